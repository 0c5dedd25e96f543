import { describe, expect, test } from 'vitest';
import { digestOfBlocks } from '../../../agent/store/checkpoint.js';
import { equations, load, loadTable, npy, refusal, rowsOf } from './support.js';

const LEVEL = { equation: 'dh ~ z[from] - z[to]' };
const PAIR = { equation: ['dx ~ x[from] - x[to]', 'dy ~ y[from] - y[to]'] };
const PAIRS = 'from,to,dx,dy,s,w,xy\nA,B,1,2,0.5,4,-0.1\nB,C,3,4,0,16,0.2';
const level = (text, options = {}, more = {}) => loadTable({ ...LEVEL, ...options }, text, more);

test('reads numbers, ids, labels and row numbers, and drops incomplete rows', async () => {
  const text = 'Run,TO,dh,from\nr1,B,1,A\nr2,,2,B\nr3,C,NA,B\nr4,A,0,C';
  const block = await level(text, { key: 'run', missing: 'drop' });
  expect(block).toMatchObject({
    rowCount: 2,
    droppedRows: 2,
    keys: ['r1', 'r4'],
    rowNumbers: Int32Array.of(1, 4),
    matrix: { rowCount: 0 },
  });
  expect(block.equationRows).toEqual({
    source: 't.csv',
    numbers: Float64Array.of(1, 0),
    ids: ['A', 'B', 'C'],
    idCodes: Int32Array.of(0, 1, 2, 0),
  });
});

test('a header alone is a block with no rows', async () => {
  expect(await level('from,to,dh\n')).toMatchObject({
    rowCount: 0,
    notes: [expect.stringContaining('no row is left')],
  });
});

describe('sigmas', () => {
  test.each([
    [{ sigma: 2 }, [2, 2, 2, 2]],
    [{ sigma: { column: 's' } }, [0.5, 0.5, 0, 0]],
    [{ sigma: { file: 's.txt' } }, [7, 7, 8, 8]],
    [{ sigma: [{ column: 'dx' }, 9] }, [1, 9, 3, 9]],
    [{ weight: { column: 'w' } }, [0.5, 0.5, 0.25, 0.25]],
    [{ exact: true }, [0, 0, 0, 0]],
  ])('%j', async (options, sigmas) => {
    const block = await loadTable({ ...PAIR, ...options }, PAIRS, { files: { 's.txt': '7\n8' } });
    expect([...block.equationRows.sigmas]).toEqual(sigmas);
    expect(rowsOf(block)).toBe('A B 1 2; B C 3 4');
  });

  test('a covariance comes as it is stated, and may name a column twice', async () => {
    const { equationRows } = await loadTable({ ...PAIR, covariance: ['s', 'xy', 's'] }, PAIRS);
    expect([...equationRows.covariances]).toEqual([0.5, -0.1, 0.5, 0, 0.2, 0]);
    expect(equationRows.sigmas).toBeUndefined();
  });

  test('a row is left out only if none of its equations has weight', async () => {
    const text = 'from,to,dx,dy,s,t\nA,B,1,2,inf,1\nC,D,3,4,inf,inf';
    const block = await loadTable({ ...PAIR, sigma: [{ column: 's' }, { column: 't' }] }, text);
    expect(block).toMatchObject({
      rowCount: 1,
      droppedRows: 0,
      equationRows: { ids: ['A', 'B'], sigmas: Float64Array.of(Infinity, 1) },
      notes: [expect.stringContaining('1 row with an infinite sigma')],
    });
    const weighted = await level('from,to,dh,w\nA,B,1,-0\nB,C,2,1', { weight: { column: 'w' } });
    expect(rowsOf(weighted)).toBe('B C 2');
  });

  test('a number serves formulas and columns too, private or shared', async () => {
    const files = { t: 'x,y\n2,4\n6,8' };
    for (const block of [{ formula: 'y ~ 0 + x' }, { columns: ['x'], rhs: { column: 'y' } }]) {
      const stated = { file: 't', ...block, sigma: 2 };
      expect(equations(await load(stated, files)).flat()).toEqual([1, 2, 3, 4]);
    }
    const shared = { file: 't', columns: ['x'], rhs: { column: 'y' }, sigma: 4 };
    expect([...(await load(shared, files, { sharedCount: 2 })).rowScales]).toEqual([0.25, 0.25]);
  });
});

