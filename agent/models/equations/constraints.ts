// Exact rows, by the method of multipliers: Nocedal and Wright, Numerical Optimization (2006), section
// 17.3. A constraint enters each solve as a row of moderate weight, whose target is shifted by the
// force that it bore in the last. So it comes to hold to rounding, and the QR sees no stiff row.

import { norm } from '../../algebra/norm.js';
import type { SparseMatrix } from '../../algebra/sparse-matrix.js';
import { largestMagnitude } from '../../algebra/vectors.js';

/** A constraint's weight over that of the observations around it. A pass divides its violation by the square. */
export const FIRST_STIFFNESS = 1e3;
export const MOST_STIFFNESS = 1e6;
/** Where a step leaves over this share of the violation, the stiffness is raised by the factor. */
const TOO_SOFT = { share: 0.01, factor: 32 };

/** An agent's constraints at one z. */
export class Constraints {
  /** For each, what makes its residual comparable with the whitened observations'. */
  readonly units: Float64Array;

  /** `columnNorms` are those of the observations alone, at all sites. */
  constructor(
    readonly rows: Int32Array,
    { rowStarts, columns, values }: SparseMatrix,
    columnNorms: Float64Array,
  ) {
    this.units = Float64Array.from(rows, (row) => {
      const gradient = values.subarray(rowStarts[row], rowStarts[row + 1]);
      const scaled = gradient.map((value, k) => {
        const columnNorm = columnNorms[columns[rowStarts[row] + k]];
        return columnNorm > 0 ? value / columnNorm : 0;
      });
      // Where nothing observes its unknowns, any weight will do.
      return 1 / (norm(scaled) || norm(gradient) || 1);
    });
  }

  /** What is added to each one's residual. `forces` are in the rows' own units, or empty for 0. */
  shifts(forces: Float64Array, stiffness: number): Float64Array {
    return this.units.map((unit, k) => (forces[k] ?? 0) / (stiffness * unit) ** 2);
  }

  /** The forces that they bear after a step which changes the rows by `change`. */
  forcesAfter(
    residuals: Float64Array,
    change: Float64Array,
    forces: Float64Array,
    stiffness: number,
  ): Float64Array {
    return this.units.map((unit, k) => {
      const row = this.rows[k];
      return (forces[k] ?? 0) + (stiffness * unit) ** 2 * (residuals[row] - change[row]);
    });
  }

  /** Σ (unit × entry)² over the constraints. */
  squares(entry: (row: number) => number): number {
    return this.units.reduce((sum, unit, k) => sum + (unit * entry(this.rows[k])) ** 2, 0);
  }

  /** The row that is furthest from holding, if its violation is at least `least`. */
  worst(residuals: Float64Array, least: number): number | undefined {
    const violations = this.units.map((unit, k) => unit * Math.abs(residuals[this.rows[k]]));
    const most = largestMagnitude(violations);
    return most > 0 && most >= least ? this.rows[violations.indexOf(most)] : undefined;
  }
}

/** `predicted` is the violation that an undamped step leaves of `violation`, by the linear model. */
export function nextStiffness(stiffness: number, violation: number, predicted: number): number {
  return predicted > TOO_SOFT.share * violation
    ? Math.min(MOST_STIFFNESS, TOO_SOFT.factor * stiffness)
    : stiffness;
}
