/**
 * Singular values below this share of the largest count as zero. It lies between rounding and the
 * hardest problems that have an answer, such as NIST's Filip at 2e-10.
 */
export const RANK_TOLERANCE = 1e-12;

/** The least-squares solution of Ax ≈ b, for a matrix whose columns have norm 1 or 0. */
export interface ScaledSolution {
  readonly x: Float64Array;
  readonly rank: number;
  /** A's largest singular value, and the least that does not count as zero. */
  readonly largest: number;
  readonly least: number;
  /** √(vᵀ(AᵀA)⁻¹v). Where A lacks rank, v must be a combination of its rows. It may overwrite v. */
  inverseNorm(vector: Float64Array): number;
  /** A basis of the x with Ax = 0. */
  nullVectors(): Float64Array[];
}
