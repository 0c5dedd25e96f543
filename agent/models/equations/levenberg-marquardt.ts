// Nonlinear least squares by Levenberg–Marquardt: Nocedal and Wright, Numerical Optimization (2006),
// section 10.3. With r the whitened residuals at z and J their Jacobian, a pass is
//
//   1. δ = argmin ‖J δ − r‖² + λ‖D δ‖², by whichever method is behind the seam;
//   2. one sum, of the cost at z + δ and of what the linear model predicted;
//   3. z ← z + δ if the cost fell as it should; and a new λ.
//
// Every decision is made from totals, so all agents take the same steps.

import { NONE } from '../../algebra/vectors.js';
import type { Work } from '../../algebra/work.js';
import type { KeptFactors, Solution } from '../../methods/method.js';
import type { Script } from '../../script/peers.js';
import { after, repeat } from '../passes.js';
import { ASSUMED_RATE, followChord } from './chord.js';
import { FIRST_STIFFNESS, nextStiffness } from './constraints.js';
import type { Damping } from './damping.js';
import { Damper } from './damping.js';
import type { EquationFitting, Iterate } from './iterate.js';
import { robustScale, STATED_SCALE } from './robust.js';
import { JudgedStep, NEAR, NEARLY_CONSISTENT } from './step.js';
import type { StepRequest, Weighting } from './subproblem.js';
import { Subproblem } from './subproblem.js';

/** A model of a few plain unknowns may creep along a curved valley, and its passes cost little. */
const MAX_PASSES = { plain: 2000, indexed: 500 };
/** Passes in a row that bring the fit no nearer. */
const MAX_IDLE_PASSES = 30;

/** After a damped step that moves the fit by under this share of the residual norm, the next is undamped. */
const SHORT = 1e-5;
/** With gross outliers least squares may never get near its optimum, so Huber's weights begin by then. */
const MOST_PASSES_BEFORE_WEIGHTS = 20;

/** One solve is enough for linear equations, unless the start is this many times as large as the answer. */
const MOST_CANCELLATION = 30;
/** `one-solve` is that of linear equations, which has all that was asked for. */
export type Ending = 'one-solve' | 'settled' | 'unsettled' | 'contradiction' | 'failed-solve';

export type Descent = {
  readonly isOver: boolean;
  readonly ending: Ending | null;
  readonly passes: number;
  readonly iterate: Iterate;
  readonly damping: Damping;
  readonly weighting: Weighting;
  /** Of the last solve, with the rounds of all. */
  readonly solution: Solution | null;
  /** How far the last undamped step moved the fit, and the least that any has. */
  readonly movement: number;
  readonly leastMovement: number;
  readonly idlePasses: number;
  /** Whether any step has been more than a last touch. */
  readonly hasMoved: boolean;
  /** The highest rank that the Jacobian is known to have had. */
  readonly mostRank: number;
  /** The norm of the constraints' residuals at the iterate, where that is more than rounding. */
  readonly violation: number;
  /** After a step that was taken on trial: where to go back to, unless the next gets under this cost. */
  readonly retreat: { readonly iterate: Iterate; readonly cost: number } | null;
  /** The steps to come are taken to shrink no faster than by this factor. */
  readonly leastRate: number;
  /** The last pass whose step left the model's domain, and the row where it did, if that is here. */
  readonly outside: { readonly pass: number; readonly row: string | null } | null;
};

/** The passes and the rounds so far, to count on from. */
export type Earlier = Partial<Pick<Descent, 'passes' | 'solution' | 'mostRank'>>;

export interface DescentOptions {
  readonly isLinear: boolean;
  readonly isRobust: boolean;
  /** What the last solve is asked for. */
  statisticsAt(z: Float64Array): Work<StepRequest>;
}

