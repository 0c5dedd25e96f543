// The pooled equations at one z, as the linear problem whose solution is the Gauss–Newton step.

import { SparseBuilder } from '../../../agent/algebra/sparse-matrix.js';
import type { Distances } from '../../../agent/models/equations/distances.js';
import type { Linearisation } from '../../../agent/models/equations/evaluator.js';
import { HUBER_CONSTANT, LEAST_SCALE, NORMAL_MEDIAN } from '../../../agent/models/huber/psi.js';
import { INTERCEPT } from '../../../agent/topology/topology.js';
import type { Whole } from '../../problems/submatrix.js';
import { columnNorms, norm } from './norms.js';
import { median } from './reweighted.js';

/** How much more a constraint weighs than the observations around it. It gives way by the inverse square. */
const STIFFNESS = 1e4;

export class LinearisedRows {
  readonly observationCount: number;
  readonly constraintCount: number;
  /** The norm of the terms that make up the residuals, of which rounding leaves about ε. */
  readonly size: number;
  /** The norm of the constraints' residuals, on the same scale. */
  readonly violation: number;
  /** By row: 1 for an observation, and 0 for any other. */
  private readonly isObservation: Float64Array;
  /** By row: what makes a constraint weigh as much as the observations around it, and 0 for any other. */
  private readonly units: Float64Array;
  /** Of the observations' columns. An unknown that only constraints have takes the median. */
  readonly norms: Float64Array;

  /** `scales` are 1 / σ of each row. A row that is undefined at z is left out. */
  constructor(
    private readonly names: readonly string[],
    private readonly z: Float64Array,
    private readonly here: Linearisation,
    scales: Float64Array,
    private readonly ridge: number,
    private readonly distances: Distances,
  ) {
    const { matrix, rhs, sizes } = here;
    const entriesOf = (row: number) =>
      matrix.values.subarray(matrix.rowStarts[row], matrix.rowStarts[row + 1]);
    const isDefined = (row: number) =>
      here.undefinedRow < 0 || Number.isFinite(rhs[row] + sizes[row] + norm(entriesOf(row)));
    this.isObservation = scales.map((scale, row) =>
      Number(scale > 0 && scale < Infinity && isDefined(row)),
    );
    const observed = columnNorms(this.rowsTimes(this.isObservation).build());
    const usual = median(observed.filter((size) => size > 0)) || 1;
    this.norms = observed.map((size) => size || usual);
    this.units = scales.map((scale, row) => {
      if (scale < Infinity || !isDefined(row)) return 0;
      const columns = matrix.columns.subarray(matrix.rowStarts[row], matrix.rowStarts[row + 1]);
      const heaviest = columns.reduce((most, column) => Math.max(most, this.norms[column]), 0);
      const slope = norm(entriesOf(row));
      return slope > 0 ? heaviest / slope : 1;
    });
    this.observationCount = this.isObservation.filter(Boolean).length;
    this.constraintCount = this.units.filter(Boolean).length;
    this.size = Math.hypot(norm(times(this.isObservation, sizes)), norm(times(this.units, sizes)));
    this.violation = norm(times(this.units, rhs));
  }

  /** How many times weaker the constraints' weight makes the other rows look. */
  get stiffness(): number {
    return this.constraintCount > 0 ? STIFFNESS : 1;
  }

  /** ‖D v‖, where D holds the norms of the columns, so that units do not matter. */
  scaledNorm(vector: Float64Array): number {
    return norm(times(this.norms, vector));
  }

  huberScale(): number {
    const least = (LEAST_SCALE * this.size) / Math.sqrt(this.observationCount);
    return Math.max(median(this.residuals()) / NORMAL_MEDIAN, least || Number.MIN_VALUE);
  }

  /** Huber's ψ of each observed row's residual, and the sum of ψ′. */
  clampedAt(scale: number): [clamped: Float64Array, slopes: number] {
    const { pulls, slopes } = this.distances.influence(this.here.rhs, scale);
    return [pulls.map((pull) => scale * pull), slopes];
  }

  /** With Huber's weights, if there is a scale. `observed` weighs any vector by row, less the constraints. */
  weighted(scale = Infinity): { whole: Whole; observed(entries: Float64Array): Float64Array } {
    const { names, z, here, ridge, units } = this;
    const distances = this.distances.of(here.rhs);
    const roots = this.isObservation.map(
      (is, row) => is && Math.sqrt(Math.min(1, (HUBER_CONSTANT * scale) / distances[row])),
    );
    const factors = roots.map((root, row) => root + STIFFNESS * units[row]);
    const builder = this.rowsTimes(factors);
    const rhs = Array.from(times(factors, here.rhs));
    for (const [column, name] of ridge > 0 ? names.entries() : []) {
      if (name === INTERCEPT) continue;
      builder.add(column, Math.sqrt(ridge));
      builder.endRow();
      rhs.push(-Math.sqrt(ridge) * z[column]);
    }
    return {
      whole: { names, matrix: builder.build(), rhs: Float64Array.from(rhs) },
      observed: (entries) => times(roots, entries),
    };
  }

  private residuals(): Float64Array {
    return this.here.rhs.filter((_, row) => this.isObservation[row]);
  }

  private rowsTimes(factors: Float64Array): SparseBuilder {
    const { rowStarts, columns, values, columnCount } = this.here.matrix;
    const builder = new SparseBuilder(columnCount);
    for (const [row, factor] of factors.entries()) {
      for (let at = rowStarts[row]; factor > 0 && at < rowStarts[row + 1]; at++) {
        builder.add(columns[at], factor * values[at]);
      }
      builder.endRow();
    }
    return builder;
  }
}

/** A factor of 0 gives 0, even of what is not a number. */
const times = (factors: Float64Array, entries: Float64Array): Float64Array =>
  factors.map((factor, k) => factor && factor * entries[k]);
