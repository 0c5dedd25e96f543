// npm run test:meter -- DIR
// DIR is a network whose agents each have one block, with its readings in a Matrix Market file.
// In turn, the middle reading of each agent is made wrong, and the run must name it.
import { cpSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { parse } from 'csv-parse/sync';
import { readResult } from '../../agent/store/read-result.js';
import { loadTopology } from '../../agent/topology/load.js';
import { readRowFindings } from '../../coordinator-free-bootstrap/results/row-findings.js';
import { formatSummary } from '../../coordinator-free-bootstrap/results/summary.js';
import { tempFolder } from '../support/temp-folder.js';
import { runCommand } from './run-command.js';
import { startTable } from './table.js';

const BLUNDER = 0.3;

const source = resolve(process.env.INIT_CWD ?? '.', process.argv[2] ?? '');
if (!existsSync(join(source, 'topology.yaml'))) {
  console.error('Usage: npm run test:meter -- DIR, where DIR has a topology.yaml and its data.');
  process.exit(2);
}

/** Gives the number of the row that it changed. */
function spoilMiddleReading(file: string): number {
  const lines = readFileSync(file, 'utf8').trimEnd().split('\n');
  const sizeLine = lines.findIndex((line) => !line.startsWith('%'));
  const row = (lines.length - sizeLine) >> 1;
  lines[sizeLine + row] = String(Number(lines[sizeLine + row]) + BLUNDER);
  writeFileSync(file, `${lines.join('\n')}\n`);
  return row;
}

const { agents } = await loadTopology(join(source, 'topology.yaml'));
const table = startTable(['reading', 'standardised', 'next largest'], 24);
for (const { id, blocks } of agents) {
  const [folder, out] = [tempFolder(), tempFolder()];
  cpSync(source, folder, { recursive: true });
  const row = spoilMiddleReading(join(folder, blocks[0].rhs.file));
  const ofRun = await runCommand([
    'run',
    join(folder, 'topology.yaml'),
    '--out',
    out,
    '--residuals',
  ]);

  const own = await readResult(join(out, id, 'result.json'));
  const ofAgent = await formatSummary(own, await readRowFindings(own, () => join(out, id)));
  const [worst, next] = agents
    .flatMap((agent) =>
      parse(readFileSync(join(out, agent.id, 'residuals.csv')), { columns: true }),
    )
    .sort((a, b) => Math.abs(b.standardised) - Math.abs(a.standardised));
  const place = `row ${row} of ${blocks[0].file}`;
  const checks = {
    'another is larger': `row ${worst.row} of ${worst.file}` === place,
    'its agent does not name it': ofAgent.includes(`Check ${place} `),
    'the run does not name it': ofRun.includes(`Check ${place} `),
  };
  table.add(
    [place, ...[worst, next].map(({ standardised }) => Number(standardised).toFixed(2))],
    Object.keys(checks).filter((name) => !checks[name]),
  );
}