export function descend(
  fitting: EquationFitting,
  start: Iterate,
  options: DescentOptions,
  earlier?: Earlier,
): Script<Descent> {
  const { peers } = fitting.context;
  const isNetwork = fitting.indexed !== undefined;
  const damper = new Damper(fitting.plainCount, isNetwork);
  const first: Descent = {
    isOver: false,
    ending: null,
    passes: earlier?.passes ?? 0,
    solution: earlier?.solution ?? null,
    iterate: start,
    damping: damper.first(start),
    weighting: {
      scale: options.isRobust && fitting.geometry ? STATED_SCALE : 0,
      scaleChanges: 0,
      stiffness: FIRST_STIFFNESS,
      forces: NONE,
    },
    movement: Infinity,
    leastMovement: Infinity,
    idlePasses: 0,
    hasMoved: false,
    mostRank: earlier?.mostRank ?? 0,
    violation: 0,
    retreat: null,
    leastRate: 0,
    outside: null,
  };
  const method = new LevenbergMarquardt(
    fitting,
    options,
    damper,
    first.passes,
    MAX_PASSES[isNetwork ? 'indexed' : 'plain'],
  );
  return repeat(
    peers,
    () => method.pass(first),
    (state) => method.pass(state),
  );
}

class LevenbergMarquardt {
  constructor(
    private readonly fitting: EquationFitting,
    private readonly options: DescentOptions,
    private readonly damper: Damper,
    private readonly passesBefore: number,
    private readonly maxPasses: number,
  ) {}

  *pass(state: Descent): Script<Descent> {
    const { fitting, options, damper } = this;
    const { iterate } = state;
    const passes = state.passes + 1;
    fitting.begin(passes);
    const isOnlySolve =
      options.isLinear && !options.isRobust && fitting.constraintCount === 0 && state.passes === 0;

    const subproblem = yield* Subproblem.at(fitting, iterate, state.weighting);
    const damping = damper.roots(
      state.damping,
      iterate.columnNorms,
      Math.hypot(iterate.residualNorm, state.violation),
    );
    const kept: KeptFactors[] = [];
    const keep = this.isOnManifold ? (factors: KeptFactors) => kept.push(factors) : undefined;
    const solved = yield* subproblem.solve(
      isOnlySolve ? yield* options.statisticsAt(iterate.z) : { damping, keep },
    );
    const trial = yield* subproblem.try(solved.z);
    const step = new JudgedStep(state, solved, trial, fitting);

    const counted = {
      ...state,
      passes,
      solution: state.solution ? after(state.solution, solved) : solved,
      outside: trial.iterate ? state.outside : { pass: passes, row: trial.outside ?? null },
    };
    const next = this.advance(counted, step);
    const ending = this.endingOf(next, step, isOnlySolve);
    if (ending) {
      const isTaken = ending === 'one-solve' || ending === 'settled' || options.isLinear;
      return { ...next, iterate: (isTaken && trial.iterate) || next.iterate, isOver: true, ending };
    }
    if (this.wantsScale(next, step)) return yield* this.withScale(next);
    const isSound = next.iterate === trial.iterate && !step.isDamped && solved.unique === true;
    if (!isSound || next.retreat || kept.length === 0) return next;
    const z = yield* followChord(fitting, kept[0], next.iterate, next.weighting, step);
    return { ...next, iterate: { ...next.iterate, z }, leastRate: ASSUMED_RATE };
  }

  /** Poses, whose steps shrink only by a steady factor, and swing long paths. */
  private get isOnManifold(): boolean {
    const { geometry, constraintCount } = this.fitting;
    return geometry?.plus !== undefined && constraintCount === 0;
  }

