// npm run cases -- DIR [NAME...] [--may-stall N] [FLAG...]
// Runs each case in DIR with real processes, and judges it by its expected.json.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { checkCase } from './check-case.js';
import { startTable } from './table.js';

const [given, ...words] = process.argv.slice(2);
const allowanceAt = words.indexOf('--may-stall');
/** How many cases may yet end as `stalled`, beside those whose own `mayStall` lets them. */
let stallsLeft = allowanceAt < 0 ? 0 : Number(words.splice(allowanceAt, 2)[1]);
// npm runs a script in the package's folder, wherever it was called from.
const root = resolve(process.env.INIT_CWD ?? '.', given ?? '');
const isCase = (folder: string) =>
  ['expected.json', 'topology.yaml'].some((name) => existsSync(join(folder, name)));

const firstFlag = words.findIndex((word) => word.startsWith('-'));
const isName = (word: string, at: number) =>
  firstFlag < 0 || at < firstFlag || isCase(join(root, word));
const wanted = words.filter(isName);
const flags = words.filter((word, at) => !isName(word, at));

function findCases(): string[] {
  if (!given || !existsSync(root)) return [];
  if (isCase(root)) return [root];
  const all = readdirSync(root).filter((name) => isCase(join(root, name)));
  // A word that matches nothing stays, and fails as a case that is not there.
  const matches = (word: string) => {
    const found = all.includes(word) ? [] : all.filter((name) => name.includes(word));
    return found.length > 0 ? found : [word];
  };
  const names = wanted.length > 0 ? [...new Set(wanted.flatMap(matches))] : all;
  return names.sort().map((name) => join(root, name));
}

const folders = findCases();
if (folders.length === 0 || !Number.isInteger(stallsLeft)) {
  console.error('Usage: npm run cases -- DIR [NAME...] [--may-stall N] [FLAG...]');
  console.error('DIR is a case or a folder of cases: a topology, its data and expected.json.');
  console.error('A NAME may be part of one. Up to N cases may stall. The flags go to meshlsq run.');
  process.exit(2);
}

const table = startTable(
  [
    'case',
    '     ending',
    'agents',
    'passes',
    'rounds',
    'hops',
    'error',
    'trace',
    'std. err.',
    'seconds',
  ],
  Math.max(...folders.map((folder) => basename(folder).length)),
);
const figure = (value?: number) => value?.toExponential(0) ?? '';
for (const folder of folders) {
  try {
    const expected = JSON.parse(readFileSync(join(folder, 'expected.json'), 'utf8'));
    const startMs = performance.now();
    const mayStall = expected.mayStall || stallsLeft > 0;
    const found = await checkCase(folder, { ...expected, mayStall }, flags);
    if (found.ending === 'stalled' && !expected.mayStall) stallsLeft--;
    table.add(
      [
        basename(folder),
        ...[found.ending, found.agents, found.passes, found.rounds, found.hops].map(
          (cell) => cell ?? '',
        ),
        ...[found.error, found.trace, found.standardErrors].map(figure),
        ((performance.now() - startMs) / 1000).toFixed(1),
      ],
      found.faults,
    );
  } catch (error) {
    table.add([basename(folder)], [error.message]);
  }
}
