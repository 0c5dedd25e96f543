// npm run cases -- DIR [NAME...]
// Runs each case in DIR with real processes and default settings, against its expected.json.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { checkCase } from './check-case.js';
import { startTable } from './table.js';

const [given, ...wanted] = process.argv.slice(2);
// npm runs a script in the package's folder, wherever it was called from.
const root = resolve(process.env.INIT_CWD ?? '.', given ?? '');
const isCase = (folder: string) => existsSync(join(folder, 'expected.json'));
const inside = () =>
  (wanted.length > 0 ? wanted : readdirSync(root).sort())
    .map((name) => join(root, name))
    .filter(
      (folder) => wanted.length > 0 || isCase(folder) || existsSync(join(folder, 'topology.yaml')),
    );
const folders = !given || !existsSync(root) ? [] : isCase(root) ? [root] : inside();
if (folders.length === 0) {
  console.error('Usage: npm run cases -- DIR [NAME...], where DIR is a case or a folder of cases.');
  console.error('A case is a folder with topology.yaml, its data and expected.json.');
  process.exit(2);
}

const table = startTable(
  ['case', 'agents', 'rounds', 'budget', 'error', 'budget', 'trace', 'std. err.', 'seconds'],
  Math.max(...folders.map((folder) => basename(folder).length)),
);
const figure = (value?: number) => value?.toExponential(0) ?? '';
for (const folder of folders) {
  try {
    const expected = JSON.parse(readFileSync(join(folder, 'expected.json'), 'utf8'));
    const found = await checkCase(folder, expected);
    table.add(
      [
        basename(folder),
        found.agents,
        found.rounds,
        expected.roundBudget,
        ...[found.error, expected.errorBudget, found.trace, found.standardErrors].map(figure),
        found.seconds.toFixed(1),
      ],
      found.faults,
    );
  } catch (error) {
    table.add([basename(folder)], [error.message]);
  }
}
