import { describe, expect, test } from 'vitest';
import { loadBlocks } from '../../../agent/data/load-blocks.js';
import { parseTopology } from '../../../agent/topology/parse.js';
import { tempFolder } from '../../support/temp-folder.js';
import { equations, load, npy, refusal } from './support.js';

const TABLE = { file: 't', columns: ['x'], rhs: { column: 'y' } };
const MATRIX = { file: 'm', columns: ['1..2'], rhs: { file: 'b' } };
const ARRAY = '%%MatrixMarket matrix array real general\n2 2\n1\n3\n2\n4\n';

/** [A b] as `1 2; 3 4`. */
const shown = (block) =>
  equations(block)
    .map((row) => row.join(' '))
    .join('; ');
const read = async (...words) => shown(await load(...words));

test("an agent opens its own files only, and names decide the columns' order", async () => {
  const block = { columns: ['p', 'q'], intercept: true, rhs: { column: 'y' } };
  const agents = {
    a: {
      blocks: [
        { ...block, file: 'a/1' },
        { ...block, file: 'a/2' },
      ],
    },
    b: { blocks: [{ ...block, file: 'b/absent' }] },
  };
  const folder = tempFolder({ 'a/1': 'p,q,y\n2,3,4', 'a/2': 'y,q,p\n4,3,2' });
  const topology = parseTopology({ links: [['a', 'b']], agents }, { folder });
  expect((await loadBlocks(topology, 'a')).map(shown)).toEqual(['1 2 3 4', '1 2 3 4']);
  expect(await refusal(loadBlocks(topology, 'b'))).toMatch(/b\/absent.*no such file/);
  expect(await refusal(loadBlocks(topology, 'c'))).toMatch(/unknown agent "c"/);
  const values = [undefined, undefined, { matrix: [] }];
  expect(await refusal(loadBlocks(topology, 'a', { values }))).toMatch(/a has 2 blocks/);
});

describe('a matrix with its right-hand side in a file', () => {
  test.each([
    ['Matrix Market', ARRAY],
    ['NumPy', npy("'<f8'", '2, 2', Float64Array.of(1, 2, 3, 4))],
    ['text whose first row looks like the names', '1 2\n3 4\n'],
    ['text under a comment', '# my matrix\n1.0 2\n3 4\n'],
    ['a table whose names are numbers', '2,1\n2,1\n4,3\n'],
  ])('%s', async (_, m) => {
    expect(await read(MATRIX, { m, b: '5\n6\n' })).toBe('1 2 5; 3 4 6');
  });

  test('a column of another table', async () => {
    const block = { ...MATRIX, rhs: { file: 'b', column: 'y' } };
    expect(await read(block, { m: ARRAY, b: 'n;Y\na;5\nb;6' })).toBe('1 2 5; 3 4 6');
  });

  test.each([
    [{}, { b: '5' }, /m has 2 rows, but b has 1 value/],
    [{}, { b: '5 6 7' }, /m has 2 rows, but b has 3 values/],
    [{ columns: ['1..3'] }, {}, /2 columns, but the block lists 3/],
    [{}, { m: '7 8 9\n4 5 6' }, /no header row and 3 columns, but its block lists 2/],
    [{}, { m: 'p q\n7 8\n4 5' }, /no column "1"/],
    [{ rhs: { column: 'y' } }, {}, /Matrix Market file, has no column named "y"/],
    [{ header: ['2', '1'] }, {}, /takes no header/],
    [{ rhs: { file: 'm', column: 'y' }, file: 't' }, { t: '7 8' }, /m is not a table/],
  ])('refuses %j %j', async (options, files, message) => {
    const reading = load({ ...MATRIX, ...options }, { m: ARRAY, b: '5\n6', ...files });
    expect(await refusal(reading)).toMatch(message);
  });
});

describe('missing: drop', () => {
  test('drops and counts the rows that lack a value in use', async () => {
    const t = 'x,y,unused\n1,2,?\nNA,3,0\n4,,0\n?,?,0\n5,6,\n';
    const block = await load({ ...TABLE, missing: 'drop' }, { t });
    expect([shown(block), block.rowCount, block.droppedRows]).toEqual(['1 2; 5 6', 2, 3]);
  });

  test('keeps the files of a block in step', async () => {
    const block = { ...MATRIX, missing: 'drop', weight: { file: 'w' } };
    const files = { m: '7 NaN\n1 2\n3 4\n5 6', b: '1\nNaN\n3\n4', w: '1\n1\nNA\n4' };
    expect(await read(block, files)).toBe('10 12 8');
  });

  test.each([
    ['x,y\n1,inf', /not a finite number/],
    ['x,y\n1,oops', /not a number/],
  ])('still refuses %j', async (t, message) => {
    expect(await refusal(load({ ...TABLE, missing: 'drop' }, { t }))).toMatch(message);
  });
});

