// Huber's M-estimate by reweighted least squares, with the scale found anew at each pass, as in
// Venables and Ripley, Modern Applied Statistics with S (2002), section 6.5, and their `rlm`.

import { norm } from '../../algebra/norm.js';
import { counted } from '../../base/wording.js';
import type { Solution } from '../../methods/method.js';
import type { Script } from '../../script/peers.js';
import { linearResiduals } from '../linear/residuals.js';
import type { LinearFitting } from '../linear/solves.js';
import { solveInFull, solvePass, withObservations } from '../linear/solves.js';
import type { Estimate, Model } from '../model.js';
import { USUAL_SUM_WIDTH } from '../model.js';
import { after, boundedTerms, repeat, stalled } from '../passes.js';
import { dispersionFactor, EXACT_FIT_NOTE, HUBER_CONSTANT, LEAST_SCALE } from './psi.js';
import { nextScale, type Scale } from './scale.js';

/** The passes gain a fixed fraction each, and about 30 are usual. */
const MAX_PASSES = 500;
/** The fit has settled when a pass moves it by less than this, in units of the scale. */
const SETTLED = 1e-9;
/** Or when the moves no longer shrink, and are under these shares of the scale and of the data. */
const NOISE = { ofScale: 1e-6, ofSize: 1e-12 };
/** In units of the scale. A further outlier is brought to here: it pulls as hard, and swamps no sum. */
const MAX_DISTANCE = 1e6;

type State = Scale & {
  readonly isOver: boolean;
  readonly passes: number;
  readonly solution: Solution;
  /** The z before `solution`'s, and its predictors for the shared rows. */
  readonly before: { readonly z: Float64Array; readonly shared: Float64Array } | null;
  /** The root mean square of the last change in the weighted residuals. */
  readonly move: number;
  /** The rows within the constant, and the sum of ψ², in units of the scale. */
  readonly influence: readonly number[] | null;
};

export const huber: Model = {
  title: 'Huber',
  hasKnownDispersion: false,
  isRobust: true,
  needsWholeRows: true,
  reveals: { inEachPass: 'counts and sizes of the rows, and the median residual' },
  needs: () => ({ sumWidth: USUAL_SUM_WIDTH, reweighting: 'loss huber' }),
  *fit(given) {
    const fitting = withObservations(given);
    const estimate = yield* fitHuber(fitting);
    const residuals = (rootDispersion: number | null) =>
      linearResiduals(fitting, estimate.solution, rootDispersion, { isRobust: true });
    return { ...estimate, residuals };
  },
};

function* fitHuber(fitting: LinearFitting): Script<Omit<Estimate, 'residuals'>> {
  const { context, observations, request } = fitting;
  const { passes, scale, influence, ...last } = yield* repeat(
    context.peers,
    () => firstPass(fitting),
    (state) => nextPass(fitting, state),
  );
  let { solution } = last;
  if (!influence) return { solution, figures: { passes } };
  // Huber's covariance is a multiple of that for the prior weights.
  if (request.unscaledErrors || request.covariance || context.settings.residuals) {
    const plain = yield* solveInFull(fitting, observations.priorScales());
    const { status, rank, unscaledErrors, covariance, leverages } = plain;
    const notes = [...plain.notes, ...solution.notes.filter((note) => note === EXACT_FIT_NOTE)];
    const rounds = solution.rounds + plain.rounds;
    solution = { ...solution, status, notes, rounds, rank, unscaledErrors, covariance, leverages };
  }
  const isExact = solution.notes.includes(EXACT_FIT_NOTE);
  const factor = dispersionFactor(solution, influence);
  return {
    solution,
    figures: { passes },
    robust: { scale, factor: isExact && factor !== null ? 1 : factor },
  };
}

function* firstPass(fitting: LinearFitting): Script<State> {
  fitting.begin(1);
  const scales = fitting.observations.priorScales();
  const solution = yield* solvePass(fitting, scales, undefined, fitting.request.warmStart);
  const [rowCount] = solution.totals;
  const isOver = solution.status !== 'converged' || rowCount === 0;
  const scale = solution.residualNorm / Math.sqrt(rowCount);
  return {
    isOver,
    passes: 1,
    solution,
    before: null,
    move: Infinity,
    scale,
    scaleChanges: 0,
    influence: null,
  };
}

