// npm run bench:reading
// Reads tables of two heights, each in a new process, and compares CPU time and peak memory.
import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { startTable } from '../../cases/table.js';
import { startNode, tempFolder } from '../../support/cli.js';

const GROWTH = 10;
const ROWS_PER_WRITE = 10_000;
/** A prime, so that multiplying by it shuffles the ids. */
const ID_STRIDE = 7919;

/** The most that time and memory may grow, for `GROWTH` times the rows. */
const KINDS = [
  { name: 'private', rows: 100_000, width: 20, seconds: 11, mebibytes: 1.5 },
  { name: 'shared, with a key', rows: 20_000, width: 30, seconds: 12, mebibytes: 12 },
];

// Bundled, as the command is, so that a TypeScript loader's memory does not flatter the ratios.
const reader = join(tempFolder(), 'read-once.mjs');
await build({
  entryPoints: [fileURLToPath(new URL('read-once.ts', import.meta.url))],
  outfile: reader,
  bundle: true,
  format: 'esm',
  platform: 'node',
  banner: { js: "const require = (await import('node:module')).createRequire(import.meta.url);" },
});

async function measure(rows: number, width: number, isShared: boolean) {
  const columns = Array.from({ length: width }, (_, column) => `x${column}`);
  const block = { file: 'rows.csv', columns, rhs: { column: 'y' } };
  const topology = isShared
    ? {
        sharedRows: { all: rows },
        agents: { a: { blocks: [{ ...block, rows: 'all', key: 'id' }] } },
      }
    : { agents: { a: { blocks: [block] } } };
  const folder = tempFolder({
    'topology.json': JSON.stringify(topology),
    'rows.csv': `id,${columns},y\n`,
  });
  for (let first = 0; first < rows; first += ROWS_PER_WRITE) {
    let text = '';
    for (let row = first; row < first + ROWS_PER_WRITE; row++) {
      text += `p${(row * ID_STRIDE) % rows}`;
      for (let k = 1; k <= width + 1; k++)
        text += `,${Math.round(1e6 * Math.sin(row * k + 1)) / 1e4}`;
      text += '\n';
    }
    appendFileSync(join(folder, 'rows.csv'), text);
  }
  const { code, stdout, stderr } = await startNode([reader, join(folder, 'topology.json')]).exit;
  if (code !== 0) throw new Error(stderr);
  return JSON.parse(stdout);
}

const report = startTable(['rows', 'count', 'columns', 'CPU s', 'MiB'], 20);
for (const { name, rows, width, ...most } of KINDS) {
  const small = await measure(rows, width, name !== 'private');
  const large = await measure(GROWTH * rows, width, name !== 'private');
  for (const { rowCount, seconds, mebibytes } of [small, large]) {
    report.add([name, rowCount, width, seconds.toFixed(2), mebibytes.toFixed(0)], []);
  }
  const ratios = Object.keys(most).map((cost) => large[cost] / small[cost]);
  const faults = Object.entries(most)
    .filter(([, limit], at) => !(ratios[at] <= limit))
    .map(([cost, limit]) => `${cost} grew more than ${limit} times`);
  report.add(['ratio', GROWTH, '', ...ratios.map((ratio) => ratio.toFixed(2))], faults);
}
