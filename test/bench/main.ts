// npm run bench -- [NAME...] [--shared DIR]
// Runs each benchmark in a process of its own, and fails if any misses a target.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';

const NAMES = [
  'direct',
  'pooled',
  'masked',
  'statistics',
  'study',
  'equations',
  'poses',
  'grids',
  'petsc',
  'overhead',
  'zones',
  'scale',
  'workbook',
  'many-agents',
  'latency',
  'resilience',
  'warm-start',
  'open',
  'absences',
  'algebra',
];
const USE_SHARED = ['direct', 'statistics', 'poses', 'grids', 'petsc', 'open'];

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { shared: { type: 'string', default: '../shared' } },
});
const stranger = positionals.find((name) => !NAMES.includes(name));
if (stranger)
  throw new Error(`There is no benchmark "${stranger}". Choose from ${NAMES.join(', ')}.`);

// Reading certificates doubles the start of a Node process, and would flatter agents, which skip it.
delete process.env.NODE_EXTRA_CA_CERTS;

for (const name of positionals.length > 0 ? positionals : NAMES) {
  console.log(`\n${name}\n`);
  const file = fileURLToPath(new URL(`${name}.ts`, import.meta.url));
  const words = USE_SHARED.includes(name) && existsSync(values.shared) ? [values.shared] : [];
  const flags = ['--expose-gc', '--import', 'tsx'];
  const { status } = spawnSync(process.execPath, [...flags, file, ...words], { stdio: 'inherit' });
  if (status !== 0) process.exitCode = 1;
}