function* nextPass(fitting: LinearFitting, state: State): Script<State> {
  const { observations } = fitting;
  const { solution, before, passes } = state;
  fitting.begin(passes + 1);
  const fitted = yield* observations.predict(solution.z);
  const { move, size, mad, scaleChanges, influence } = yield* measure(fitting, state, fitted);
  const scale = Math.max(mad, LEAST_SCALE * size);

  const isNoise = move >= state.move && move <= NOISE.ofScale * scale + NOISE.ofSize * size;
  if (before && (move <= SETTLED * scale || isNoise)) {
    const notes = mad > LEAST_SCALE * size ? solution.notes : [...solution.notes, EXACT_FIT_NOTE];
    return { ...state, isOver: true, solution: { ...solution, notes }, scale, influence };
  }
  if (passes === MAX_PASSES) {
    const note = `Huber's weights did not settle in ${counted(passes, 'weighted solve')}. That happens where about half of the rows fit exactly, or only outliers fix some unknown. Do not rely on this answer: add rows, or use --loss squares.`;
    return { ...state, isOver: true, solution: stalled(solution, note) };
  }

  const scales = observations.scales.slice();
  const rhs = observations.response.slice();
  for (const [row, prior] of observations.scales.entries()) {
    const residual = prior * (rhs[row] - fitted[row]);
    const distance = Math.min(Math.abs(residual), MAX_DISTANCE * scale);
    if (distance <= HUBER_CONSTANT * scale) continue;
    scales[row] *= Math.sqrt((HUBER_CONSTANT * scale) / distance);
    if (distance < Math.abs(residual))
      rhs[row] = fitted[row] + (Math.sign(residual) * distance) / prior;
  }
  yield* observations.share(scales);
  const next = yield* solvePass(fitting, scales, rhs, solution.warmStart);
  return {
    isOver: next.status !== 'converged',
    passes: passes + 1,
    solution: after(solution, next),
    before: { z: solution.z, shared: observations.sharedPart(fitted).slice() },
    move: before ? move : Infinity,
    scale,
    scaleChanges,
    influence: null,
  };
}

/** The scale of the residuals, how far the last pass moved them, and the size of what is fitted. */
function* measure(fitting: LinearFitting, state: State, fitted: Float64Array) {
  const { seam, observations } = fitting;
  const { response, scales } = observations;
  const { before, solution } = state;
  const [rowCount] = solution.totals;
  const weighted = (entry: (row: number) => number): Float64Array =>
    scales.map((prior, row) => prior * Math.abs(entry(row))).filter((_, row) => scales[row] > 0);
  const distances = weighted((row) => response[row] - fitted[row]);
  const { scale: mad, scaleChanges } = yield* nextScale(fitting, distances, rowCount, state);

  const earlier = before ? observations.predictAgain(before.z, before.shared) : fitted;
  const responses = weighted((row) => response[row]).filter((value) => value > 0);
  const limit = HUBER_CONSTANT * mad;
  if (seam.admitOutliers) {
    const isOutlier = (prior: number, row: number) =>
      prior * Math.abs(response[row] - fitted[row]) > limit;
    const marks = scales.map((prior, row) => Number(isOutlier(prior, row)));
    const byBlock = observations.placed.map(({ block, start }) =>
      marks.subarray(start, start + block.rowCount),
    );
    yield* seam.admitOutliers(fitting.blocks, byBlock);
  }
  // In this unit no square overflows or vanishes.
  const unit = mad || state.scale || 1;
  const squares = (values: Float64Array) => (norm(values, 0, values.length) / unit) ** 2;
  const [moves, fits, exponents, nonZeros, ...influence] = yield* seam.sum(
    boundedTerms(
      squares(weighted((row) => fitted[row] - earlier[row])),
      squares(weighted((row) => fitted[row])),
      // Whole logarithms: exact ones would add up to the product of the responses, to be factored.
      responses.reduce((sum, value) => sum + Math.round(Math.log2(value)), 0),
      responses.length,
      distances.reduce((count, distance) => count + Number(distance <= limit), 0),
      squares(distances.map((distance) => Math.min(distance, limit))),
    ),
  );
  const rms = (sum: number): number => unit * Math.sqrt(sum / rowCount);
  // Where most responses are 0 the fit shrinks with the scale. No outlier sways a geometric mean.
  const size = Math.max(rms(fits), 2 ** (exponents / nonZeros) || 0);
  return { move: rms(moves), size, mad, scaleChanges, influence };
}
