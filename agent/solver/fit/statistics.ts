import type { Outcome, Summary } from '../contract.js';
import type { Context, Solution } from '../method.js';
import type { Observations } from './observations.js';

type Statistics = Pick<Summary, 'degreesOfFreedom' | 'residualStandardDeviation' | 'notes'> &
  Pick<Outcome, 'standardErrors' | 'share'>;

export function statisticsOf(
  context: Context,
  solution: Solution,
  observations: Observations,
): Statistics {
  const { rank, residualNorm, totals } = solution;
  const isKnown = context.settings.ridge === 0 && rank !== null;
  const degreesOfFreedom = isKnown ? Math.max(0, totals[0] - rank) : null;
  const hasSpread = degreesOfFreedom && solution.status === 'converged';
  const spread = hasSpread ? residualNorm / Math.sqrt(degreesOfFreedom) : null;
  return {
    degreesOfFreedom,
    residualStandardDeviation: spread,
    notes: [...solution.notes, ...whatIsMissing(context, solution, degreesOfFreedom)],
    standardErrors: standardErrorsOf(context, solution, spread),
    share: { rows: observations.share, sumOfSquares: shareOfSquares(context, solution) },
  };
}

function standardErrorsOf(
  { plan, settings: { standardErrors: asked } }: Context,
  { deviations }: Solution,
  spread: number | null,
): Map<string, number | null> | undefined {
  if (asked === false) return undefined;
  const named = asked === true ? undefined : new Set(asked);
  const errors = new Map<string, number | null>();
  for (let position = 0; position < plan.heldCount; position++) {
    const name = plan.unknowns[position];
    const error = (spread ?? Number.NaN) * (deviations?.[position] ?? Number.NaN);
    if (!named || named.has(name)) errors.set(name, Number.isFinite(error) ? error : null);
  }
  return errors;
}

function shareOfSquares({ plan }: Context, solution: Solution): number {
  let squares = solution.ownResidualNorm ** 2;
  for (const [k, { shared }] of plan.partitions.entries()) {
    if (!shared.holders.includes(plan.index)) continue;
    squares += (solution.sharedResidualNorms?.[k] ?? 0) ** 2 / shared.holders.length;
  }
  return Math.min(squares, Number.MAX_VALUE);
}

function whatIsMissing(
  { settings }: Context,
  { status, unique }: Solution,
  degreesOfFreedom: number | null,
): string[] {
  const isAsked = settings.standardErrors !== false;
  if (settings.ridge > 0) {
    return [
      'Ridge shrinks the estimates, so there is no residual standard deviation and no standard error: the usual formulas would mislead.',
    ];
  }
  if (status !== 'converged') {
    return isAsked ? ['There are no standard errors, since the solve did not converge.'] : [];
  }
  if (degreesOfFreedom === 0) {
    return [
      'No rows are left over to estimate the spread from, so there is no residual standard deviation and no standard error.',
    ];
  }
  const hasGaps = isAsked && unique === false && degreesOfFreedom !== null && !settings.datum;
  return hasGaps ? ['An undetermined unknown has no standard error.'] : [];
}
