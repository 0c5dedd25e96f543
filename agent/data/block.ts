import type { SparseMatrix } from '../algebra/sparse-matrix.js';

/** One block, read and checked. Its columns are those of `unknownsOf(spec)`. */
export interface Block {
  /**
   * Private rows come weighted, and perhaps folded into fewer rows with the same ‖Az − b‖ for every
   * z. Shared rows come whole and unweighted, in the order of their keys if they have any.
   */
  readonly matrix: SparseMatrix;
  /** One entry for each row of `matrix`; zeros if the block has no right-hand side. */
  readonly rhs: Float64Array;
  /** The rows that count as observations, before folding. */
  readonly rowCount: number;
  /** The rows that `missing: drop` left out. */
  readonly droppedRows: number;
  /** Shared rows only: the square root of each row's weight, if this block states weights. */
  readonly rowScales?: Float64Array;
  /** Shared rows only: the SHA-256 of the sorted ids, if this block has a key. */
  readonly keyDigest?: Uint8Array;
}

/** A block that a program supplies in place of a file. */
export interface BlockValues {
  /** One array for each row, with an entry for each of the block's `columns`. */
  readonly matrix: readonly ArrayLike<number>[];
  readonly rhs?: ArrayLike<number>;
}
