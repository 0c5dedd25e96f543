import { expect, test } from 'vitest';
import { loadTable, pointsOf, refusal } from './support.js';

const points = (text, options = {}, top = {}) => loadTable({ points: 'id', ...options }, text, top);

test('reads the indexed names that it has, and leaves gaps as NaN', async () => {
  const block = await points('Survey of May\nY;Id;note;sx\n1,5;17.0;wall;\n;B;;2\n1,5;17;again;');
  expect(block).toMatchObject({ rowCount: 0, droppedRows: 0, matrix: { rowCount: 0 } });
  expect(block.pointTable).toEqual({
    source: 't.csv',
    ids: ['17', 'B'],
    rowNumbers: Int32Array.of(1, 2),
    columns: [{ name: 'y', values: Float64Array.of(1.5, NaN), isFixed: Uint8Array.of(0, 0) }],
  });
});

test.each([
  ['A 1! 2!', ['x y', '"y, x"', 'X;Y', 'xy', 'YXz', 'x y z', 'yes', 'TRUE', '1', '1.0', 'All']],
  ['A 1 2!', ['y', 'Y', 'yz', 'y;']],
  ['A 1 2', ['', 'no', 'False', '0', 'NA', 'none', '-', 'z']],
])('fixed gives %s', async (expected, cells) => {
  for (const cell of cells) {
    expect(pointsOf(await points(`id,x,y,z,xy,Fixed\nA,1,2,3,4,${cell}`)), cell).toBe(expected);
  }
});

test('all fixes only the values that a row has', async () => {
  expect(pointsOf(await points('id,x,y,fixed\nA,,2,all'))).toBe('A NaN 2!');
});

test('names that differ in case alone keep their own columns', async () => {
  const top = { equation: 'd ~ t[a] + T[a]' };
  expect(pointsOf(await points('id,t,T,fixed\nA,1,2,T', {}, top))).toBe('A 1 2!');
  expect((await points('id,T\nA,2', {}, top)).pointTable.columns).toMatchObject([{ name: 'T' }]);
});

test('names that are run together must have one reading', async () => {
  const top = { equation: 'd ~ a[i] + b[i] + ab[i] + c[i]' };
  const fixing = (cell) => points(`id,a,b,ab,c,fixed\nP,1,2,3,4,${cell}`, {}, top);
  expect(pointsOf(await fixing('ab'))).toBe('P 1 2 3! 4');
  expect(await refusal(fixing('abc'))).toMatch(/"abc" may mean "(a b c|ab c)" or "(a b c|ab c)"/);
});

test('points with no values, or with odd names, are neither units nor totals', async () => {
  const block = await points('id,x,y\nBM,,\n1,2,3\n2,4,5\n3,1,1\n"#3",0,0\nTotal,9,8');
  expect([block.pointTable.ids, block.notes]).toEqual([
    ['BM', '1', '2', '3', '#3', 'Total'],
    undefined,
  ]);
});

test('a row with no id is dropped only if the block says so', async () => {
  const text = 'id,x\n,1\nB,2';
  expect(await refusal(points(text))).toMatch(/line 2, column "id": the id is missing/);
  expect(await points(text, { missing: 'drop' })).toMatchObject({
    droppedRows: 1,
    pointTable: { ids: ['B'], rowNumbers: Int32Array.of(2) },
  });
});

test.each([
  ['id,E,N\nA,1,2', /^t\.csv has no column for an indexed unknown.* as the equations do: "x", "y"/],
  ['name,x\nA,1', /no column "id"/],
  ['id,x,y,fixed\nA,1,2,xyz', /line 2, column "fixed": "xyz" is not the name of a value.* x, y/],
  ['id,x,y,fixed\nA,1,2,N', /"N" is not the name/],
  ['id,x,y,fixed\nA,1,,x y', /line 2, column "fixed": "y" is fixed, but the row has no value/],
  ['id,x,fixed\nA,1,y', /"y" is fixed, but/],
  ['id,x,y\n7,1,2\n7.0,1,', /line 3: the point "7.0" is on line 2 too, where its "y" differs/],
  ['id,x,fixed\nA,1,x\nA,1,', /where its "fixed" differs/],
  ['id,x\nA,inf', /column "x": "inf" is not a finite number/],
])('refuses %j', async (text, message) => {
  expect(await refusal(points(text))).toMatch(message);
});
