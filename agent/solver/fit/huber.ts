// Huber's M-estimate by reweighted least squares, with the scale found anew at each pass, as in
// Venables and Ripley, Modern Applied Statistics with S (2002), section 6.5, and their `rlm`.
import { norm } from '../../algebra/norm.js';
import { counted } from '../../wording.js';
import type { Solution } from '../method.js';
import type { Script } from '../peers.js';
import {
  after,
  type Estimate,
  repeat,
  solveInFull,
  solvePass,
  stalled,
  type Task,
  termsOf,
} from './estimate.js';
import { medianOf } from './median.js';

/** In units of the scale. It keeps 95% of the efficiency of least squares on normal errors. */
export const HUBER_CONSTANT = 1.345;
/** The median absolute value of a standard normal variable, as `rlm` rounds it. */
export const NORMAL_MEDIAN = 0.6745;
/** The passes gain a fixed fraction each, and about 30 are usual. */
const MAX_PASSES = 500;
/** The fit has settled when a pass moves it by less than this, in units of the scale. */
const SETTLED = 1e-9;
/** Or when the moves no longer shrink, and are under these shares of the scale and of the fit. */
const NOISE = { ofScale: 1e-6, ofFit: 1e-12 };
/** A scale under this share of the fitted values is their rounding. */
const LEAST_SCALE = 1e-14;

type State = {
  readonly isOver: boolean;
  readonly passes: number;
  readonly solution: Solution;
  /** The z before `solution`'s, and its predictors for the shared rows. */
  readonly before: { readonly z: Float64Array; readonly shared: Float64Array } | null;
  /** The root mean square of the last change in the weighted residuals. */
  readonly move: number;
  readonly scale: number;
  /** The rows within the constant, and the sum of ψ², in units of the scale. */
  readonly influence: Float64Array | null;
};

export function* fitHuber(task: Task): Script<Estimate> {
  const { context, observations, request } = task;
  const { passes, scale, influence, ...last } = yield* repeat(
    context.peers,
    () => firstPass(task),
    (state) => nextPass(task, state),
  );
  let { solution } = last;
  if (!influence) return { solution, passes };
  // Huber's covariance is a multiple of that for the prior weights.
  if (request.deviations || request.covariance || context.settings.residuals) {
    const plain = yield* solveInFull(task, observations.priorScales());
    const { status, rank, deviations, covariance, leverages } = plain;
    const notes = [...plain.notes, ...solution.notes.filter((note) => note === EXACT_FIT)];
    const rounds = solution.rounds + plain.rounds;
    solution = { ...solution, status, notes, rounds, rank, deviations, covariance, leverages };
  }
  const factor = spreadFactor(solution, influence);
  return { solution, passes, huber: { scale, spread: factor === null ? null : factor * scale } };
}

const EXACT_FIT =
  "More than half of the rows fit exactly, so Huber's scale is 0, and every other row counts as an outlier.";

function* firstPass(task: Task): Script<State> {
  task.begin(1);
  const scales = task.observations.priorScales();
  const solution = yield* solvePass(task, scales, undefined, task.request.warmStart);
  const [rowCount] = solution.totals;
  const isOver = solution.status !== 'converged' || rowCount === 0;
  const scale = solution.residualNorm / Math.sqrt(rowCount);
  return { isOver, passes: 1, solution, before: null, move: Infinity, scale, influence: null };
}

function* nextPass(task: Task, state: State): Script<State> {
  const { seam, observations } = task;
  const { response, scales } = observations;
  const { solution, before, passes } = state;
  const [rowCount] = solution.totals;
  task.begin(passes + 1);
  const fitted = yield* observations.predict(solution.z);
  const earlier = before ? observations.predictAgain(before.z, before.shared) : fitted;
  const sizes = scales.map((prior, row) => prior * Math.abs(response[row] - fitted[row]));
  const own = sizes.filter((_, row) => scales[row] > 0);
  const median = yield* medianOf(seam, own, rowCount, NORMAL_MEDIAN * state.scale);

  // In these units no square overflows or vanishes.
  const unit = median || state.scale || 1;
  const squares = (values: Float64Array) => (norm(values, 0, values.length) / unit) ** 2;
  const limit = HUBER_CONSTANT * (median / NORMAL_MEDIAN);
  const totals = yield* seam.sum(
    termsOf(
      squares(scales.map((prior, row) => prior * (fitted[row] - earlier[row]))),
      squares(scales.map((prior, row) => prior * fitted[row])),
      own.reduce((count, size) => count + Number(size <= limit), 0),
      squares(own.map((size) => Math.min(size, limit))) * NORMAL_MEDIAN ** 2,
    ),
  );
  const [move, fit] = totals.map((sum) => unit * Math.sqrt(sum / rowCount));
  const scale = Math.max(median / NORMAL_MEDIAN, LEAST_SCALE * fit);

  const isNoise = move >= state.move && move <= NOISE.ofScale * scale + NOISE.ofFit * fit;
  if (before && (move <= SETTLED * scale || isNoise)) {
    const notes = scale > LEAST_SCALE * fit ? solution.notes : [...solution.notes, EXACT_FIT];
    const influence = totals.slice(2);
    return { ...state, isOver: true, solution: { ...solution, notes }, scale, influence };
  }
  if (passes === MAX_PASSES) {
    const note = `Huber's weights did not settle in ${counted(passes, 'weighted solve')}. That happens where about half of the rows fit exactly, or only outliers fix some unknown. Do not rely on this answer: add rows, or use --loss squares.`;
    return { ...state, isOver: true, solution: stalled(solution, note) };
  }

  const bound = HUBER_CONSTANT * scale;
  const weighted = scales.map((prior, row) =>
    sizes[row] > bound ? prior * Math.sqrt(bound / sizes[row]) : prior,
  );
  yield* observations.share(weighted);
  const next = yield* solvePass(task, weighted, undefined, solution.warmStart);
  return {
    isOver: next.status !== 'converged',
    passes: passes + 1,
    solution: after(solution, next),
    before: { z: solution.z, shared: observations.sharedPart(fitted).slice() },
    move: before ? move : Infinity,
    scale,
    influence: null,
  };
}

/** Huber, Robust Statistics (1981), equation 7.6.5, over the scale. ψ′ is 1 within the constant. */
function spreadFactor(
  { rank, totals: [rowCount] }: Solution,
  [within, squares]: Float64Array,
): number | null {
  if (rank === null || rowCount <= rank) return null;
  const mean = within / rowCount;
  const variance = (mean * (1 - mean) * rowCount) / (rowCount - 1);
  const correction = 1 + (rank * variance) / (rowCount * mean ** 2);
  return (Math.sqrt(squares / (rowCount - rank)) * correction) / mean;
}
