// Tables and sparse rows that a program supplies.
import { describe, expect, test } from 'vitest';
import { equations, load, loadTable, pointsOf, RANGE, refusal, rowsOf } from './support.js';

const COLUMNS = { columns: ['p', 'q'], rhs: { column: 'y' } };
const LEVELS = { arm: ['a', 'b', '3'] };
const supply = (block, table, top = {}) =>
  loadTable(block, undefined, { values: { table }, ...top });

function csvOf(table) {
  const columns = Object.values(table).map((cells) => Array.from(cells));
  const rows = columns[0].map((_, row) => columns.map((cells) => cells[row] ?? ''));
  return [Object.keys(table), ...rows].join('\n');
}

describe('a table', () => {
  const table = {
    y: Float64Array.of(2, 3, 5, 7),
    p: [1.5, null, -2, 4],
    q: [true, false, true, false],
    s: BigInt64Array.of(1n, 2n, 4n, 2n),
    arm: ['b', 'a', 3, undefined],
    from: Int32Array.of(1, 2, 3, 1),
    to: ['2.0', 'x', ' B ', '3'],
  };

  test.each([
    { ...COLUMNS, sigma: { column: 's' } },
    { formula: 'log(y) ~ arm * p + I(q / s)', weight: { column: 's' } },
    { equation: 'y ~ z[to] - z[from] * p', sigma: { column: 's' }, key: 'y' },
  ])('gives the block that its file would: %j', async (stated) => {
    const [block, top] = [{ ...stated, missing: 'drop' }, { levels: LEVELS }];
    const filed = await loadTable(block, csvOf(table), top);
    const source = expect.stringMatching(/^the table supplied for/);
    const equationRows = filed.equationRows && { ...filed.equationRows, source };
    expect(filed.rowCount).toBeGreaterThan(1);
    expect(await supply(block, table, top)).toEqual({ ...filed, equationRows });
  });

  test('gives points', async () => {
    const table = { id: [1, 'B', 3], x: [1, NaN, 5], y: [2, 4, 6], fixed: ['x', true, null] };
    expect(pointsOf(await supply({ points: 'id' }, table))).toBe('1 1! 2; B NaN 4!; 3 5 6');
  });

  test('lines up shared rows by their key', async () => {
    const shared = (id) =>
      load(
        { columns: ['p'], rhs: { column: 'y' }, key: 'id' },
        {},
        { sharedCount: 2, values: { table: { id, p: [1, 2], y: [3, 4] } } },
      );
    expect(equations(await shared(['b', 'a'])).flat()).toEqual([2, 4, 1, 3]);
    expect(await refusal(shared([7, '7']))).toMatch(/row 2: .* duplicate of that on row 1/);
  });

  test('takes the columns that it lacks from the file, and lists beside it', async () => {
    const values = { table: { d: [8, 9] }, sigma: [0, 3] };
    const block = await loadTable({ equation: RANGE }, 'from,to\nA,B\nB,C', { values });
    expect([rowsOf(block), ...block.equationRows.sigmas]).toEqual(['B A 8; C B 9', 0, 3]);
    const grid = { file: 'm', columns: ['p', 'q'], rhs: {} };
    const options = { values: { table: { q: [7] }, rhs: [3] } };
    expect(await refusal(load(grid, { m: '1 2' }, options))).toMatch(/rhs does not say/);
    const besideGrid = load({ ...grid, rhs: { file: 'b' } }, { m: '1 2' }, options);
    expect(equations(await besideGrid)).toEqual([[1, 7, 3]]);
  });

  const whole = { p: [1], q: [2], y: [3] };
  test.each([
    [COLUMNS, [whole], /must be an object with an array for each column/],
    [COLUMNS, new Map(Object.entries(whole)), /must be an object/],
    [COLUMNS, { p: [1], Q: [2], y: [3] }, /no column "q": it has "p", "Q", "y".* Case counts/],
    [COLUMNS, { ...whole, q: 2 }, /"q" of the supplied table is not an array/],
    [COLUMNS, { ...whole, y: [3, 4] }, /1 value for "p", but 2 for "y"/],
    [
      COLUMNS,
      { ...whole, q: ['2'] },
      /row 1, column "q" of the supplied table has the type string/,
    ],
    [COLUMNS, { ...whole, y: [null] }, /row 1, column "y" .* is a missing value/],
    [{ formula: 'y ~ p' }, { p: ['a'], y: [1] }, /is the text "a".* under levels/],
    [{ formula: 'y ~ arm' }, { arm: ['c'], y: [1] }, /row 1, .*"c" is not one of its levels/],
    [{ formula: 'y ~ log(p)' }, { p: [0], y: [1] }, /supplied .* in row 1 of the data, "p" is 0/],
    [{ equation: 'y ~ z[i] * k' }, { y: [1], i: [1] }, /no column "k".* under start/],
    [{ equation: 'y ~ z[i]' }, { y: [1], i: [null] }, /row 1, column "i": the id is missing/],
    [{ equation: 'y ~ z[i]' }, { y: [1], i: [{}] }, /has the type object/],
    [{ points: 'id' }, { id: [1], x: [1], Fixed: ['x'] }, /Did you mean "fixed"/],
  ])('refuses bad table %#', async (block, table, message) => {
    expect(await refusal(supply(block, table, { levels: LEVELS }))).toMatch(message);
  });

  test.each([
    [COLUMNS, { table: whole, matrix: [] }, /matrix or table, not both/],
    [{ equation: RANGE }, { matrix: [] }, /an equation takes no matrix/],
    [{ equation: RANGE, exact: true }, { sigma: [1] }, /exact rows takes no sigma/],
    [{ points: 'id' }, { rhs: [1] }, /points takes no rhs/],
  ])('refuses values that do not suit their block %#', async (block, values, message) => {
    expect(await refusal(loadTable(block, undefined, { values }))).toMatch(message);
  });
});

