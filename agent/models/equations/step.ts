// What the totals of one trial say of its step: whether it gains, and whether the fit has settled.
// A movement is ‖J δ‖. Over σ, it bounds the step of every unknown in units of its standard error.

import type { Solution } from '../../methods/method.js';
import { MOST_STIFFNESS } from './constraints.js';
import type { Damping } from './damping.js';
import type { EquationFitting, Iterate, Trial, Weighting } from './subproblem.js';

/** An undamped step that moves the fit by less than this share of the residual norm may be the last. */
const SETTLED = 1e-6;
/** It is the last if the steps still to come, at their present rate, add up to less than this share. */
const REMAINING = 1e-8;
/** Where the cost cannot resolve a step, and the steps no longer shrink, this share will do. */
const SETTLED_AT_WORST = 1e-4;
/** Over the last step, the equations must be linear to within this share of the residual norm. */
const LINEAR = 1e-7;
/** A step that the cost cannot resolve is taken if they are linear over it to within this share. */
const TRUSTED = 1e-6;
/** A fit that a step moves by less than this share of the residual norm is near its optimum. */
export const NEAR = 1e-2;
/** What rounding does to the residuals, as a share of the state's size. */
const ROUNDING = 4 * Number.EPSILON;
/** Constraints that repeat each other may disagree by this share of that size, as their files' digits do. */
export const NEARLY_CONSISTENT = 1e-12;

/** The fit before the step. `movement` is that of its last undamped step. */
interface Before {
  readonly iterate: Iterate;
  readonly damping: Damping;
  readonly weighting: Weighting;
  readonly movement: number;
}

export class JudgedStep {
  readonly from: Iterate;
  readonly isDamped: boolean;
  /** Whether the gain that the linear model predicts is more than the rounding of the cost. */
  readonly isResolved: boolean;
  /** The true gain, as a share of that. */
  readonly gain: number;
  /** What the fit's movement is measured against: the residual norm, which no outlier may inflate. */
  private readonly yardstick: number;
  /** A movement of the fit that rounding alone may cause. */
  private readonly floor: number;

  constructor(
    private readonly state: Before,
    readonly solved: Solution,
    readonly trial: Trial,
    { request, rowCount }: EquationFitting,
  ) {
    const { cost, violation, force } = trial;
    const { scale } = state.weighting;
    this.from = state.iterate;
    this.isDamped = state.damping.lambda > 0;
    this.yardstick = Math.min(Math.sqrt(cost.before), scale * Math.sqrt(rowCount) || Infinity);
    const size = this.from.size || (trial.iterate?.size ?? 0);
    this.floor = ROUNDING * Math.hypot(size, this.from.residualNorm);

    // Constraints are judged by the exact penalty cost + μ‖c‖: Nocedal and Wright, section 18.3. μ
    // is above their multipliers, and high enough to pay for what mending them adds to the cost.
    const mended = violation.before - violation.predicted;
    const μ = Math.max(4 * force, mended > 0 ? (2 * (cost.predicted - cost.before)) / mended : 0);
    const predicted = cost.before - cost.predicted + μ * mended;
    const actual = cost.before - cost.after + μ * (violation.before - violation.after);
    this.isResolved = predicted > this.floor * (Math.sqrt(cost.before) + μ);

    // A step from one solution to another gains nothing, and a linear one leaves the solutions a little.
    const slides =
      !this.isDamped &&
      request.datum !== undefined &&
      solved.unique === false &&
      this.isWithin(NEAR);
    const isTrusted =
      !this.isResolved && trial.curvature <= TRUSTED * Math.max(this.yardstick, size * TRUSTED);
    this.gain = slides || isTrusted ? 1 : predicted > 0 ? actual / predicted : 0;
  }

  /** Whether it moves the fit by less than this share of the residual norm, or only by rounding. */
  isWithin(share: number): boolean {
    return this.trial.movement <= share * this.yardstick + this.floor;
  }

  /** The whole state is judged: the fit, the constraints, and the unknowns that the fit hardly feels. */
  get isSettled(): boolean {
    const { trial, state, floor, yardstick } = this;
    const { movement, violation, curvature, iterate } = trial;
    if (this.isDamped || !iterate || curvature > LINEAR * yardstick + 4 * floor) return false;
    const isMending = violation.after < violation.before / 2;
    const holds = violation.after <= (isMending ? ROUNDING : NEARLY_CONSISTENT) * iterate.size;
    const rate = movement / state.movement;
    if (!holds || movement <= floor) return holds;
    if (rate >= 1)
      return (
        this.isWithin(this.isResolved ? SETTLED : SETTLED_AT_WORST) ||
        (movement <= NEARLY_CONSISTENT * iterate.size && !this.isResolved)
      );
    return (
      this.isWithin(SETTLED) && (movement * rate) / (1 - rate) <= REMAINING * yardstick + floor
    );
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
