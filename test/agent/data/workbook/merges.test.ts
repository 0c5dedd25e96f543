import { expect, test } from 'vitest';
import { workbook } from '../../../support/workbook.js';
import { refusal } from '../support.js';
import { cellsOf, HEADER, read } from './support.js';

const DROP = { missing: 'drop' };
const tableOf = async (rows, merges) =>
  (await cellsOf(workbook({ a: rows }, { merges }))).join(' ');

test('a value merged downwards is that of each row', async () => {
  const rows = [HEADER, [5, 1], [null, 2], [null, 3], [null, 4], [6, 5], [null, 6]];
  const { values, notes } = await read(rows, { merges: ['A6:A9', 'A2:A4'] }, DROP);
  expect(values).toEqual([5, 1, 5, 2, 5, 3, 6, 5, 6, 6]);
  expect(notes).toContain('gave 3 merged cells the value at the top of the range, from A2:A4 on');
});

test('a long range is filled to its end, and so are nested groups', async () => {
  const body = Array.from({ length: 2000 }, (_, k) => [k ? null : 'a', k % 1000 ? null : k, k]);
  const merges = ['A2:A2001', 'B2:B1001', 'B1002:B2001'];
  const cells = await cellsOf(workbook({ a: [['g', 'h', 'x'], ...body] }, { merges }));
  expect(cells).toEqual(body.map((_, k) => ['a', k < 1000 ? '0' : '1000', `${k}`]));
});

test('a subtotal inside a merged group is still known for one', async () => {
  const rows = [
    ['x', 'plot', 'y'],
    [5, 'a', 1],
    [null, 'b', 2],
    [null, 'Subtotal', 3],
    [6, 'c', 7],
  ];
  const extras = { merges: ['A2:A4'] };
  expect(await refusal(read(rows, extras, DROP))).toMatch(/cell A4.*Set "totals: drop"/);
  expect((await read(rows, extras, { totals: 'drop' })).values).toEqual([5, 1, 5, 2, 6, 7]);
  expect((await read(rows, extras, { totals: 'keep' })).values).toEqual([5, 1, 5, 2, 5, 3, 6, 7]);
});

test('a title, a heading over headings, and a footnote are no data', async () => {
  const rows = [
    ['Spring trial'],
    [],
    ['y', 'Measured'],
    [null, 'x', 'z'],
    [2, 1, 0],
    [4, 3, 0],
    ['Source: the ward'],
  ];
  const { values } = await read(rows, { merges: ['A1:C2', 'A3:A4', 'B3:C3', 'A7:C7'] });
  expect(values).toEqual([1, 2, 3, 4]);
});

test('units beside a tall heading do not become the header', async () => {
  const rows = [
    ['x', 'dose', 'y'],
    [null, 'mg', 'g'],
    [1, 0, 2],
    [3, 0, 4],
  ];
  const { values, notes } = await read(rows, { merges: ['A1:A2'] });
  expect(values).toEqual([1, 2, 3, 4]);
  expect(notes).toMatch(/^w.xlsx, line 2: skipped 1 line of units[^\n]*$/);
});

test('a row that is merged in every column counts once', async () => {
  const rows = [HEADER, [1, 2], [], [3, 4]];
  expect(await tableOf(rows, ['A2:A3', 'B2:B3'])).toBe('1,2 3,4');
});

test('a value that a merge hides is kept', async () => {
  expect(await tableOf([HEADER, [1, 2], [3, 4]], ['A2:A3', 'A:A'])).toBe('1,2 3,4');
});

test('columns that are all two cells wide are read', async () => {
  const rows = [
    ['x', null, 'y'],
    [1, null, 2],
  ];
  expect((await read(rows, { merges: ['A1:B1', 'C1:D1', 'A2:B2', 'C2:D2'] })).values).toEqual([
    1, 2,
  ]);
});

test('a number merged across a column in use is refused, and a remark noted', async () => {
  const rowsWith = (cell) => [
    ['y', 'z', 'x'],
    [2, 0, 1],
    [4, cell],
  ];
  const merges = ['B3:C3'];
  expect(await refusal(read(rowsWith(3), { merges }, DROP))).toMatch(
    /w.xlsx, cell C3, column "x": it is merged.*Unmerge/,
  );
  const { values, notes } = await read(rowsWith('withdrew'), { merges }, DROP);
  expect(values).toEqual([1, 2]);
  expect(notes).toContain('cell C3, column "x": it is merged');
});
