// What R's `summary` would say of an estimate, short of the probabilities, which need a library.

import type { Solution } from '../methods/method.js';
import type { Context } from '../script/context.js';
import type { SolverSettings } from '../topology/settings.js';
import type { Estimate, Figures, Model } from './model.js';
import { MAX_TERM } from './passes.js';

export interface Statistics {
  /** What turns unscaled errors into standard errors: σ, a robust stand-in for it, or a known 1. */
  readonly rootDispersion: number | null;
  readonly figures: Figures & {
    degreesOfFreedom: number | null;
    residualStandardDeviation: number | null;
  };
  readonly notes: readonly string[];
}

/** The first terms of every solve's request. A network has only two. */
export type Counts = [
  rows: number,
  blocksWithSigmas: number,
  droppedRows?: number,
  logWeight?: number,
];

/** But for the rounding of a root that was squared again. */
export const isWhole = (value: number): boolean =>
  Math.abs(value - Math.round(value)) <= 1e-12 * value;

/** As in R, the variance counts as a parameter. `logWeight` is the sum of the weights' logarithms. */
function normalLikelihood(
  { residualNorm, rank, totals: [rows] }: Solution,
  logWeight: number,
): Figures {
  const logVariance = 2 * Math.log(residualNorm) - Math.log(rows);
  const logLikelihood = (logWeight - rows * (Math.log(2 * Math.PI) + logVariance + 1)) / 2;
  return { logLikelihood, aic: 2 * ((rank ?? Number.NaN) + 1 - logLikelihood) };
}

/** Rows less the rank, if that is known. */
export function freedomOf({ rank, totals: [rows] }: Solution): number | null {
  return rank === null ? null : Math.max(0, rows - rank);
}

/** Whether the dispersion is taken to be 1, and is not estimated from the residuals. */
export const isDispersionKnown = (model: Model, { sigmas }: Partial<SolverSettings>): boolean =>
  model.hasKnownDispersion || sigmas === 'absolute';

export function statisticsOf(
  { settings }: Context,
  model: Model,
  estimate: Estimate,
  counts: Counts,
): Statistics {
  const { solution, robust } = estimate;
  const { residualNorm } = solution;
  const [, blocksWithSigmas, , logWeight = Infinity] = counts;
  const freedom = settings.ridge === 0 ? freedomOf(solution) : null;
  const isSound = settings.ridge === 0 && solution.status === 'converged';
  const isSquares = !robust && !model.hasKnownDispersion;
  const sigma = isSound && isSquares && freedom ? residualNorm / Math.sqrt(freedom) : null;
  const scale = isSound && robust && freedom !== 0 ? robust.scale : sigma;
  const isKnown = isDispersionKnown(model, settings);
  const unit = isSound && isKnown ? 1 : scale;
  const factor = robust ? robust.factor : 1;
  const isNormal =
    model.isLeastSquares && sigma !== null && !isKnown && !estimate.isExact && logWeight < MAX_TERM;
  const figures = {
    ...(isNormal && normalLikelihood(solution, logWeight)),
    ...estimate.figures,
    chiSquared: sigma !== null && blocksWithSigmas > 0 ? residualNorm ** 2 : undefined,
  };
  return {
    rootDispersion: unit === null || factor === null ? null : factor * unit,
    figures: {
      degreesOfFreedom: freedom,
      residualStandardDeviation: scale,
      // JSON has no Infinity, which is F for an exact fit.
      ...Object.fromEntries(Object.entries(figures).filter(([, value]) => Number.isFinite(value))),
    },
    notes: whatIsMissing(settings, estimate, freedom, isKnown),
  };
}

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
  settings: SolverSettings,
  { solution: { status, unique }, isExact, hasDatum }: Estimate,
  freedom: number | null,
  isKnown: boolean,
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
  if (freedom === 0 && !isKnown) {
    return [
      'No rows are left over to estimate the spread from, so there is no residual standard deviation and no standard error.',
    ];
  }
  if (isExact && !isKnown && (isAsked || settings.residuals)) {
    return [
      'The fit is exact, so its residuals and standard errors are only rounding, and no row is judged by them.',
    ];
  }
  const hasGaps = isAsked && unique === false && freedom !== null && !(hasDatum || settings.datum);
  return hasGaps ? ['An undetermined unknown has no standard error.'] : [];
}
