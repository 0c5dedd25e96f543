import type { DenseRows } from '../algebra/dense-rows.js';
import { SparseBuilder, type SparseMatrix } from '../algebra/sparse-matrix.js';
import type { InputError } from '../base/errors.js';
import type { EquationSpec } from '../topology/topology.js';
import type { ValueCounts } from './value-counts.js';

/** One block, read and checked. Its columns are those of `unknownsOf(spec)`. */
export interface Block {
  /**
   * Private rows come weighted, and perhaps folded into fewer rows with the same ‖Az − b‖ for every
   * z. With `keepRows` they come whole and unweighted, as shared rows always do. Shared rows are in
   * the order of their keys if they have any. Linked rows are this site's own complete rows.
   */
  readonly matrix: SparseMatrix;
  /** With `keepDense`, tall private rows with few zeros are here, and `matrix` has none of them. */
  readonly dense?: DenseRows;
  /** One entry for each row of `matrix`; zeros if the block has no right-hand side. */
  readonly rhs: Float64Array;
  /** The rows that count as observations, before folding. */
  readonly rowCount: number;
  /** The rows that `missing: drop` left out. */
  readonly droppedRows: number;
  /** Unweighted rows only: the square root of each row's weight, if this block states weights. */
  readonly rowScales?: Float64Array;
  /** Weighted rows only: the sum of the logarithms of their weights, unless that is 0. */
  readonly logWeight?: number;
  /** Rows that have any are kept whole, as with `keepRows`. */
  readonly extras?: RowExtras<Float64Array>;
  /** Only where a supplied `sigma` or `weight` overrules the topology: whether the rows have sigmas. */
  readonly hasSigmas?: boolean;
  /** Shared rows that are not linked: the SHA-256 of the sorted ids, if this block has a key. */
  readonly keyDigest?: Uint8Array;
  /** With `countValues`, and of weighted rows only, since the matrix no longer shows them. */
  readonly valueCounts?: ValueCounts;
  /** Likewise with `sketchRows`. */
  readonly sketch?: Int32Array;
  /** Folded rows only: the weighted rows that came before the folding began. */
  readonly sample?: SparseMatrix;
  /** Linked rows, and all with `keepRows`: from 1, among the file's data rows, dropped or not. */
  readonly rowNumbers?: Int32Array;
  /** With `rowNumbers`, if this block has a key: each row's id. */
  readonly keys?: readonly string[];
  /**
   * Of a block with `equation`. Its `matrix` and `rhs` are empty, and `rowCount` counts the table's
   * rows. It always has `rowNumbers`.
   */
  readonly equationRows?: EquationRows;
  /** Of a block with `points`. Its `matrix` and `rhs` are empty, and its `rowCount` is 0. */
  readonly pointTable?: PointTable;
  /** Of a block with `format`. Its `matrix` and `rhs` are empty, and `rowCount` counts all its tables' rows. */
  readonly network?: NetworkFile;
  /** Of a study. Its `matrix` and `rhs` are empty, and its `rowCount` is 0. */
  readonly study?: StudyRows;
  /** What was skipped or guessed in reading it. They go into this agent's result, and are never sent. */
  readonly notes?: readonly string[];
}

/** What a row may have beside its entries, its response and its weight. */
export type RowExtras<Value> = {
  offset?: Value;
  /** Of `cbind`. The response is then a share of them, and the weight includes them. */
  trials?: Value;
  /** Of `Surv`, whose event is the response. */
  time?: Value;
  /** These two only tell which rows belong together. */
  stratum?: Value;
  cluster?: Value;
};

/** What one block gives each part of a study, or why it cannot. */
export interface StudyRows {
  /** In the order of the study's fits. */
  readonly fits: readonly (Block | InputError)[];
  readonly described?: DescribedColumns | InputError;
}

/** The fits' rows, and then those described. */
export const studyPartsOf = (rows?: StudyRows): (Block | DescribedColumns | InputError)[] =>
  [...(rows?.fits ?? []), rows?.described ?? []].flat();

