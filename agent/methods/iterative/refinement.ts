// Iterative refinement. The rounds find z to a share of ‖h‖, and a residual that is far smaller than
// h, with the σ and the standard errors that follow from it, may then be mostly error. So the exact
// residual r is taken, and the same scheme solves for the correction: z ← z + argmin ‖Hd − r‖.

import { joined } from '../../algebra/vectors.js';
import type { Script } from '../../script/peers.js';
import type { PenalisedRows } from '../penalised-rows.js';
import type { Batch, Checked, Task } from './batch.js';
import { type Closed, close } from './closing.js';
import type { Goal, Iteration } from './iteration.js';
import type { RightHandSide } from './local-system.js';
import { type Measures, noiseOf } from './measures.js';
import { MAIN_SOLVES } from './scheme.js';
import { FIT_SHARE, TIGHTENING } from './verdict.js';

const MOST_CORRECTIONS = 3;
/** A correction is solved until its estimated error is this many times less than would do. */
const MARGIN = 10;
/** The factor by which a correction's residual must fall before its first check. */
const FIRST_AIM = 1e-4;

export interface Refinable {
  readonly rows: PenalisedRows;
  /** What turns each of the scheme's unknowns into that of `rows`. */
  readonly units?: Float64Array;
  /** What the rounds have found, in the scheme's unknowns, and the measures of its check. */
  readonly z: Float64Array;
  readonly measures: Measures | undefined;
  /** The error in Hz for each unit of a solve's noise. */
  readonly growth: number;
  readonly mayCorrect: boolean;
  /** The misfit that is as good as 0 for this solution. */
  negligible(closed: Closed): number;
  /** `Refined.stored` of an earlier run with the same H. It serves if its misfit is negligible. */
  readonly earlier?: Float64Array;
  extraSums(z: Float64Array): number[];
}

export interface Refined {
  /** This agent's own copy of the solution. `closed.z` has the owners' values. */
  readonly z: Float64Array;
  readonly closed: Closed;
  /** An estimate of ‖H(z − z*)‖. */
  readonly fitError: number;
  readonly isAccurate: boolean;
  /** The size of the corrections, in all. */
  readonly moved: number;
  readonly stored: Float64Array;
}

export function* refine(iteration: Iteration, problem: Refinable): Script<Refined> {
  const { plan, peers } = iteration;
  const { rows, units, growth, earlier } = problem;
  const inUnits = (z: Float64Array) => (units ? z.map((value, k) => value * units[k]) : z);
  const isAccurate = (error: number, misfit: number, closed: Closed): boolean =>
    error <= FIT_SHARE * misfit || misfit <= problem.negligible(closed);
  const errorOf = (measures: Measures): number =>
    growth * noiseOf(measures) + Number.EPSILON * measures.distance;

  function* assess(
    base: Float64Array,
    step: Float64Array,
    error: number,
    moved: number,
  ): Script<Refined> {
    const z = base.map((value, position) => value + step[position]);
    const terms = problem.extraSums(z);
    const closed = yield* close(plan, peers, rows, { base, step, terms });
    const fitError = error + closed.disagreement;
    const stored = joined([closed.z, closed.lost]);
    return {
      z,
      closed,
      fitError,
      moved,
      stored,
      isAccurate: isAccurate(fitError, closed.misfit, closed),
    };
  }

  const zeros = new Float64Array(problem.z.length);
  let { measures } = problem;
  let best = yield* assess(zeros, inUnits(problem.z), measures ? errorOf(measures) : 0, 0);
  if (!measures || !problem.mayCorrect || !Number.isFinite(best.closed.misfit)) return best;
  if (earlier && !best.isAccurate) {
    const { length } = zeros;
    const [base, lost] =
      earlier.length === 2 * length
        ? [earlier.subarray(0, length), earlier.subarray(length)]
        : [zeros, zeros];
    const again = yield* assess(base, lost, Number.POSITIVE_INFINITY, 0);
    if (again.isAccurate && again.closed.size > 0) return again;
  }
  for (let count = 0; count < MOST_CORRECTIONS && !best.isAccurate; count++) {
    const { closed, fitError, moved } = best;
    // The holders' disagreement shows only in a closing, so it is taken to fall with the rest.
    const factor = (MARGIN * fitError) / errorOf(measures);
    const isEnough = (checked: Measures): boolean => {
      const error = factor * errorOf(checked);
      return isAccurate(error, checked.misfit + error, closed);
    };
    const state = peers.remember<CorrectionState>(() => ({ result: null }));
    yield* iteration.run(
      (batch) => new Correction(iteration, batch, state, closed.residual, isEnough),
    );
    if (!state.result) break;
    measures = state.result.measures;
    const step = inUnits(state.result.z).map((value, position) => value + closed.lost[position]);
    const next = yield* assess(closed.z, step, errorOf(measures), moved + measures.distance);
    if (!(next.fitError < fitError)) break;
    best = next;
  }
  return best;
}

type CorrectionState = { result: Checked | null };

class Correction implements Goal {
  constructor(
    private readonly iteration: Iteration,
    private readonly batch: Batch,
    private readonly state: CorrectionState,
    private readonly residual: RightHandSide,
    private readonly isEnough: (measures: Measures) => boolean,
  ) {}

  taskOf(): Task {
    return { rhs: this.residual };
  }

  open(): void {
    this.batch.open(0, this.taskOf(), { tolerance: FIRST_AIM, sharers: MAIN_SOLVES });
  }

  afterCheck(): void {
    const { scheme } = this.iteration;
    const [solve] = this.batch.solves;
    const { best, canImprove } = solve;
    if (best && canImprove && !this.isEnough(best.measures)) {
      scheme.aim(solve.state, TIGHTENING * best.measures.residual);
      return;
    }
    this.state.result = best;
    this.batch.close(solve);
  }
}
