// Maximum likelihood by Newton's method, in which each step is a least squares solve. Where the
// likelihood has no maximum, it goes on to the limit that the estimates approach.

import type { Work } from '../algebra/work.js';
import { counted, listSome } from '../base/wording.js';
import type { Request, Solution } from '../methods/method.js';
import type { Rows } from '../methods/rows.js';
import type { Script } from '../script/peers.js';
import type { LinearFitting } from './linear/solves.js';
import type { Estimate } from './model.js';
import { after, boundedTerms, repeat, stalled } from './passes.js';
import { ridgeCost } from './penalty.js';

/** About 6 are usual. Near separation a pass gains only 1 in the predictors. */
const MAX_PASSES = 100;
const MAX_HALVINGS = 60;
/** A fit has settled when no predictor moves by more than this share. Newton's next step would be its square. */
export const SETTLED = 1e-4;
/** A Newton step that moves no predictor by more is sure to lower the deviance. */
export const SURE_STEP = 1.5;
/** Under separation, each step moves some predictor by 1 or more, so one that gains this much may be running away. */
export const RUNAWAY_STEP = 0.5;
/** A row that moves the wrong way by less than so many times the solve's error stands still. */
export const STILL = { errors: 1000, least: 1e-10, most: 1e-4 };

/** From one set of the rows' linear predictors to another. */
export interface Step {
  readonly from: Float64Array;
  readonly to: Float64Array;
}

/**
 * An agent's deviance after a step, and then 1 for each kind of row that it has. Counts would say how
 * many rows lie in a known half-space, which may be one.
 */
export type Tally = [
  deviance: number,
  /** By more than `SETTLED`, and by more than `SURE_STEP`. */
  moving: number,
  leaping: number,
  /** Towards its response by `RUNAWAY_STEP`; away from it at all; and away by `STILL.most`. */
  running: number,
  opposed: number,
  farOpposed: number,
  /** 0 only if z by itself puts every row well on the side of its response. */
  misplaced: number,
];

/** By row: a label that says what the unknowns that run away have made of it. Null while none has. */
export type Limit = Float64Array | null;

export interface Likelihood {
  /** Completes "the … fit", and "separation: …". */
  readonly name: string;
  readonly separation: string;
  /** The rows whose least squares solution is where Newton's step from these predictors leads. */
  rowsAt(predictors: Float64Array, limit: Limit): Script<Rows>;
  /** A row stands still if it moves by less than `still`. */
  tally(step: Step, still: number, limit: Limit): Tally;
  /** The limit of going on for ever along a step that no row opposes, and how many rows that changes. */
  limitOf(step: Step, earlier: Limit): { labels: Float64Array; count: number };
}

/** A z that has been accepted, with its predictors for the shared rows. */
type Point = {
  readonly z: Float64Array;
  readonly shared: Float64Array;
  readonly deviance: number;
  /** With the ridge term. */
  readonly cost: number;
};

export type Ascent = {
  readonly isOver: boolean;
  readonly passes: number;
  /** Its z is where Newton's step from `point` leads. */
  readonly solution: Solution;
  readonly point: Point | null;
  /** The rank that later passes must keep: that of the first, whose weights hide nothing. */
  readonly first: Pick<Solution, 'rank' | 'unique'>;
  /** Whether the rows have ever moved nearly as separated ones do. */
  readonly looksSeparated: boolean;
  /** Under separation: the last solve with all the rows in force. */
  readonly limit: { readonly labels: Float64Array; readonly whole: Solution } | null;
};

type Earlier = Pick<Ascent, 'passes' | 'limit'> & { readonly solution?: Solution };

export class Newton {
  constructor(
    private readonly fitting: LinearFitting,
    private readonly likelihood: Likelihood,
  ) {}

  /** Begins with the solution of these rows. */
  fromRows(rows: () => Script<Rows>): Script<Ascent> {
    const { request } = this.fitting;
    return this.ascend(function* (this: Newton) {
      this.fitting.begin(1);
      const solution = yield* this.solve(yield* rows(), null, request.warmStart);
      return begun({ passes: 0, limit: null }, solution, null);
    });
  }

  /** Begins at z, and may go on from an ascent of a slightly different likelihood. */
  fromPoint(z: Float64Array, earlier: Earlier = { passes: 0, limit: null }): Script<Ascent> {
    return this.ascend(() => this.beginAt(z, earlier));
  }

