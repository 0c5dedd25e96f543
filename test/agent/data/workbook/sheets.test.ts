import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { runCli } from '../../../support/cli.js';
import { tempFolder } from '../../../support/temp-folder.js';
import { workbook } from '../../../support/workbook.js';
import { equations, load, loadTable, pointsOf, refusal } from '../support.js';
import { BLOCK, HEADER, open, read } from './support.js';

const DATE = { xml: 's="1"><v>45000</v>' };

test('a sheet is read as any table is', async () => {
  const rows = [
    [null, 'Trial, 2024'],
    [],
    [null, 'day', 'x', 'y', 'note'],
    [null, null, 'mg', 'g'],
    [null, DATE, 1.234, 0.1 + 0.2, 'a "b"\nc'],
    [null, DATE, true, '2.5', '"'],
    [null, DATE, { xml: 't="e"><v>#N/A</v>' }, 1],
    [null, DATE, { xml: '><f>1+2</f><v>3</v>' }, 1e-20],
    [null, 'Source: the ward'],
  ];
  const { values, notes } = await read(rows, {}, { missing: 'drop', delimiter: ';' });
  expect(values).toEqual([1.234, 0.1 + 0.2, 1, 2.5, 3, 1e-20]);
  expect(notes).toMatch(/line 1: skipped.*line 4: skipped.*line 9: skipped/s);
});

test('a decimal mark is for numbers typed as text, and changes no other', async () => {
  const { values } = await read([HEADER, [1.234, '1.234,5']], {}, { decimal: ',' });
  expect(values).toEqual([1.234, 1234.5]);
});

test.each([
  [[{ xml: 't="e"><v>#DIV/0!</v>' }, 1], /line 4, column "x": "#DIV\/0!" is not a number/],
  [[DATE, 1], /line 4, column "x": "2023-03-15"/],
  [['Total', 6], /line 4: the row "Total"/],
])('%j is refused, even with missing: drop', async (row, message) => {
  const rows = [HEADER, [1, 2], [3, 4], row];
  expect(await refusal(read(rows, {}, { missing: 'drop' }))).toMatch(message);
});

test('the ids of a sheet are as it shows them', async () => {
  const rows = [
    ['id', 'x'],
    [1.001, 1.002],
    ['#3', 2],
    ['2.0010', 3],
    [-999.999, 4],
  ];
  const block = await loadTable({ points: 'id' }, workbook({ a: rows }));
  expect(pointsOf(block)).toBe('1.001 1.002; #3 2; 2.0010 3; -999.999 4');
});

describe('the choice of a sheet', () => {
  const data = [HEADER, [1, 2]];
  const old = [HEADER, [7, 7]];
  const cover = [['Spring trial'], ['Plots', 12], ['Year', 2024]];

  test.each([
    ['a chart', { Chart: null, data }],
    ['a hidden sheet', { _old: old, data }],
    ['an empty sheet', { Sheet1: [], data, old }],
    ['a cover', { cover, data, _old: old }],
    [
      'a list of the variables',
      {
        key: [
          ['name', 'unit'],
          ['x', 'm'],
          ['y', 'g'],
        ],
        cover,
        data,
      },
    ],
  ])('passes over %s', async (_, sheets) => {
    expect(equations(await open(workbook(sheets)))).toEqual([[1, 2]]);
  });

  test('takes the first that has the table, and names the others', async () => {
    const block = await open(workbook({ data, old }));
    expect(equations(block)).toEqual([[1, 2]]);
    expect(block.notes).toEqual([
      'w.xlsx: the sheet "data" was read. Set "sheet" to that, or to another: "old".',
    ]);
    expect((await open(workbook({ Chart: null, data, _old: old }))).notes).toBeUndefined();
  });

  test('keeps to a bare grid of numbers', async () => {
    const files = { 'w.xlsx': workbook({ grid: [[1], [2]], other: [['x'], [7], [7]] }), b: '3\n4' };
    const block = await load({ ...BLOCK, rhs: { file: 'b' } }, files);
    expect(equations(block).flat()).toEqual([1, 3, 2, 4]);
  });

  test('goes by a name or a number', async () => {
    const bytes = workbook({ Chart: null, old, '_R&amp;D': data });
    for (const sheet of ['_r&d', 3])
      expect(equations(await open(bytes, { sheet }))).toEqual([[1, 2]]);
    expect(await refusal(open(bytes, { sheet: 'R' }))).toMatch(/no sheet "R".*of "old", "_R&D"/);
    expect(await refusal(open(bytes, { sheet: 1 }))).toMatch(/"Chart" is a chart.*of "old"/);
  });

  test.each([
    [{ cover, data, old }, /any of the sheets "data", "old". Set "sheet"/],
    [{ cover, _data: data }, /no column "x".*"cover" was read.*"_data" \(hidden\)/],
    [
      {
        misspelt: [
          ['x', 'yy'],
          [1, 2],
        ],
        old,
      },
      /no column "y".*"misspelt" was read.*"old"/,
    ],
    [
      {
        cover,
        misspelt: [
          ['x', 'yy'],
          [1, 2],
        ],
      },
      /no column "y".*"misspelt" was read/,
    ],
    [{ Chart: null }, /w.xlsx has only charts/],
    [{ a: [] }, /the sheet "a" is empty/],
  ])('is left to the user in %j', async (sheets, message) => {
    expect(await refusal(open(workbook(sheets)))).toMatch(message);
  });
});

test('the built commands read workbooks', async () => {
  const unsaved = { xml: '><f>RAND()</f>' };
  const data = [
    [...HEADER, 'z'],
    [1, 2, 1],
    [2, 4, unsaved],
    [5, 10, 3],
  ];
  const cwd = tempFolder({
    'w.xlsx': workbook({ Notes: [['read me']], data }),
    'topology.yaml': JSON.stringify({ agents: { a: { blocks: [{ ...BLOCK, sheet: 'data' }] } } }),
  });
  const { stdout } = await runCli(['run', 'topology.yaml', '--json', '--out', 'out'], { cwd });
  expect(JSON.parse(stdout).solution.x).toBeCloseTo(2, 9);
  const split = ['split', 'w.xlsx', '--ignore', 'z', '--target', 'y', '--out', join(cwd, 'cut')];
  expect((await runCli(split, { cwd })).stdout).toContain('w.xlsx: 3 rows');
});