describe('ids', () => {
  test('are text, in one spelling', async () => {
    const block = await level('from,to,dh\n17.0,17,1\n007,7,2\nNA,St\u00a0Ann,3\nSt Ann,na,4');
    expect(block.equationRows.ids).toEqual(['17', '007', '7', 'NA', 'St Ann', 'na']);
    expect(block.notes[0]).toMatch(/line 4: the id "NA" is an id like any other/);
  });

  test('may come from a column that is a number too', async () => {
    const block = await loadTable({ equation: 'y ~ a[t] * t' }, 't,y\n2.0,5\n2,6');
    expect(rowsOf(block)).toBe('2 5 2; 2 6 2');
  });

  test.each([
    ['Total, last', 'A,B,1\nTotal,B,7', 'A B 1; Total B 7'],
    ['Sum, among numbers', '1,2,1\nSum,2,5\n2,3,2\n3,4,9', '1 2 1; Sum 2 5; 2 3 2; 3 4 9'],
    ['All and Max, last', 'A,B,1\nAll,B,7\nMax,B,2', 'A B 1; All B 7; Max B 2'],
    ['a loop that closes', 'A,B,2\nB,C,3\nC,D,4\nA,D,9', 'A B 2; B C 3; C D 4; A D 9'],
    ['9999', '1,2,1\n9999,-9999,2', '1 2 1; 9999 -9999 2'],
    ['#3 in quotes', '"#3",B,1\nB,#4,2', '#3 B 1; B #4 2'],
    ['words, with trailing commas', 'A,B,1,\nC,D,2,', 'A B 1; C D 2'],
  ])('raise no doubt: %s', async (_, rows, expected) => {
    const block = await level(`from,to,dh\n${rows}`);
    expect([rowsOf(block), block.notes]).toEqual([expected, undefined]);
  });

  test('may be all that a table holds', async () => {
    const block = await loadTable(
      { equation: '0 ~ z[from] - z[to]' },
      'from;to\nBM;TP\n1;2\n2;3\n3;4\nOld mill;Total',
    );
    expect([rowsOf(block), block.notes]).toEqual([
      'BM TP; 1 2; 2 3; 3 4; Old mill Total',
      undefined,
    ]);
  });

  test('say nothing of the decimal mark', async () => {
    expect(await refusal(level('from;to;dh\n1,5;2;1,234'))).toMatch(/"1,234" is ambiguous/);
  });

  test('do not hide a true row of totals', async () => {
    const text = 'from,to,dh\nA,B,2\nB,C,3\nTotal,,5';
    expect(await refusal(level(text))).toMatch(/line 4: the row "Total" seems to sum up/);
    expect(rowsOf(await level(text, { totals: 'drop' }))).toBe('A B 2; B C 3');
    const grouped = await loadTable({ equation: 'y ~ a[g]' }, 'g,y\nA,2\nB,3\nTotal,5');
    expect(grouped.notes).toEqual([expect.stringMatching(/line 4: this row seems to sum up/)]);
  });
});

test('notes a column that an unknown hides, but not one that differs in case and is read', async () => {
  const notesOf = async (equation, text) =>
    (await loadTable({ equation }, text, { start: { v: 1 } })).notes;
  expect(await notesOf('y ~ v * t', 'y,t,V\n1,2,3')).toEqual([
    expect.stringMatching(/column "v" was not read, since start/),
  ]);
  expect(await notesOf('V ~ v * t', 't,V\n2,3')).toBeUndefined();
});

test.each([
  ['from,to\nA,B', {}, /no column "dh".* If "dh" is an unknown, give it a value under start\.$/],
  ['from,dh\nA,1', {}, /no column "to": .* asked for\. An index is a column of ids.*its id\.$/],
  ['from,to,dh\nA,,1', {}, /^t\.csv, line 2, column "to": the id is missing/],
  ['from,to,dh,k\nA,B,1,', { key: 'k', missing: 'drop' }, /column "k": the id is missing/],
  ['from,to,dh,s\nA,B,1,-1', { sigma: { column: 's' } }, /line 2, column "s": .* is -1/],
  ['from,to,dh\nA,B,inf', { sigma: { column: 'dh' } }, /"inf" is not a finite number/],
  ['from,to,dh\nA,B,1', { sigma: { file: 's.txt' } }, /1 row, but s\.txt has 2 values/],
  ['from,to,dh\nA,B,1\nB,C,1', { weight: { file: 's.txt' } }, /s\.txt, row 2: the weight is -2/],
  ['from,to,dh\nA,B,1,5\nC,D,2,5', {}, /line 2: the row has 4 cells/],
  [npy("'<f8'", '1, 1', Float64Array.of(1)), {}, /is a matrix, which has no named columns/],
  [undefined, {}, /this block has no data/],
])('refuses bad table %#', async (text, options, message) => {
  expect(await refusal(level(text, options, { files: { 's.txt': '1\n-2' } }))).toMatch(message);
});

test('any change to the rows or the points changes the digest of the data', async () => {
  const rows = ['A,B,1,2', 'A,C,1,2', 'A,A,1,2', 'A,B,3,2', 'A,B,1,3'];
  const points = ['A,1,2,', 'B,1,2,', 'A,1,3,', 'A,1,2,x', 'A,1,,'];
  const blocks = await Promise.all([
    ...rows.map((row) => level(`from,to,dh,s\n${row}`, { sigma: { column: 's' } })),
    ...rows.slice(3).map((row) => level(`from,to,dh,s\n${row}`, { covariance: ['s'] })),
    level('from,to,dh,s\nA,B,1,2', { covariance: ['s'] }),
    ...points.map((row) => loadTable({ points: 'id' }, `id,x,y,fixed\n${row}`)),
    ...['x', 'y'].map((name) => loadTable({ points: 'id' }, `id,${name}\nA,1`)),
  ]);
  expect(new Set(blocks.map((block) => digestOfBlocks([block]))).size).toBe(blocks.length);
});
