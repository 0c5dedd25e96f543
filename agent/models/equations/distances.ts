// How far each observation is from the fit, for Huber's loss. As a rule an observation is one whitened
// row. But a format's may be several, as an edge between two poses is, and is then weighed whole, so
// that its weight does not depend on the axes.

import { norm } from '../../algebra/norm.js';
import { HUBER_CONSTANT, NORMAL_MEDIAN } from '../huber/psi.js';
import type { Evaluator } from './evaluator.js';

/** The median length of k standard normal variables: Wilson and Hilferty's, within 1% from k = 2 on. */
const medianLength = (k: number): number => Math.sqrt(k * (1 - 2 / (9 * k)) ** 3);

export class Distances {
  /** By row: how many rows its observation has. */
  readonly widths: Int32Array;
  /** The first row of each observation. Constraints and rows of no weight are none. */
  readonly firstRows: Int32Array;

  constructor({ bound, scales, rowCount }: Evaluator) {
    this.widths = new Int32Array(rowCount);
    for (const { spec, firstRow } of bound)
      this.widths.fill(spec.code ? spec.equations.length : 1, firstRow);
    const firstRows: number[] = [];
    for (let row = 0; row < rowCount; row += this.widths[row])
      if (scales[row] > 0 && scales[row] < Infinity) firstRows.push(row);
    this.firstRows = Int32Array.from(firstRows);
  }

  /**
   * By row, from the whitened residuals: that of its observation. Several rows' length is scaled to
   * have the median of one row's, so that the same scale and the same constant serve both.
   */
  of(residuals: Float64Array): Float64Array {
    const distances = residuals.map(Math.abs);
    for (const row of this.firstRows) {
      const width = this.widths[row];
      if (width === 1) continue;
      const length = norm(residuals, row, row + width);
      distances.fill((length * NORMAL_MEDIAN) / medianLength(width), row, row + width);
    }
    return distances;
  }

  /**
   * Huber's ψ of each observed row, over the scale; and the sum of its derivatives. Beyond the constant,
   * an observation's pull still changes across its own direction.
   */
  influence(residuals: Float64Array, scale: number): { pulls: Float64Array; slopes: number } {
    const distances = this.of(residuals);
    const pulls: number[] = [];
    let slopes = 0;
    for (const first of this.firstRows) {
      const width = this.widths[first];
      const distance = distances[first] / scale;
      const isWithin = distance <= HUBER_CONSTANT;
      slopes += isWithin ? width : ((width - 1) * HUBER_CONSTANT) / distance;
      for (let row = first; row < first + width; row++) {
        const size = Math.abs(residuals[row]);
        pulls.push(isWithin ? size / scale : HUBER_CONSTANT * (size / distances[first]));
      }
    }
    return { pulls: Float64Array.from(pulls), slopes };
  }
}
