// A plain least squares fit: one solve, and the total sum of squares for R² and F to measure it by.

import type { SparseMatrix } from '../../algebra/sparse-matrix.js';
import { NONE, sumOfSquares } from '../../algebra/vectors.js';
import type { Block } from '../../data/block.js';
import { keptRows } from '../../methods/kept-rows.js';
import type { Solution } from '../../methods/method.js';
import type { Rows } from '../../methods/rows.js';
import type { Context } from '../../script/context.js';
import type { Script } from '../../script/peers.js';
import type { AgentPlan } from '../../topology/plan-agent.js';
import { INTERCEPT } from '../../topology/topology.js';
import type { Figures, Fitting, Model } from '../model.js';
import { USUAL_SUM_WIDTH } from '../model.js';
import { boundedTerms, MAX_TERM } from '../passes.js';
import { freedomOf } from '../statistics.js';
import type { Observations } from './observations.js';
import { linearResiduals } from './residuals.js';
import { hasIntercept, partedResponse } from './responses.js';
import { needsLeverages, withObservations } from './solves.js';

/** Where the mean's square leaves less than this share of Σwh², too many digits have cancelled. */
const LEAST_SHARE = 1e-3;
/** Smaller sums of squares have lost digits to underflow. */
const LEAST_TOTAL = 1e-280;
/** A response that varies by less, relatively, is constant, and leaves nothing to explain. */
const LEAST_VARIATION = 16 * Number.EPSILON;
/** Residuals under this share of the response are its rounding. */
const EXACT_FIT = 1e-14;

export const linear: Model = {
  hasKnownDispersion: false,
  isLeastSquares: true,
  hasScores: true,
  needsWholeRows: false,
  needs: () => ({ sumWidth: USUAL_SUM_WIDTH }),
  *fit(given) {
    const { context, blocks } = given;
    const isWhole = ({ rowNumbers, extras }: Block, k: number) =>
      extras || (rowNumbers && context.plan.spec.blocks[k].rows === undefined);
    const observed =
      context.settings.residuals || blocks.some(isWhole) ? withObservations(given) : undefined;
    const { solution, totalSquares, isExact } = yield* fitSquares(given, observed?.observations);
    return {
      solution,
      isExact,
      figures: totalSquares === undefined ? {} : explained(given.context, solution, totalSquares),
      residuals: (rootDispersion) =>
        linearResiduals(observed ?? withObservations(given), solution, rootDispersion),
      scores: () => scoresOf((observed ?? withObservations(given)).observations, solution.z),
    };
  },
};

function scoresOf(observations: Observations, z: Float64Array): SparseMatrix {
  const { response, scales } = observations;
  const fitted = observations.predictAgain(z, NONE);
  return observations.privateRows(
    scales.map((scale, row) => scale ** 2 * (response[row] - fitted[row])),
  );
}

/** `totalSquares` is what R² measures the residual by, if the response has one. */
function* fitSquares(
  fitting: Fitting,
  observations: Observations | undefined,
): Script<{ solution: Solution; totalSquares?: number; isExact?: boolean }> {
  const { context, seam, request, blocks, rowScales: sharedScales } = fitting;
  const { plan } = context;
  const scales = observations?.priorScales();
  const rows =
    observations && scales
      ? yield* observations.rowsFor(scales)
      : keptRows(context, blocks, sharedScales);
  const { topology } = plan.whole;
  const hasTotal = !request.penalty && partedResponse(topology) === undefined;
  const { values, ones } = responsesOf(plan, rows, sharedScales);
  const sum = () => values.reduce((total, value, row) => total + ones[row] * value, 0);
  const moments = [
    sumOfSquares(values),
    ...(hasIntercept(topology) ? [sumOfSquares(ones), sum()] : []),
  ];

  const solution = yield* seam.solve(rows, {
    ...request,
    leveragesOf:
      scales && needsLeverages(context.settings) ? observations?.privateRows(scales) : undefined,
    terms: boundedTerms(...request.terms, ...(hasTotal ? moments : [])),
  });
  const totals = solution.totals.subarray(request.terms.length);
  if (!hasTotal || solution.status !== 'converged' || totals.some((total) => total >= MAX_TERM)) {
    return { solution };
  }
  // About the mean if there is an intercept, and about 0 otherwise.
  const [squares, weight = 1, weightedSum = 0] = totals;
  const mean = weightedSum / weight;
  let total = squares - mean * weightedSum;
  if (total < LEAST_SHARE * squares && solution.centredNorm !== undefined) {
    total = solution.centredNorm ** 2;
  } else if (total < LEAST_SHARE * squares) {
    const centred = values.map((value, row) => value - mean * ones[row]);
    [total] = yield* seam.sum(boundedTerms(sumOfSquares(centred)));
  }
  const varies = total > Math.max(LEAST_TOTAL, squares * LEAST_VARIATION ** 2);
  const isExact = solution.residualNorm < EXACT_FIT * Math.sqrt(squares);
  return { solution, totalSquares: varies ? total : undefined, isExact };
}

/** The weighted responses that an agent holds, and the intercept's column beside them, folded or not. */
function responsesOf(
  plan: AgentPlan,
  { own: { matrix, rhs }, shared }: Rows,
  sharedScales: Float64Array,
): { values: Float64Array; ones: Float64Array } {
  const measuredCount = matrix.rowCount;
  const values = new Float64Array(measuredCount + plan.sharedRowCount);
  values.set(rhs);
  values.set(shared.rhs, measuredCount);
  const ones = new Float64Array(values.length);
  const intercept = plan.positions.get(INTERCEPT);
  for (let row = 0; intercept !== undefined && row < measuredCount; row++) {
    for (let at = matrix.rowStarts[row]; at < matrix.rowStarts[row + 1]; at++) {
      if (matrix.columns[at] === intercept) ones[row] = matrix.values[at];
    }
  }
  for (const {
    firstRow,
    shared: { name, rowCount },
  } of plan.partitions) {
    if (!plan.spec.blocks.some(({ rows, rhs }) => rows === name && rhs)) continue;
    ones.set(sharedScales.subarray(firstRow, firstRow + rowCount), measuredCount + firstRow);
  }
  return { values, ones };
}

function explained({ plan }: Context, solution: Solution, totalSquares: number): Figures {
  const freedom = freedomOf(solution);
  const { rank, residualNorm } = solution;
  const [rows] = solution.totals;
  const intercepts = Number(hasIntercept(plan.whole.topology));
  const unexplained = rank === intercepts ? 1 : Math.min(1, residualNorm ** 2 / totalSquares);
  const rSquared = 1 - unexplained;
  if (rank === null || !freedom) return { rSquared };
  const adjustedRSquared = 1 - (unexplained * (rows - intercepts)) / freedom;
  const fStatistic =
    rank > intercepts ? (rSquared * freedom) / (unexplained * (rank - intercepts)) : Number.NaN;
  const fDegreesOfFreedom = Number.isFinite(fStatistic) ? rank - intercepts : undefined;
  return { rSquared, adjustedRSquared, fStatistic, fDegreesOfFreedom };
}