  /** Takes the step or leaves it, and sets the next pass's damping and weights. */
  private advance(state: Descent, step: JudgedStep): Descent {
    const { damper } = this;
    const { trial, isDamped, gain } = step;
    const { movement, violation } = trial;
    const { retreat } = state;
    const isTaken =
      trial.iterate !== undefined &&
      (retreat
        ? trial.cost.after + trial.excess < retreat.cost
        : damper.accepts(state.damping, gain));
    if (!isTaken && trial.iterate && this.mayTakeOnTrial(state, step)) {
      return {
        ...state,
        iterate: trial.iterate,
        retreat: {
          iterate: state.iterate,
          cost: Math.min(trial.cost.before, trial.cost.after) + trial.excess,
        },
        movement: Infinity,
      };
    }
    const iterate = (isTaken && trial.iterate) || (retreat ?? state).iterate;
    const isNearer = (isTaken && step.isResolved) || (!isDamped && movement < state.leastMovement);
    const remaining = isTaken ? violation.after : violation.before;
    const { stiffness, forces } = state.weighting;
    const isViolated = !isDamped && violation.predicted > NEARLY_CONSISTENT * iterate.size;
    return {
      ...state,
      iterate,
      retreat: null,
      damping: isTaken
        ? damper.afterSuccess(
            state.damping,
            gain,
            !step.isResolved || step.isWithin(SHORT),
            iterate,
          )
        : damper.afterFailure(state.damping),
      weighting: {
        ...state.weighting,
        stiffness: isViolated
          ? nextStiffness(stiffness, violation.before, violation.predicted)
          : stiffness,
        // A damped step's forces are partly the damping's, and a failed step's mean nothing.
        forces: !isTaken ? NONE : isDamped ? forces : trial.forces,
      },
      movement: isDamped ? state.movement : movement,
      leastMovement: isDamped ? state.leastMovement : Math.min(state.leastMovement, movement),
      hasMoved: state.hasMoved || (isTaken && !step.isWithin(SHORT)),
      mostRank: Math.max(state.mostRank, (!isDamped && step.solved.rank) || 0),
      idlePasses: isNearer ? 0 : state.idlePasses + 1,
      violation: remaining > NEARLY_CONSISTENT * iterate.size ? remaining : 0,
    };
  }

  /**
   * The watchdog technique: Nocedal and Wright, section 15.6. A step that swings a long path gets the
   * rotations right, and may yet raise the cost, since positions follow a straight line. The next step
   * mends that, where damped ones would creep.
   */
  private mayTakeOnTrial({ retreat }: Descent, { isDamped }: JudgedStep): boolean {
    return this.isOnManifold && !retreat && !isDamped;
  }

  private endingOf(next: Descent, step: JudgedStep, isOnlySolve: boolean): Ending | undefined {
    const { isRobust } = this.options;
    const { status } = step.solved;
    if (status === 'round-limit') return 'failed-solve';
    if (isOnlySolve && status !== 'converged') return 'failed-solve';
    const reached = step.trial.iterate;
    if (
      isOnlySolve &&
      reached &&
      step.from.size <= MOST_CANCELLATION * Math.hypot(reached.size, reached.residualNorm)
    )
      return 'one-solve';
    if (step.isContradicted) return 'contradiction';
    if (step.isSettled && (!isRobust || next.weighting.scale > 0)) {
      return status === 'converged' ? 'settled' : 'failed-solve';
    }
    const isSpent = next.passes - this.passesBefore >= this.maxPasses;
    return isSpent || next.idlePasses >= MAX_IDLE_PASSES ? 'unsettled' : undefined;
  }

  /** As `rlm` does, Huber's fit starts from least squares, and finds its scale anew at every z. */
  private wantsScale({ weighting, iterate, passes }: Descent, step: JudgedStep): boolean {
    if (!this.options.isRobust || this.fitting.geometry) return false;
    if (weighting.scale > 0) return iterate !== step.from;
    const isNear = !step.isDamped && step.isWithin(NEAR);
    return (
      isNear || this.options.isLinear || passes - this.passesBefore >= MOST_PASSES_BEFORE_WEIGHTS
    );
  }

  private *withScale(state: Descent): Script<Descent> {
    const { iterate, weighting } = state;
    const scale = yield* robustScale(this.fitting, iterate, weighting);
    // Least squares' steps say nothing of how Huber's will shrink.
    const afresh = weighting.scale === 0 && {
      movement: Infinity,
      leastMovement: Infinity,
      idlePasses: 0,
    };
    return { ...state, ...afresh, weighting: { ...weighting, ...scale } };
  }
}
