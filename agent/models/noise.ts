// How large the errors of some rows are, and how they are correlated. To whiten rows is to multiply
// them by W, where WᵀW is the inverse of their covariance. Least squares then weighs them rightly.
import type { SparseMatrix } from '../algebra/sparse-matrix.js';

export interface Noise {
  /** matrix ← W matrix, and the same for `vector`. The rows of one group must have the same pattern. */
  whiten(matrix: SparseMatrix, vector?: Float64Array): void;
  /** 1 / σ of one row by itself. It is ∞ for a constraint, and 0 for a row of no weight. */
  scaleOf(row: number): number;
}

/** Independent rows. A constraint is left as it is, for its model to weigh. */
export class DiagonalNoise implements Noise {
  constructor(private readonly scales: Float64Array) {}

  whiten({ rowCount, rowStarts, values }: SparseMatrix, vector?: Float64Array): void {
    for (let row = 0; row < rowCount; row++) {
      const scale = this.scales[row];
      if (scale === Infinity) continue;
      for (let at = rowStarts[row]; at < rowStarts[row + 1]; at++) values[at] *= scale;
      if (vector) vector[row] *= scale;
    }
  }

  scaleOf(row: number): number {
    return this.scales[row];
  }
}

/** A pivot under this share of its variance is what rounding has left of 0. */
const LEAST_PIVOT_SHARE = 1e-13;

/** Where a group's row i has its variance, in an upper triangle that is written row by row. */
export const diagonalPlace = (size: number, i: number): number => i * size - (i * (i - 1)) / 2;

/**
 * Groups of `size` rows, each with a covariance C = LLᵀ of its own. W is L⁻¹. A row whose variance is
 * ∞ is whitened to 0, and the others are weighed as if it were not there.
 */
export class FullNoise implements Noise {
  /** The first group whose covariance is not positive definite, or −1. */
  readonly firstInvalid: number = -1;
  /** Each group's Lᵀ, laid out as its covariance is. */
  private readonly roots: Float64Array;
  private readonly packedSize: number;

  /** `covariances` has each group's upper triangle, row by row. */
  constructor(
    private readonly size: number,
    private readonly covariances: Float64Array,
  ) {
    this.packedSize = (size * (size + 1)) / 2;
    this.roots = covariances.slice();
    const groupCount = covariances.length / this.packedSize;
    for (let group = groupCount - 1; group >= 0; group--) {
      if (!this.factor(group)) this.firstInvalid = group;
    }
  }

  whiten({ rowCount, rowStarts, values }: SparseMatrix, vector?: Float64Array): void {
    for (let row = 0, group = 0; row < rowCount; row += this.size, group++) {
      this.whitenGroup(group, values, rowStarts[row], rowStarts[row + 1] - rowStarts[row]);
      if (vector) this.whitenGroup(group, vector, row, 1);
    }
  }

  /** Its rows begin at `first`, and have `width` values each. */
  private whitenGroup(group: number, values: Float64Array, first: number, width: number): void {
    const { size, roots } = this;
    for (let i = 0, root = group * this.packedSize; i < size; i++) {
      const start = first + i * width;
      const pivot = roots[root++];
      for (let at = start; at < start + width; at++) values[at] /= pivot;
      for (let ahead = width; ahead < (size - i) * width; ahead += width) {
        const entry = roots[root++];
        if (entry === 0) continue;
        for (let at = start; at < start + width; at++) values[at + ahead] -= entry * values[at];
      }
    }
  }

  scaleOf(row: number): number {
    const i = row % this.size;
    return 1 / Math.sqrt(this.covariances[this.place((row - i) / this.size, i, i)]);
  }

  /** Each group's C⁻¹ = WᵀW, laid out as C is. */
  inverses(): Float64Array {
    const { size, roots } = this;
    const inverses = new Float64Array(roots.length);
    const W = new Float64Array(size * size);
    for (let group = 0; group * this.packedSize < roots.length; group++) {
      for (let i = 0; i < size; i++) {
        for (let j = 0; j <= i; j++) {
          let sum = Number(i === j);
          for (let k = j; k < i; k++) sum -= roots[this.place(group, k, i)] * W[size * k + j];
          W[size * i + j] = sum / roots[this.place(group, i, i)];
          for (let k = 0; k <= j; k++)
            inverses[this.place(group, k, j)] += W[size * i + k] * W[size * i + j];
        }
      }
    }
    return inverses;
  }

  /** Of the entry in row i and column j, where i ≤ j. */
  private place(group: number, i: number, j: number): number {
    return group * this.packedSize + diagonalPlace(this.size, i) + j - i;
  }

  /** Cholesky's factorisation, in place. */
  private factor(group: number): boolean {
    const { size, roots, covariances } = this;
    for (let i = 0; i < size; i++) {
      const diagonal = this.place(group, i, i);
      for (let j = i; j < size; j++) {
        let sum = roots[diagonal + j - i];
        for (let k = 0; k < i; k++)
          sum -= roots[this.place(group, k, i)] * roots[this.place(group, k, j)];
        const isPivot =
          sum === Infinity || sum > LEAST_PIVOT_SHARE * Math.abs(covariances[diagonal]);
        if (j === i && !isPivot) return false;
        roots[diagonal + j - i] = j === i ? Math.sqrt(sum) : sum / roots[diagonal];
      }
    }
    return true;
  }
}
