import type { SparseMatrix } from './sparse-matrix.js';

/**
 * The rows of R that one front (a dense block of the factorisation) made, one after another. Row k
 * has the entries of `columns[k]` and later.
 */
export interface Trapezoid {
  readonly rowCount: number;
  readonly columns: Int32Array;
  readonly values: Float64Array;
}

/**
 * A QR factorisation that eliminates some columns (E) of an m × n matrix and keeps the rest (K):
 *
 *     [A_E A_K] = Q [ R_EE R_EK ]
 *                   [  0    S   ]
 *                   [  0    0   ]
 *
 * Q₁ is the part of Q that multiplies the first block row. Vectors of length n are indexed by the
 * columns of A, and a column's coordinate stands for its row of R. A column of E that lies in the
 * span of those before it is *dependent*: it has no row, and its coordinate and its unknown are 0.
 * A nearly dependent column that was left *undecided* counts among K. No method allocates a vector.
 */
export interface Factorisation {
  /** The number of columns of E that are not dependent. */
  readonly rank: number;
  readonly dependentColumns: Int32Array;
  readonly undecidedColumns: Int32Array;
  /** R, in the order of elimination. */
  readonly trapezoids: readonly Trapezoid[];
  /** S, with the column numbers of A: a square root of the Schur complement, in dense blocks. */
  readonly remainder: SparseMatrix;
  /** coordinates ← Q₁ᵀb, with 0 in K; `reduced` ← the part of Qᵀb beside S. Leaves b alone. */
  toCoordinates(b: Float64Array, coordinates: Float64Array, reduced?: Float64Array): void;
  /** As `toCoordinates`, and gives the norm of the rest of Qᵀb, which no x can explain. */
  reduce(b: Float64Array, coordinates: Float64Array, reduced: Float64Array): number;
  /** b ← Q₁ · coordinates */
  fromCoordinates(coordinates: Float64Array, b: Float64Array): void;
  /** x_E ← R_EE⁻¹ (x_E − R_EK x_K). If `freesDependent`, dependent columns count among K. */
  solve(x: Float64Array, freesDependent?: boolean): void;
  /** x_E ← R_EE⁻ᵀ x_E, then x_K ← x_K − R_EKᵀ x_E. `freesDependent` is as for `solve`. */
  solveTransposed(x: Float64Array, freesDependent?: boolean): void;
}
