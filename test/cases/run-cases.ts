// npm run cases -- DIR [NAME...] [FLAG...]
// Runs each case in DIR with real processes, and judges it by its expected.json.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { checkCase } from './check-case.js';
import { startTable } from './table.js';

const [given, ...words] = process.argv.slice(2);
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
if (folders.length === 0) {
  console.error('Usage: npm run cases -- DIR [NAME...] [FLAG...]');
  console.error('DIR is a case or a folder of cases: a topology, its data and expected.json.');
  console.error('A NAME may be part of one. The flags go to meshlsq run.');
  process.exit(2);
}

const table = startTable(
  ['case', '     ending', 'agents', 'rounds', 'hops', 'error', 'trace', 'std. err.', 'seconds'],
  Math.max(...folders.map((folder) => basename(folder).length)),
);
const figure = (value?: number) => value?.toExponential(0) ?? '';
for (const folder of folders) {
  try {
    const expected = JSON.parse(readFileSync(join(folder, 'expected.json'), 'utf8'));
    const startMs = performance.now();
    const found = await checkCase(folder, expected, flags);
    table.add(
      [
        basename(folder),
        ...[found.ending, found.agents, found.rounds, found.hops].map((cell) => cell ?? ''),
        ...[found.error, found.trace, found.standardErrors].map(figure),
        ((performance.now() - startMs) / 1000).toFixed(1),
      ],
      found.faults,
    );
  } catch (error) {
    table.add([basename(folder)], [error.message]);
  }
}
