import { Front } from './front.js';
import { freshAncestry, Pivoting } from './pivoting.js';
import { SparseBuilder, type SparseMatrix } from './sparse-matrix.js';
import type { Work } from './work.js';

interface Regularisation {
  /** A direction that the matrix shrinks to about this length, or less, is in its null space. */
  readonly threshold: number;
  /** The singular value that such directions are given. */
  readonly floor: number;
}

/** The square upper triangle R with RᵀR = AᵀA and no negative diagonal entry. */
export function* triangle(matrix: SparseMatrix): Work<SparseMatrix> {
  const front = load(matrix);
  yield* front.triangularise();
  return upperTriangle(front, 0);
}

/**
 * The upper triangle W with a positive diagonal and WᵀW = AᵀA + floor² NNᵀ, where N is an
 * orthonormal basis of the numerical null space of A.
 */
export function* regularisedTriangle(
  matrix: SparseMatrix,
  { threshold, floor }: Regularisation,
): Work<SparseMatrix> {
  const plain = yield* triangle(matrix);
  const nullSpace = yield* findNullSpace(plain, threshold);
  if (nullSpace.rowCount === 0) return plain;
  const builder = new SparseBuilder(matrix.columnCount);
  builder.addRows(plain);
  builder.addRows(nullSpace, undefined, floor);
  return yield* triangle(builder.build());
}

/** The square triangle that starts at `firstRow` of a front, with its diagonal made positive. */
export function upperTriangle({ values, height, width }: Front, firstRow: number): SparseMatrix {
  const builder = new SparseBuilder(width);
  for (let row = 0; row < width; row++) {
    const sign = values[row * height + firstRow + row] < 0 ? -1 : 1;
    for (let column = row; column < width; column++) {
      builder.add(column, sign * values[column * height + firstRow + row]);
    }
    builder.endRow();
  }
  return builder.build();
}

/** A front at least as high as it is wide, with the rows in order of their first column. */
function load({ rowCount, columnCount, rowStarts, columns, values }: SparseMatrix): Front {
  const places = new Int32Array(rowCount).fill(columnCount);
  for (let row = 0; row < rowCount; row++) {
    for (let at = rowStarts[row]; at < rowStarts[row + 1]; at++) {
      if (columns[at] < places[row]) places[row] = columns[at];
    }
  }
  const front = new Front();
  front.reset(Math.max(rowCount, columnCount), columnCount);
  front.arrangeRows(places, rowCount);
  for (let row = 0; row < rowCount; row++) {
    for (let at = rowStarts[row]; at < rowStarts[row + 1]; at++) {
      front.values[columns[at] * front.height + places[row]] = values[at];
    }
  }
  return front;
}

/** Nᵀ: orthonormal rows that span what the rows of a rank-revealing R do not. */
function* findNullSpace(matrix: SparseMatrix, threshold: number): Work<SparseMatrix> {
  const width = matrix.columnCount;
  const revealed = load(matrix);
  const names = Int32Array.from({ length: width }, (_, column) => column);
  const largest = matrix.values.reduce((most, value) => Math.max(most, Math.abs(value)), 1);
  const pivoting = new Pivoting(freshAncestry(matrix), threshold, threshold / largest);
  const rank = (yield* pivoting.choose(revealed, names, width, 0)).pivots.length;
  const builder = new SparseBuilder(width);
  if (rank === width) return builder.build();

  // Reducing [Rᵀ I] by its first columns leaves Qᵀ in place of I, and Nᵀ is the last rows of Qᵀ.
  const front = new Front();
  front.reset(width, rank + width);
  for (let column = 0; column < width; column++) {
    for (let row = 0; row < rank; row++) {
      front.values[row * width + column] = revealed.values[column * revealed.height + row];
    }
    front.values[(rank + column) * width + column] = 1;
  }
  yield* front.sweep(0, rank + width, (column) => {
    if (column < rank) front.reflect(column);
  });
  for (let row = rank; row < width; row++) {
    for (let column = 0; column < width; column++) {
      builder.add(column, front.values[(rank + column) * width + row]);
    }
    builder.endRow();
  }
  return builder.build();
}