describe('weights', () => {
  const t = 'x,y,w\n1,2,4\n3,4,0.25\n';

  test('scale private rows, with their intercept', async () => {
    const block = { ...TABLE, intercept: true };
    expect(await read({ ...block, weight: { column: 'w' } }, { t })).toBe('2 2 4; 0.5 1.5 2');
    expect(await read({ ...block, sigma: { column: 'w' } }, { t })).toBe('0.25 0.25 0.5; 4 12 16');
    expect(await read({ ...block, sigma: { file: 's' } }, { t, s: '1\n0.5' })).toBe('1 1 2; 2 6 8');
  });

  test('a row of weight 0 is no observation', async () => {
    const block = await load({ ...TABLE, weight: { column: 'w' } }, { t: `${t}5,6,0` });
    expect([block.rowCount, block.droppedRows]).toEqual([2, 0]);
  });

  test('come beside shared rows, which stay as they are', async () => {
    const block = await load({ ...TABLE, weight: { column: 'w' } }, { t }, { sharedCount: 2 });
    expect([shown(block), ...block.rowScales]).toEqual(['1 2; 3 4', 2, 0.5]);
  });

  test.each([
    [{ weight: { column: 'w' } }, '1,2,-1', /^t, line 2, column "w": the weight is -1/],
    [{ sigma: { column: 'w' } }, '1,2,0', /standard deviation is 0. It must be above 0/],
    [{ sigma: { column: 'w' } }, '1e200,2,1e-200', /too large for a finite number/],
    [{ weight: { file: 's' } }, '1,2,3', /^s, row 1: the weight is -5/],
  ])('%j is refused for %s', async (options, row, message) => {
    const files = { t: `x,y,w\n${row}`, s: '-5' };
    expect(await refusal(load({ ...TABLE, ...options }, files))).toMatch(message);
  });
});

describe('shared rows', () => {
  const KEYED = { ...TABLE, key: 'id' };
  const keyed = (rows, options = {}, files = {}) =>
    load(
      { ...KEYED, ...options },
      { t: `id,x,y\n${rows.join('\n')}`, ...files },
      { sharedCount: rows.length },
    );
  const digestOf = async (...ids) => (await keyed(ids.map((id) => `${id},1,2`))).keyDigest;

  test('are sorted by key, with their right-hand sides and weights', async () => {
    const block = await keyed(
      ['b,1,2', 'c,3,4', 'a,0,6'],
      { weight: { file: 'w' } },
      { w: '1 4 9' },
    );
    expect([shown(block), ...block.rowScales]).toEqual(['0 6; 1 2; 3 4', 3, 1, 2]);
  });

  test('have one digest for one set of ids', async () => {
    const digest = await digestOf('17', 'é');
    expect(await digestOf('e\u0301', ' "17.0"')).toEqual(digest);
    for (const ids of [
      ['170', 'é'],
      ['17', 'É'],
      ['1', '7é'],
    ]) {
      expect(await digestOf(...ids)).not.toEqual(digest);
    }
  });

  test('keep the digest that other releases compute', async () => {
    // printf '1:a2:bc' | sha256sum
    expect(Buffer.from(await digestOf('bc', 'a')).toString('hex')).toBe(
      '5310a58788781ab25d5ad7c3f85035824b4eb7bdfa394e0ac2186271472b5492',
    );
  });

  test("pair another table's right-hand side by key if it has one, else by order", async () => {
    const pair = (b) => keyed(['q,1,0', 'p,2,0'], { rhs: { file: 'b', column: 'y' } }, { b });
    expect(shown(await pair('y,ID\n20,p\n10,q'))).toBe('2 20; 1 10');
    expect(shown(await pair('y\n10\n20'))).toBe('2 20; 1 10');
    expect(await refusal(pair('y,id\n20,p\n10,r'))).toMatch(/b has no row with the id "q"/);
  });

  test('refuse a duplicate id, a missing id and a wrong count', async () => {
    expect(await refusal(keyed(['a,1,2', 'b,1,2', 'a,3,4']))).toMatch(/line 4: the id "a".*line 2/);
    expect(await refusal(keyed([',1,2']))).toMatch(/line 2, column "id": the id is missing/);
    for (const sharedCount of [1, 3]) {
      const reading = load(TABLE, { t: 'x,y\n1,2\n3,4' }, { sharedCount });
      expect(await refusal(reading)).toContain(
        `t has 2 rows, but sharedRows gives "all" ${sharedCount}`,
      );
    }
  });
});