  /**
   * The last solve, with all that was asked for. `solve` gets the request to make. Under separation,
   * the unknowns that only the vanished rows fixed are those that run away.
   */
  *conclude(
    { solution, limit, passes }: Ascent,
    solve: (request: Request) => Script<Solution>,
  ): Script<Pick<Estimate, 'solution' | 'runaways'>> {
    this.fitting.begin(passes + 1);
    const last = after(solution, yield* solve(this.requestFor(limit, solution.warmStart)));
    if (!limit || last.status !== 'converged') return { solution: last };
    const { rank, unique, undetermined, notes, z } = limit.whole;
    const runaways = last.undetermined.map((isFree, k) => Number(isFree && !undetermined[k]));
    const names = this.fitting.context.plan.unknowns.filter((_, k) => runaways[k]);
    return {
      runaways,
      solution: {
        ...last,
        ...{ rank, unique, undetermined },
        z: last.z.map((value, k) => (last.undetermined[k] ? z[k] : value)),
        notes: [
          `The data show separation: ${this.likelihood.separation}, so some estimates grow without end. The others, and their standard errors, are those of the limiting fit. To be rid of it, drop or merge the columns or levels that do so.`,
          ...(names.length > 0
            ? [`These run away, and have no estimate: ${listSome(names)}.`]
            : []),
          ...notes,
        ],
      },
    };
  }

  private ascend(first: (this: Newton) => Script<Ascent>): Script<Ascent> {
    return repeat(this.fitting.context.peers, first.bind(this), (state) => this.nextPass(state));
  }

  private *beginAt(z: Float64Array, earlier: Earlier): Script<Ascent> {
    const { observations, request } = this.fitting;
    const labels = earlier.limit?.labels ?? null;
    this.fitting.begin(earlier.passes + 1);
    const predictors = yield* observations.predict(z);
    const { deviance, cost } = yield* this.assess(
      { z, errorEstimate: 0 },
      { from: predictors, to: predictors },
      labels,
    );
    const point = { z, shared: observations.sharedPart(predictors).slice(), deviance, cost };
    const rows = yield* this.likelihood.rowsAt(predictors, labels);
    const solution = yield* this.solve(
      rows,
      earlier.limit,
      earlier.solution ? null : request.warmStart,
    );
    return begun(earlier, solution, point);
  }

  private *nextPass(state: Ascent): Script<Ascent> {
    const { fitting, likelihood } = this;
    const { observations } = fitting;
    const { solution, point: from, passes, limit } = state;
    const labels = limit?.labels ?? null;
    const failure = (note: string) => ({
      ...state,
      isOver: true,
      solution: stalled(solution, note),
    });
    fitting.begin(passes + 1);
    let { z } = solution;
    const base = from ? observations.predictAgain(from.z, from.shared) : observations.offsets();
    let predictors = yield* observations.predict(z);
    let step = yield* this.assess(solution, { from: base, to: predictors }, labels);
    if (step.separates) {
      const along = {
        from: step.separates === 'z' ? observations.offsets() : base,
        to: predictors,
      };
      const limiting = passes < MAX_PASSES ? yield* this.toLimit(state, along) : undefined;
      return limiting ?? failure(this.noteOnSeparation(true));
    }
    const looksSeparated = state.looksSeparated || step.looksSeparated;
    const isSettled = from !== null && step.isSettled;

    for (let halvings = 0; from && !step.isSure && !(step.cost < from.cost); halvings++) {
      if (halvings === MAX_HALVINGS) return failure(this.noteOnUnsettled(state));
      z = z.map((value, position) => (value + from.z[position]) / 2);
      predictors = predictors.map((value, row) => (value + base[row]) / 2);
      step = yield* this.assess({ ...solution, z }, { from: base, to: predictors }, labels);
    }
    const { deviance, cost } = step;
    const point = { z, shared: observations.sharedPart(predictors).slice(), deviance, cost };
    if (isSettled) return { ...state, isOver: true, point };
    if (passes >= MAX_PASSES) return failure(this.noteOnUnsettled(state));

    const rows = yield* likelihood.rowsAt(predictors, labels);
    // From a warm start, an iteration would not notice rows whose weights are under its tolerance.
    const warmStart = looksSeparated ? undefined : solution.warmStart;
    const next = after(solution, yield* this.solve(rows, limit, warmStart));
    const reached = { ...state, passes: passes + 1, solution: next, point, looksSeparated };
    const { rank, unique } = state.first;
    const hasLostRank = (unique && next.unique === false) || (next.rank ?? Infinity) < (rank ?? 0);
    if (!hasLostRank && next.status === 'converged') return reached;
    const notes = [
      this.noteOnUnsettled(reached),
      ...(hasLostRank || looksSeparated ? [] : next.notes),
    ];
    const isCutShort = next.status === 'round-limit' && !hasLostRank && !looksSeparated;
    return { ...reached, isOver: true, solution: isCutShort ? next : stalled(next, ...notes) };
  }

