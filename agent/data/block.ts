import type { SparseMatrix } from '../algebra/sparse-matrix.js';
import type { ValueCounts } from './value-counts.js';

/** One block, read and checked. Its columns are those of `unknownsOf(spec)`. */
export interface Block {
  /**
   * Private rows come weighted, and perhaps folded into fewer rows with the same ‖Az − b‖ for every
   * z. With `keepRows` they come whole and unweighted, as shared rows always do. Shared rows are in
   * the order of their keys if they have any. Linked rows are this site's own complete rows.
   */
  readonly matrix: SparseMatrix;
  /** One entry for each row of `matrix`; zeros if the block has no right-hand side. */
  readonly rhs: Float64Array;
  /** The rows that count as observations, before folding. */
  readonly rowCount: number;
  /** The rows that `missing: drop` left out. */
  readonly droppedRows: number;
  /** Unweighted rows only: the square root of each row's weight, if this block states weights. */
  readonly rowScales?: Float64Array;
  /** Shared rows that are not linked: the SHA-256 of the sorted ids, if this block has a key. */
  readonly keyDigest?: Uint8Array;
  /** Weighted rows only, since the matrix no longer shows them. */
  readonly valueCounts?: ValueCounts;
  /** Folded rows only: the weighted rows that came before the folding began. */
  readonly sample?: SparseMatrix;
  /** Linked rows, and all with `keepRows`: from 1, among the file's data rows, dropped or not. */
  readonly rowNumbers?: Int32Array;
  /** With `rowNumbers`, if this block has a key: each row's id. */
  readonly keys?: readonly string[];
  /** What was skipped or guessed in reading it. They go into this agent's result, and are never sent. */
  readonly notes?: readonly string[];
}

/** A block that a program supplies in place of a file. With no `matrix`, the block keeps its own. */
export interface BlockValues {
  /** One array for each row, with an entry for each of the block's `columns`. */
  readonly matrix?: readonly ArrayLike<number>[];
  readonly rhs?: ArrayLike<number>;
  /** Each row's standard deviation. For shared rows the topology must say `sigma: {}`. */
  readonly sigma?: ArrayLike<number>;
  /** Each row's weight, in place of `sigma`. */
  readonly weight?: ArrayLike<number>;
}
