// What the totals of one trial say of its step: whether it gains, and whether the fit has settled.
// A movement is ‖J δ‖. Over σ, it bounds the step of every unknown in units of its standard error.

import type { Solution } from '../../methods/method.js';
import { MOST_STIFFNESS } from './constraints.js';
import type { Damping } from './damping.js';
import { ROUNDING } from './evaluator.js';
import type { EquationFitting, Iterate } from './iterate.js';
import type { Trial, Weighting } from './subproblem.js';

/** Only an undamped step that moves the fit by under this share of the residual norm can be the last. */
const SETTLED = 1e-6;
/** While steps shrink, those still to come must add up to under this share of the residual norm. */
export const REMAINING = 1e-8;
/** Stands in for `SETTLED` where steps no longer shrink, and the cost is too coarse to show their gain. */
const SETTLED_AT_WORST = 1e-4;
/** Over the last step, the equations must be linear to within this share of the residual norm. */
const LINEAR = 1e-7;
/** A step whose gain the cost cannot show is taken if its curvature is under this share of its movement. */
const TRUSTED = 0.1;
/** A fit that a step moves by under this share of the residual norm is near its optimum. */
export const NEAR = 1e-2;
/** Constraints that repeat each other may disagree by this share of the state's size, as their files' digits do. */
export const NEARLY_CONSISTENT = 1e-12;

/** The fit before the step. `movement` is that of its last undamped step. */
interface Before {
  readonly iterate: Iterate;
  readonly damping: Damping;
  readonly weighting: Weighting;
  readonly movement: number;
  readonly leastRate: number;
}

export class JudgedStep {
  readonly from: Iterate;
  readonly isDamped: boolean;
  /** Whether the gain that the linear model predicts is more than the rounding of the cost. */
  readonly isResolved: boolean;
  /** The least change of the cost that is more than rounding. */
  readonly resolution: number;
  /** The fall of the cost, as a share of what the linear model predicts. */
  readonly gain: number;
  /** What the fit's movement is measured against: the residual norm, which no outlier may inflate. */
  readonly yardstick: number;

  constructor(
    private readonly state: Before,
    readonly solved: Solution,
    readonly trial: Trial,
    { request, rowCount }: EquationFitting,
  ) {
    const { cost, violation, forceNorm } = trial;
    const { scale } = state.weighting;
    this.from = state.iterate;
    this.isDamped = state.damping.lambda > 0;
    this.yardstick = Math.min(Math.sqrt(cost.before), scale * Math.sqrt(rowCount) || Infinity);
    const size = this.from.size || (trial.iterate?.size ?? 0);
    const rounding = ROUNDING * Math.hypot(size, this.from.residualNorm);

    // Constraints are judged by the exact penalty cost + μ‖c‖: Nocedal and Wright, section 18.3. μ
    // is above their multipliers, and high enough to pay for what mending them adds to the cost.
    const mended = violation.before - violation.predicted;
    const μ = Math.max(
      4 * forceNorm,
      mended > 0 ? (2 * (cost.predicted - cost.before)) / mended : 0,
    );
    const predicted = cost.before - cost.predicted + μ * mended;
    const actual = cost.before - cost.after + μ * (violation.before - violation.after);
    this.resolution = rounding * (Math.sqrt(cost.before) + μ);
    this.isResolved = predicted > this.resolution;

    // A step towards the datum goes from one solution to another, and so gains nothing. Being straight
    // where the solutions curve, it even loses a little, which the next step wins back.
    const followsDatum =
      !this.isDamped &&
      request.datum !== undefined &&
      solved.unique === false &&
      this.isWithin(NEAR);
    const isTrusted =
      !this.isResolved && trial.curvature <= TRUSTED * trial.movement + LINEAR * this.yardstick;
    this.gain = followsDatum || isTrusted ? 1 : predicted > 0 ? actual / predicted : 0;
  }

  /** Whether it moves the fit by under this share of the residual norm, beyond rounding. */
  isWithin(share: number): boolean {
    return this.trial.movement <= share * this.yardstick;
  }

  /** The whole state is judged: the fit, the constraints, and the unknowns that the fit hardly feels. */
  get isSettled(): boolean {
    const { trial, state, yardstick } = this;
    const { movement, violation, curvature, iterate } = trial;
    if (this.isDamped || !iterate || curvature > LINEAR * yardstick) return false;
    const isMending = violation.after < violation.before / 2;
    if (violation.after > (isMending ? ROUNDING : NEARLY_CONSISTENT) * iterate.size) return false;
    const rate = movement && Math.max(movement / state.movement, state.leastRate);
    if (rate < 1)
      return this.isWithin(SETTLED) && (movement * rate) / (1 - rate) <= REMAINING * yardstick;
    // A solve passes the rounding of large rows on to small ones, which in an exact fit is all there is.
    const isRounding = iterate.isExact === true && movement <= ROUNDING * iterate.size;
    return isRounding || this.isWithin(this.isResolved ? SETTLED : SETTLED_AT_WORST);
  }

  /** Whether the constraints are as near to holding as they can get, and do not hold. */
  get isContradicted(): boolean {
    const { violation, constraintMovement, iterate } = this.trial;
    return (
      !this.isDamped &&
      this.state.weighting.stiffness === MOST_STIFFNESS &&
      violation.before > NEARLY_CONSISTENT * (iterate ?? this.from).size &&
      constraintMovement <= NEAR * violation.before
    );
  }
}
