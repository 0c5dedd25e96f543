import { describe, expect, it } from 'vitest';
import { productOf } from '../../../agent/algebra/sparse-matrix.js';
import { weighDenseRows, weighRows } from '../../../agent/algebra/weighted-equations.js';
import { complete } from '../../../agent/algebra/work.js';
import { sparseRowsOf } from '../../../agent/data/block.js';
import { CompactRows } from '../../../agent/data/compact-rows.js';
import { digestOfBlocks } from '../../../agent/store/checkpoint.js';
import { distance, randomSource, randomVector } from '../algebra/matrices.js';

const COLUMNS = 6;
const bytesOf = (array) =>
  Buffer.from(array.buffer, array.byteOffset, array.byteLength).toString('hex');
const contentsOf = ({ rowStarts, columns, values }) => [rowStarts, columns, values].map(bytesOf);

/** `densityAt` gives the share of a row's entries that are not 0. */
function held(rowCount, densityAt, mayBeDense = true) {
  const random = randomSource(1);
  const rows = new CompactRows('data', COLUMNS, true, mayBeDense);
  for (let row = 0; row < rowCount; row++) {
    const values = randomVector(COLUMNS, random);
    rows.add(values.map((value) => (Math.abs(random()) < densityAt(row) ? value : 0)));
  }
  return rows.finish();
}

describe('rows that are kept for the passes of a fit', () => {
  it.each([
    ['tall and full ones are dense', 5000, () => 0.9, true],
    ['few are sparse', 4000, () => 0.9, false],
    ['mostly empty ones are sparse', 5000, () => 0.3, false],
    ['those that thin out become sparse again', 9000, (row) => (row < 4500 ? 0.9 : 0), false],
  ])('%s', (_, rowCount, densityAt, isDense) => {
    const block = held(rowCount, densityAt);
    expect(block.dense !== undefined).toBe(isDense);
    expect(contentsOf(sparseRowsOf(block))).toEqual(
      contentsOf(held(rowCount, densityAt, false).matrix),
    );
  });

  it('give the same products and the same triangle, dense or sparse', () => {
    const [{ dense }, { matrix }] = [true, false].map((may) => held(17_001, () => 0.9, may));
    const random = randomSource(2);
    const [z, rhs, scales] = [COLUMNS + 1, 17_001, 17_001].map((n) => randomVector(n, random));
    const product = new Float64Array(dense.rowCount);
    dense.multiply(z, product);
    expect(distance(product, productOf(matrix, z))).toBeLessThan(1e-12);
    const [ours, theirs] = [weighDenseRows(dense, rhs, scales), weighRows({ matrix, rhs }, scales)]
      .map(complete)
      .map((rows) => [contentsOf(rows.matrix), bytesOf(rows.rhs), contentsOf(rows.sample)]);
    expect(ours).toEqual(theirs);
  });

  it('are all in the digest that ties a checkpoint to its data', () => {
    const block = {
      ...held(5000, () => 2),
      rhs: new Float64Array(5000),
      rowCount: 5000,
      droppedRows: 0,
    };
    const before = digestOfBlocks([block]);
    block.dense.set(3, 42);
    expect(digestOfBlocks([block])).not.toBe(before);
  });
});
