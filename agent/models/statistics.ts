// What R's `summary` would say of an estimate, short of the probabilities, which need a library.

import type { Solution } from '../methods/method.js';
import type { Context } from '../script/context.js';
import { unknownNames } from '../topology/plan.js';
import type { Estimate } from './estimate.js';
import { familyOf, hasIntercept, isReweighted } from './model.js';

export interface Statistics {
  /** What scales the unscaledErrors: σ, Huber's stand-in for it, or 1 for binomial and poisson. */
  readonly rootDispersion: number | null;
  readonly figures: Figures & {
    degreesOfFreedom: number | null;
    residualStandardDeviation: number | null;
  };
  readonly notes: readonly string[];
}

export function statisticsOf(context: Context, estimate: Estimate): Statistics {
  const { settings } = context;
  const { solution, passes, huber, likelihood } = estimate;
  const { rank, residualNorm } = solution;
  const [rows, blocksWithSigma] = solution.totals;
  const isUnbiased = settings.ridge === 0;
  const freedom = isUnbiased && rank !== null ? Math.max(0, rows - rank) : null;
  const isConverged = solution.status === 'converged';
  const isPlain = !isReweighted(settings);
  const sigma = isPlain && isConverged && freedom ? residualNorm / Math.sqrt(freedom) : null;
  const scale = huber && isUnbiased && isConverged && freedom !== 0 ? huber.scale : null;
  const known = likelihood && isUnbiased && isConverged ? 1 : null;
  const figures = {
    passes,
    ...explained(context, estimate, freedom),
    ...likelihood,
    chiSquared: sigma !== null && blocksWithSigma > 0 ? residualNorm ** 2 : undefined,
  };
  return {
    rootDispersion: sigma ?? (scale === null ? known : (huber?.rootDispersion ?? null)),
    figures: {
      degreesOfFreedom: freedom,
      residualStandardDeviation: sigma ?? scale,
      // JSON has no Infinity, which is F for an exact fit.
      ...Object.fromEntries(Object.entries(figures).filter(([, value]) => Number.isFinite(value))),
    },
    notes: whatIsMissing(context, estimate, freedom),
  };
}

function explained(
  { plan }: Context,
  { solution, totalSquares }: Estimate,
  freedom: number | null,
): Figures {
  if (totalSquares === undefined) return {};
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

export function standardErrorsOf(
  { plan, settings: { standardErrors: asked } }: Context,
  { unscaledErrors }: Solution,
  rootDispersion: number | null,
): Map<string, number | null> | undefined {
  if (asked === false) return undefined;
  const named = asked === true ? undefined : new Set(asked);
  const errors = new Map<string, number | null>();
  for (let position = 0; position < plan.heldCount; position++) {
    const name = plan.unknowns[position];
    const error = (rootDispersion ?? Number.NaN) * (unscaledErrors?.[position] ?? Number.NaN);
    if (!named || named.has(name)) errors.set(name, Number.isFinite(error) ? error : null);
  }
  return errors;
}

export function covarianceOf(
  { plan }: Context,
  { covariance }: Solution,
  rootDispersion: number | null,
): { columns: string[]; rows: Float64Array[] } | undefined {
  if (!covariance || rootDispersion === null) return undefined;
  const rows = covariance.map((row) => row.map((value) => rootDispersion * value * rootDispersion));
  return { columns: unknownNames(plan.whole), rows };
}

export const WITHOUT_SHARES =
  "Holders of shared rows get no share of the residual with the method masked: it needs the other holders' values.";

export function shareOfSquares({ plan }: Context, solution: Solution): { sumOfSquares?: number } {
  let squares = solution.ownResidualNorm ** 2;
  for (const [k, { shared }] of plan.partitions.entries()) {
    if (!shared.holders.includes(plan.index)) continue;
    if (!solution.sharedResidualNorms) return {};
    squares += solution.sharedResidualNorms[k] ** 2 / shared.holders.length;
  }
  return { sumOfSquares: Math.min(squares, Number.MAX_VALUE) };
}

function whatIsMissing(
  { settings }: Context,
  { solution: { status, unique }, isExact }: Estimate,
  freedom: number | null,
): string[] {
  const isAsked = settings.standardErrors !== false;
  if (settings.ridge > 0) {
    const lacking = settings.residuals
      ? 'standard error or standardised residual'
      : 'standard error';
    return [
      `Ridge shrinks the estimates, so there is no residual standard deviation and no ${lacking}: the usual formulas would mislead.`,
    ];
  }
  if (status !== 'converged') {
    const lacking = [
      isAsked && 'standard errors',
      settings.covariance && 'covariances',
      settings.residuals && 'standardised residuals',
    ].filter(Boolean);
    if (lacking.length === 0) return [];
    return [`There are no ${lacking.join(' or ')}, since the solve did not converge.`];
  }
  if (freedom === 0 && !familyOf(settings)) {
    return [
      'No rows are left over to estimate the spread from, so there is no residual standard deviation and no standard error.',
    ];
  }
  if (isExact && (isAsked || settings.residuals)) {
    return [
      'The fit is exact, so its residuals and standard errors are only rounding, and no row is judged by them.',
    ];
  }
  const hasGaps = isAsked && unique === false && freedom !== null && !settings.datum;
  return hasGaps ? ['An undetermined unknown has no standard error.'] : [];
}

/** How well the model fits, as R gives it. Each is absent where it does not apply. */
export interface Figures {
  /** The weighted solves of a reweighted fit. */
  readonly passes?: number;
  /** About the mean if every row has the intercept, and about 0 otherwise. */
  readonly rSquared?: number;
  readonly adjustedRSquared?: number;
  /** On `fDegreesOfFreedom` and `degreesOfFreedom`. */
  readonly fStatistic?: number;
  readonly fDegreesOfFreedom?: number;
  /** For binomial and poisson. The null deviance is that of the intercept alone. */
  readonly deviance?: number;
  readonly nullDeviance?: number;
  /** Where rows have a `sigma`: residualNorm², on `degreesOfFreedom`. */
  readonly chiSquared?: number;
}
