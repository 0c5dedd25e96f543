import { Matrix } from 'ml-matrix';
import { expect, test } from 'vitest';
import { gram } from '../algebra/matrices.js';
import { dense, equations, load } from './support.js';

const ROW_COUNT = 10_000;
const wave = (row, column) => Math.round(1000 * Math.sin((row + 1) * (column + 1.5))) / 8;

/** [A b] and its folded form give the same ‖Az − b‖ for every z if their Gram matrices agree. */
function expectEquivalent(block, rows) {
  expect(block.matrix.rowCount).toBe(rows[0].length);
  const expected = gram(new Matrix(rows));
  expect(
    gram(new Matrix(equations(block)))
      .sub(expected)
      .norm() / expected.norm(),
  ).toBeLessThan(1e-13);
}

function coordinates(columnCount, entriesOf) {
  const lines = Array.from({ length: ROW_COUNT }, (_, row) =>
    entriesOf(row).map((column) => `${row + 1} ${column + 1} ${wave(row, column)}`),
  ).flat();
  const size = `${ROW_COUNT} ${columnCount} ${lines.length}`;
  return ['%%MatrixMarket matrix coordinate real general', size, ...lines].join('\n');
}
const b = Array.from({ length: ROW_COUNT }, (_, row) => wave(row, 99));
const loadSparse = (columnCount, m) =>
  load(
    { file: 'm', columns: [`1..${columnCount}`], intercept: true, rhs: { file: 'b' } },
    { m, b: b.join('\n') },
  );

const tall = Array.from({ length: ROW_COUNT }, (_, row) => [
  wave(row, 0),
  0,
  wave(row, 1),
  b[row],
  1 + (row % 3),
]);
const TALL = { file: 't', columns: ['p', 'zero', 'q'], rhs: { column: 'y' } };
const t = ['p,zero,q,y,w', ...tall].join('\n');

test('tall private rows are weighted, dropped and folded', async () => {
  const options = { intercept: true, weight: { column: 'w' }, missing: 'drop' };
  const block = await load({ ...TALL, ...options }, { t: `${t}\n1,0,?,1,1` });
  expect([block.rowCount, block.droppedRows]).toEqual([ROW_COUNT, 1]);
  expectEquivalent(
    block,
    tall.map((row) => [1, ...row.slice(0, 4)].map((value) => value * Math.sqrt(row[4]))),
  );
  expect(dense(block.matrix).map((row) => row[2])).toEqual([0, 0, 0, 0, 0]);
});

test('a narrow sparse matrix is folded too', async () => {
  const block = await loadSparse(
    3,
    coordinates(3, (row) => [row % 3]),
  );
  const entry = (row, column) => (column === row % 3 ? wave(row, column) : 0);
  expectEquivalent(
    block,
    b.map((value, row) => [1, entry(row, 0), entry(row, 1), entry(row, 2), value]),
  );
});

test('a wide sparse matrix stays sparse', async () => {
  const { matrix } = await loadSparse(
    500,
    coordinates(500, (row) => [row % 500, (row + 1) % 500]),
  );
  expect(matrix.rowCount).toBe(ROW_COUNT);
  expect(matrix.values.length).toBeLessThanOrEqual(3 * ROW_COUNT);
});

test('shared rows are never folded', async () => {
  const block = await load(TALL, { t }, { sharedCount: ROW_COUNT });
  expect([...block.rhs]).toEqual(b);
});

test('the event loop runs during a long read, and can abort it', async () => {
  const values = { matrix: new Array(200_000).fill([1]), rhs: new Float64Array(200_000) };
  for (const [block, options] of [
    [TALL, {}],
    [{ columns: ['p'], rhs: {} }, { values }],
  ]) {
    const controller = new AbortController();
    const reading = load(block, { t }, { ...options, signal: controller.signal });
    setImmediate(() => controller.abort(new Error('enough')));
    await expect(reading).rejects.toThrow('enough');
  }
});