describe('a block with no columns', () => {
  const files = { t: 'id,y\nb,5\na,6', b: '5\n6' };
  test.each([
    [{ intercept: true }, '1 0; 1 0'],
    [{ intercept: true, key: 'id' }, '1 0; 1 0'],
    [{ rhs: { file: 'b' } }, '5; 6'],
    [{ file: 't', rhs: { column: 'y' }, intercept: true }, '1 5; 1 6'],
    [{ rhs: { file: 't', column: 'y' }, key: 'id' }, '6; 5'],
  ])('%j', async (block, rows) => {
    expect(await read({ columns: [], ...block }, files, { sharedCount: 2 })).toBe(rows);
  });

  test('of private rows', async () => {
    expect(await read({ columns: [], intercept: true, rhs: { file: 'b' } }, files)).toBe(
      '1 5; 1 6',
    );
  });

  test('cannot be lined up without ids', async () => {
    const reading = load({ columns: [], rhs: { file: 'b' }, key: 'id' }, files, { sharedCount: 2 });
    expect(await refusal(reading)).toMatch(/no column named "id"/);
  });
});

describe('a block from memory', () => {
  const BLOCK = { columns: ['p', 'q'], rhs: {} };

  test('takes arrays of any kind, in place of a file', async () => {
    const values = { matrix: [[1, 2], Float32Array.of(3, 4)], rhs: Int8Array.of(5, 6) };
    expect(await read(BLOCK, {}, { values })).toBe('1 2 5; 3 4 6');
    const block = { ...BLOCK, file: 'absent', rhs: { column: 'y' }, intercept: true };
    expect(await read(block, {}, { values })).toBe('1 1 2 5; 1 3 4 6');
  });

  test('drops missing values if told to', async () => {
    const values = {
      matrix: [
        [1, null],
        [3, 4],
        [5, 6],
      ],
      rhs: [1, 2, Number.NaN],
    };
    expect(await read({ ...BLOCK, missing: 'drop' }, {}, { values })).toBe('3 4 2');
  });

  test.each([
    [undefined, /has no data. Give it a file, or supply/],
    [{ rhs: [1] }, /matrix is not a list/],
    [{ matrix: [[1, 2]] }, /none was supplied/],
    [{ matrix: [[1, 2]], rhs: 1 }, /rhs is not an array/],
    [{ matrix: [[1, 2]], rhs: [1, 2] }, /1 row, but the supplied rhs has 2 values/],
    [{ matrix: [1, 2], rhs: [1, 2] }, /row 1 of the supplied matrix is not an array/],
    [{ matrix: [[1]], rhs: [1] }, /has 1 value, but the block lists 2/],
    [{ matrix: [[1, '2']], rhs: [1] }, /row 1, column "q".*type string/],
    [{ matrix: [[1, null]], rhs: [1] }, /null is a missing value/],
    [{ matrix: [[1, 2]], rhs: [1 / 0] }, /row 1 of the supplied rhs: Infinity is not a finite/],
  ])('refuses %j', async (values, message) => {
    expect(await refusal(load(BLOCK, {}, { values }))).toMatch(message);
  });

  test('refuses what it would otherwise ignore', async () => {
    const values = { matrix: [[1]], rhs: [1] };
    const refuse = (block) =>
      refusal(load({ columns: ['p'], ...block }, {}, { values, sharedCount: 1 }));
    expect(await refuse({})).toMatch(/this block has none/);
    expect(await refuse({ rhs: {}, key: 'id' })).toMatch(/no column named "id"/);
    expect(await refuse({ rhs: {}, weight: { column: 'w' } })).toMatch(/no column named "w"/);
  });
});
