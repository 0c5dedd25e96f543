// A family's likelihood, with Newton's step in the form of reweighted least squares: McCullagh and
// Nelder, Generalized Linear Models (1989), section 2.5. In the limit of separation, the rows that are
// predicted perfectly have no weight, and the label 1.

import type { Rows } from '../../methods/rows.js';
import type { Script } from '../../script/peers.js';
import type { Observations } from '../linear/observations.js';
import type { Likelihood, Limit, Step, Tally } from '../newton.js';
import { RUNAWAY_STEP, SETTLED, STILL, SURE_STEP } from '../newton.js';
import type { Family } from './families.js';

/** A row so far from its fit gets a little more weight, lest its residual swamp the rest. */
const MAX_WORKING_RESIDUAL = 1e8;

/** The information that was observed makes the faster steps, and the expected one the standard errors. */
type Information = 'observed' | 'expected';

export class FamilyLikelihood implements Likelihood {
  readonly name: string;
  readonly separation: string;

  constructor(
    readonly family: Family,
    private readonly observations: Observations,
  ) {
    this.name = family.name;
    this.separation = family.separation;
  }

  /**
   * They fit the links of the responses. Their variances, as weights, would tell the responses to shared
   * rows' holders, and with `isPooled` to all, where one row alone makes a total.
   */
  firstRows(isPooled: boolean): Script<Rows> {
    const { family, observations } = this;
    const rhs = observations.response.map((y) => family.link.predictor(family.start(y)));
    const scales = observations.priorScales();
    this.linearise(scales, rhs, isPooled ? 0 : observations.privateCount, 'expected');
    return observations.rowsFor(scales, rhs);
  }

  *rowsAt(predictors: Float64Array, limit: Limit): Script<Rows> {
    const { scales, rhs } = yield* this.working(predictors, limit, 'observed');
    return yield* this.observations.rowsFor(scales, rhs);
  }

  /** The weights and the h of Newton's step from these predictors. They hold until the next call. */
  *working(predictors: Float64Array, limit: Limit, information: Information) {
    const { scales, rhs } = this.observations.scratch;
    scales.set(this.scalesIn(limit));
    rhs.set(predictors);
    this.linearise(scales, rhs, rhs.length, information);
    yield* this.observations.share(scales);
    return { scales, rhs };
  }

  /** The root of the prior weight of each row that is still in force. */
  scalesIn(limit: Limit): Float64Array {
    const { scales } = this.observations;
    return limit ? scales.map((scale, row) => (limit[row] ? 0 : scale)) : scales;
  }

  tally({ from, to }: Step, still: number, limit: Limit): Tally {
    const { family, observations } = this;
    const { response } = observations;
    const scales = this.scalesIn(limit);
    const offsets = observations.hasOffsets ? observations.offsets() : undefined;
    let deviance = 0;
    let [moving, leaping, running, opposed, farOpposed, misplaced] = [0, 0, 0, 0, 0, 0];
    for (let row = 0; row < scales.length; row++) {
      if (scales[row] === 0) continue;
      const eta = to[row];
      const side = family.side(response[row]);
      const size = Math.abs(eta - from[row]);
      const gain = side === 0 ? -size : side * (eta - from[row]);
      deviance += scales[row] ** 2 * family.deviance(response[row], eta);
      // With no branches, which the rows' responses would make unpredictable.
      moving |= +!(size <= SETTLED * Math.max(1, Math.abs(eta)));
      leaping |= +!(size <= SURE_STEP);
      running |= +(gain > RUNAWAY_STEP);
      opposed |= +(gain < -still);
      farOpposed |= +(gain < -STILL.most);
      misplaced |= +(side * (offsets ? eta - offsets[row] : eta) < RUNAWAY_STEP);
    }
    return [deviance, moving, leaping, running, opposed, farOpposed, misplaced];
  }

  limitOf({ from, to }: Step, earlier: Limit) {
    const { response } = this.observations;
    const gains = (row: number) =>
      this.family.side(response[row]) * (to[row] - from[row]) > STILL.most;
    const fresh = this.scalesIn(earlier).map((scale, row) => Number(scale > 0 && gains(row)));
    const labels = fresh.map((label, row) => label || (earlier?.[row] ?? 0));
    return { labels, count: fresh.reduce((count, label) => count + label, 0) };
  }

  /** By row: what its columns are multiplied by in the slope of the log-likelihood. */
  scoreFactors(predictors: Float64Array, limit: Limit): Float64Array {
    const { family, observations } = this;
    return this.scalesIn(limit).map((scale, row) => {
      const fitted = family.link.invert(predictors[row]);
      const ratio = family.isCanonical ? 1 : fitted.slope / family.variance(fitted);
      return scale && scale ** 2 * family.residual(observations.response[row], fitted) * ratio;
    });
  }

  /** For the first `count` rows: turns prior scales into working ones, and predictors into h. */
  private linearise(
    scales: Float64Array,
    rhs: Float64Array,
    count: number,
    information: Information,
  ): void {
    const { family } = this;
    const { response } = this.observations;
    const observedSlope = information === 'observed' ? family.observedSlope : undefined;
    for (let row = 0; row < count; row++) {
      const fitted = family.link.invert(rhs[row]);
      const residual = family.residual(response[row], fitted);
      const slope = observedSlope ? observedSlope(response[row], fitted) : fitted.slope;
      const raisedSlope = Math.max(slope, Math.abs(residual) / MAX_WORKING_RESIDUAL);
      const weight = family.isCanonical
        ? raisedSlope
        : raisedSlope * (fitted.slope / family.variance(fitted));
      scales[row] *= Math.sqrt(weight);
      rhs[row] += residual / raisedSlope;
    }
  }
}
