import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { initTopology } from '../../../coordinator-free-bootstrap/problems/init/init.js';
import { refusal } from '../../agent/data/support.js';
import { runCli } from '../../support/cli.js';
import { tempFolder } from '../../support/temp-folder.js';
import { workbook } from '../../support/workbook.js';

const cover = [['Spring trial'], ['See the next sheet']];
const data = [
  ['x', 'y'],
  [1, 2],
  [2, 5],
];

test('--sheet names the sheet of one workbook, or of the rest', async () => {
  const cwd = tempFolder({
    'a.xlsx': workbook({ cover, old: data, 'n=2': data }),
    'b.xlsx': workbook({ cover, old: data, new: data }),
  });
  const flags = ['--sheet', './a.xlsx=n=2', '--sheet', 'new', 'a.xlsx', 'b.xlsx'];
  await runCli(['init', ...flags, '--formula', 'y ~ x', '--out', '.'], { cwd });
  const { agents, blockDefaults } = parse(readFileSync(join(cwd, 'topology.yaml'), 'utf8'));
  expect([agents.a.blocks, agents.b.blocks, blockDefaults.sheet]).toEqual([
    [{ file: 'a.xlsx', sheet: 'n=2' }],
    [{ file: 'b.xlsx' }],
    'new',
  ]);
});

test.each([
  [{ cover, old: data, new: data }, {}],
  [{ cover, _new: data }, {}],
  [{ cover, _new: data }, { key: 'x' }],
  [{ numbers: [[1, 2]], new: data }, {}],
])('the sheets of %j are named, with the flag', async (sheets, request) => {
  const out = tempFolder({ 'a.csv': 'x,y\n1,2\n', 'b.xlsx': workbook(sheets) });
  const files = ['a.csv', 'b.xlsx'].map((name) => join(out, name));
  expect(await refusal(initTopology({ files, out, formula: 'y ~ x', ...request }))).toMatch(
    /b\.xlsx.*new".*--sheet FILE=NAME/,
  );
});