  /** Undefined if too few rows would vanish: the totals with and without them would give them away. */
  private *toLimit(state: Ascent, step: Step): Script<Ascent | undefined> {
    const { solution, limit, passes } = state;
    const { labels, count } = this.likelihood.limitOf(step, limit?.labels ?? null);
    const [isThin] = yield* this.fitting.seam.screen({
      counts: ({ minCount }) => Float64Array.of(Math.min(count, minCount)),
      *flags([total], { minCount }): Work<Uint8Array> {
        yield;
        return Uint8Array.of(Number(total > 0 && total < minCount));
      },
    });
    if (isThin) return undefined;
    const narrowed = { labels, whole: { ...(limit?.whole ?? solution), z: solution.z } };
    const begun = yield* this.beginAt(solution.z, { solution, passes, limit: narrowed });
    return begun.isOver || begun.first.unique !== false ? undefined : begun;
  }

  private solve(
    rows: Rows,
    limit: Ascent['limit'],
    warmStart: Request['warmStart'],
  ): Script<Solution> {
    const request = this.requestFor(limit, warmStart ?? undefined);
    return this.fitting.seam.solve(rows, { ...request, unscaledErrors: false, covariance: false });
  }

  /** In the limit, a datum would hide which unknowns run away. */
  private requestFor(limit: Ascent['limit'], warmStart: Request['warmStart']): Request {
    const { request } = this.fitting;
    return { ...request, isOnUnitScale: true, warmStart, datum: limit ? undefined : request.datum };
  }

  /** Judges the step to the predictors of a solution, in one sum. */
  private *assess(
    { z, errorEstimate }: Pick<Solution, 'z' | 'errorEstimate'>,
    step: Step,
    limit: Limit,
  ) {
    const { context, seam } = this.fitting;
    const noise = STILL.errors * (errorEstimate ?? 0);
    const still = Math.max(STILL.least, Math.min(noise, STILL.most));
    const own = this.likelihood.tally(step, still, limit);
    const totals = yield* seam.sum(
      boundedTerms(ridgeCost(context.plan, context.settings, z), ...own),
    );
    const [ridgeTerm, deviance, moving, leaping, running, opposed, farOpposed, misplaced] = totals;
    // Albert and Anderson (1984): the likelihood has no maximum if some direction brings rows nearer
    // to their responses, and takes none further. The step is tried as one, and so is z itself.
    const direction =
      misplaced === 0 && deviance > 0 ? 'z' : running > 0 && opposed === 0 && 'step';
    return {
      deviance,
      cost: deviance + ridgeTerm,
      isSettled: moving === 0,
      isSure: leaping === 0,
      separates: context.settings.ridge === 0 && direction,
      looksSeparated: running > 0 && farOpposed === 0,
    };
  }

  private noteOnSeparation(isShown: boolean): string {
    const cure =
      this.fitting.context.settings.ridge > 0
        ? 'See that the responses are not all alike'
        : 'Drop or merge the columns or levels that do so';
    return `The data ${isShown ? 'show' : 'appear to show'} separation: ${this.likelihood.separation}, so some estimates grow without end, and no best fit exists. Do not rely on these values. ${cure}.`;
  }

  private noteOnUnsettled({ looksSeparated, passes }: Ascent): string {
    if (looksSeparated) return this.noteOnSeparation(false);
    return `The ${this.likelihood.name} fit did not settle in ${counted(passes, 'weighted solve')}. Do not rely on these values. Look for separation and for wild values, or centre columns that nearly repeat others.`;
  }
}

function begun(earlier: Earlier, solved: Solution, point: Point | null): Ascent {
  const { status, rank, unique } = solved;
  return {
    isOver: status !== 'converged',
    passes: earlier.passes + 1,
    solution: earlier.solution ? after(earlier.solution, solved) : solved,
    point,
    first: { rank, unique },
    looksSeparated: false,
    limit: earlier.limit,
  };
}
