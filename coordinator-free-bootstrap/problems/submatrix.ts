import { SparseBuilder, type SparseMatrix } from '../../agent/algebra/sparse-matrix.js';
import type { ProblemBlock } from './problem.js';

/** H and h before they are cut, with a name for each column. */
export interface Whole {
  readonly names: readonly string[];
  readonly matrix: SparseMatrix;
  readonly rhs: Float64Array;
  /** Each row's weight or σ. */
  readonly weights?: Float64Array;
}

/** The columns in which some of `rows` have an entry, in ascending order. */
export function columnsUsed(matrix: SparseMatrix, rows: readonly number[]): number[] {
  const used = new Set<number>();
  for (const row of rows) {
    for (let at = matrix.rowStarts[row]; at < matrix.rowStarts[row + 1]; at++) {
      used.add(matrix.columns[at]);
    }
  }
  return [...used].sort((a, b) => a - b);
}

/** The block where `rows` and `columns` cross, with the whole right-hand side of those rows. */
export function blockOf(
  { names, matrix, rhs, weights }: Whole,
  rows: readonly number[],
  columns: readonly number[],
): ProblemBlock {
  const places = new Map(columns.map((column, place) => [column, place]));
  const builder = new SparseBuilder(columns.length);
  for (const row of rows) {
    for (let at = matrix.rowStarts[row]; at < matrix.rowStarts[row + 1]; at++) {
      const place = places.get(matrix.columns[at]);
      if (place !== undefined) builder.add(place, matrix.values[at]);
    }
    builder.endRow();
  }
  return {
    columns: columns.map((column) => names[column]),
    matrix: builder.build(),
    rhs: Float64Array.from(rows, (row) => rhs[row]),
    ...(weights && { weights: Float64Array.from(rows, (row) => weights[row]) }),
  };
}