describe('sparse rows', () => {
  const block = { columns: ['p', 'q', 'r'], intercept: true, rhs: {} };
  const matrix = { rowStarts: [0, 2, 2, 3], columns: [2, 0, 1], values: Float32Array.of(5, 4, 6) };
  const sparse = (change, options = {}) =>
    load(
      { ...block, ...options },
      {},
      { values: { matrix: { ...matrix, ...change }, rhs: [7, 8, 9] } },
    );

  test('may have indices of 64 bits', async () => {
    const wide = {
      rowStarts: BigInt64Array.of(0n, 2n, 2n, 3n),
      columns: BigInt64Array.of(2n, 0n, 1n),
    };
    expect(equations(await sparse(wide))).toEqual(equations(await sparse({})));
  });

  test('may be empty, in any order, or dropped', async () => {
    expect(equations(await sparse({})).join('; ')).toBe('1,4,0,5,7; 1,0,0,0,8; 1,0,6,0,9');
    const dropped = await sparse({ values: [null, 4, 6] }, { missing: 'drop' });
    expect(equations(dropped).join('; ')).toBe('1,0,0,0,8; 1,0,6,0,9');
  });

  test('stay sparse', async () => {
    const size = 50_000;
    const upTo = (length) => Int32Array.from({ length }, (_, k) => k);
    const ones = new Float64Array(size).fill(1);
    const values = {
      matrix: { rowStarts: upTo(size + 1), columns: upTo(size), values: ones },
      rhs: ones,
    };
    const { matrix } = await load({ columns: [`1..${size}`], rhs: {} }, {}, { values });
    expect([matrix.rowCount, matrix.values.length]).toEqual([size, size]);
  });

  test.each([
    [{ rowStarts: undefined }, /rowStarts is not an array/],
    [{ rowStarts: [] }, /rowStarts\[0\] is of the type undefined/],
    [{ rowStarts: [1, 3, 3, 4] }, /rowStarts\[0\] is 1\. .* begin at 0/],
    [{ rowStarts: [0, 2, 1, 3] }, /rowStarts\[2\] is 1/],
    [{ rowStarts: [0, 1.5, 2, 3] }, /rowStarts\[1\] is 1.5/],
    [{ rowStarts: [0, 2, 2, 2] }, /rowStarts\[3\] is 2\. .* end at 3/],
    [{ rowStarts: [0, 2, 3] }, /2 rows, but the supplied rhs has 3/],
    [{ columns: [2, 0] }, /columns has 2 items, but values has 3/],
    [{ columns: [2, 0, 3] }, /columns\[2\] is 3, but the block lists 3 columns/],
    [{ columns: [-1, 0, 1] }, /columns\[0\] is -1/],
    [{ columns: [2, '0', 1] }, /columns\[1\] is of the type string/],
    [{ columns: [2, 2, 1] }, /row 1 has the column "r" again/],
    [{ values: [5, 4, Infinity] }, /row 3, column "q" .* not a finite number/],
  ])('refuses %j', async (change, message) => {
    expect(await refusal(sparse(change))).toMatch(message);
  });
});