/** Each array has an entry for each row. A category's is its level's position, and a gap's is NaN. */
export interface DescribedColumns {
  readonly values: readonly Float64Array[];
  readonly groups: Float64Array;
  readonly rowNumbers: Int32Array;
}

export function emptyBlock(): Block {
  const matrix = new SparseBuilder(0).build();
  return { matrix, rhs: new Float64Array(), rowCount: 0, droppedRows: 0 };
}

export function sparseRowsOf({ matrix, dense }: Block): SparseMatrix {
  return dense?.toSparse() ?? matrix;
}

/** The rows of a table, as a block's equations read them. Every array is row after row. */
export interface EquationRows {
  /** The file, or whatever else messages should call the table. */
  readonly source: string;
  /** A finite value for each of `EquationList.numberColumns`. */
  readonly numbers: Float64Array;
  /** The distinct ids that the rows use, in the order of first mention. */
  readonly ids: readonly string[];
  /** For each of `EquationList.idColumns`, a position in `ids`. */
  readonly idCodes: Int32Array;
  /** For each equation: σ, which is 0 in a constraint, and ∞ where it has no weight. Absent for 1. */
  readonly sigmas?: Float64Array;
  /** In place of `sigmas`: the upper triangle of the covariance, as stated and not yet checked. */
  readonly covariances?: Float64Array;
  /** For each equation, where a row gathers several observations of a file: its own line. */
  readonly lines?: Int32Array;
}

/** What a network's file wants of a coordinate. Where files differ, the highest stands. */
export const Role = { unstated: 0, adjusted: 1, datum: 2 } as const;

/** Starts and fixed values. Each array has an entry for each id, and no id comes twice. */
export interface PointTable {
  readonly source: string;
  readonly ids: readonly string[];
  /** From 1, among the file's data rows. */
  readonly rowNumbers: Int32Array;
  /** For those of `Topology.indexedNames` that the table has. NaN is an empty cell, never fixed. */
  readonly columns: readonly {
    readonly name: string;
    readonly values: Float64Array;
    readonly isFixed: Uint8Array;
    readonly roles?: Uint8Array;
  }[];
}

/** What a network's own file holds. */
export interface NetworkFile {
  readonly tables: readonly NetworkTable[];
  readonly points: PointTable;
  /** Whatever else in it can change the answer, as JSON. */
  readonly facts?: object;
  readonly droppedRows?: number;
}

/** The observations of one kind, with the line of each in the file, or its row in a table. */
export interface NetworkTable {
  readonly equation: EquationSpec;
  readonly rows: EquationRows;
  readonly lines: Int32Array;
  readonly keys?: readonly string[];
}

/** Compressed rows: row r has the entries from `rowStarts[r]` up to `rowStarts[r + 1]`. */
export interface SparseRows {
  readonly rowStarts: ArrayLike<number | bigint>;
  /** Positions in the block's `columns`, from 0. Within a row they may come in any order, once. */
  readonly columns: ArrayLike<number | bigint>;
  readonly values: ArrayLike<number>;
}

/** `null`, `undefined` and NaN are missing values. */
type Cell = number | string | boolean | bigint | Date | null | undefined;

/** What a program supplies of a block, in place of a file. For what it leaves out, the block keeps its own. */
export interface BlockValues {
  /** One array for each row, with an entry for each of the block's `columns`; or compressed rows. */
  readonly matrix?: readonly ArrayLike<number>[] | SparseRows;
  /** In place of `matrix`: columns by name, as the block's file would have them. */
  readonly table?: Readonly<Record<string, ArrayLike<Cell>>>;
  readonly rhs?: ArrayLike<number>;
  /** Each row's standard deviation. For shared rows the topology must say `sigma: {}`. */
  readonly sigma?: ArrayLike<number>;
  /** Each row's weight, in place of `sigma`. */
  readonly weight?: ArrayLike<number>;
}
