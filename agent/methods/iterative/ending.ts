// What a solve may claim from all that it has found, and the sentences that say so to a person.

import { counted } from '../../base/wording.js';
import { DEFAULT_SETTINGS, type SolverSettings } from '../../topology/settings.js';
import { conditionNote, MANY_SOLUTIONS, roughly } from '../accuracy.js';
import type { Solution, Status } from '../method.js';
import type { Iteration } from './iteration.js';
import type { Conclusion } from './main-solves.js';
import type { NullSpace } from './null-space.js';
import type { Refined } from './refinement.js';
import { MOST_NULLITY, type StatisticsState } from './statistics-solves.js';
import type { Recording } from './trace.js';
import { EXACT_FIT, errorLimit, wantsEveryDigit } from './verdict.js';

/** Where refinement falls short of its goal, the share of the misfit that the error in Hz may be. */
const FIT_LIMIT = 1e-4;
/** An error in the fit of this share of the misfit moves σ by under a thousandth. */
const SPREAD_SHARE = 0.03;

const USE_DIRECT = 'Use --method direct';

export interface Facts {
  readonly iteration: Iteration;
  readonly conclusion: Conclusion;
  /** Present only if the probe suggested that H is rank-deficient. */
  readonly nullSpace: NullSpace | undefined;
  readonly refined: Refined;
  readonly statistics: StatisticsState;
  readonly recording: Recording | null;
  readonly isRepresentable: boolean;
}

type Ending = Pick<Solution, 'status' | 'notes' | 'errorEstimate' | 'unique' | 'rank'>;
type Failure = { readonly status: Status; readonly note: string };

const stalled = (note: string): Failure => ({ status: 'stalled', note });

export function endingOf(facts: Facts): Ending {
  const { iteration, conclusion, nullSpace, statistics, recording, isRepresentable } = facts;
  const { plan, settings } = iteration;
  const failure = failureOf(facts);
  const unique = conclusion.unique || (nullSpace?.undetermined ? false : null);
  const nullity = unique ? 0 : statistics.nullity;
  // σ follows from the rank, so where σ would be wrong the rank is withheld.
  const statesRank = nullity !== null && (failure !== undefined || isSpreadKnown(facts));
  const isEstimated = isRepresentable && (conclusion.unique !== false || isFitShown(facts));
  const notes = [
    failure?.note,
    caution(facts, failure),
    ...(failure || iteration.yardstick.isPenalised ? [] : missingStatistics(facts, unique)),
    recording !== null &&
      recording.stride > 1 &&
      `To stay within its size, the trace keeps one in ${counted(recording.stride, 'round')}.`,
    unused(settings),
  ];
  return {
    status: failure?.status ?? 'converged',
    notes: notes.filter((note) => typeof note === 'string'),
    errorEstimate: isEstimated ? conclusion.errorEstimate : null,
    unique,
    rank: statesRank ? plan.whole.unknownCount - nullity : null,
  };
}

const rhsNormOf = ({ conclusion }: Facts): number => conclusion.data?.measures.rhsNorm ?? 0;

/**
 * Whether the fit can be trusted though H seems to be rank-deficient: the null space is resolved,
 * or the misfit is about 0, which no direction can better, however weak.
 */
function isFitShown(facts: Facts): boolean {
  const { nullSpace, refined, iteration } = facts;
  if (!nullSpace?.isDeficient) return false;
  const limit = errorLimit(iteration.settings.tolerance);
  return nullSpace.isResolved || refined.closed.misfit <= limit * rhsNormOf(facts);
}

function isSpreadKnown({ refined: { fitError, isAccurate, closed } }: Facts): boolean {
  return isAccurate || fitError <= SPREAD_SHARE * closed.misfit;
}

function failureOf(facts: Facts): Failure | undefined {
  const { iteration, conclusion, nullSpace, refined, isRepresentable } = facts;
  const { maxRounds, tolerance } = iteration.settings;
  if (!isRepresentable) {
    return stalled(
      'Some values left the range of double precision, and are given as 0. Put the largest and smallest columns in other units.',
    );
  }
  if (conclusion.status !== 'converged') {
    return { status: conclusion.status, note: whyUnconverged(conclusion, iteration.settings) };
  }
  if (iteration.isCutShort) {
    const isAsked = iteration.settings.standardErrors !== false;
    return {
      status: 'round-limit',
      note: `The residual met its tolerance, but the limit of ${counted(maxRounds, 'round')} came before ${isAsked ? 'the rank, the last digits and all standard errors' : 'the rank and the last digits'} were found. Raise --max-rounds${isAsked ? ', name fewer unknowns' : ''}, or use --method direct.`,
    };
  }
  if (nullSpace && !isFitShown(facts)) {
    return stalled(
      `The data fix some direction so weakly that an iteration cannot tell it from one that they do not fix, and the error may be large. Do not rely on this answer. ${USE_DIRECT}, and look for columns that nearly repeat others, and for weights of very different sizes.`,
    );
  }
  const { misfit } = refined.closed;
  const isSharp = refined.fitError <= FIT_LIMIT * misfit || misfit <= EXACT_FIT * rhsNormOf(facts);
  if (!isSharp && wantsEveryDigit(tolerance)) {
    return stalled(
      `The fit is so close that the rounds cannot tell the residual from their own error. ${USE_DIRECT}.`,
    );
  }
  return undefined;
}

function whyUnconverged(conclusion: Conclusion, settings: SolverSettings): string {
  const { status, data, obstacle, errorEstimate, unique } = conclusion;
  const { method, tolerance, maxRounds } = settings;
  if (!data) return `The rounds left the range of double precision. ${USE_DIRECT}.`;
  const reached = roughly(data.measures.residual / data.measures.first || 0);
  const isAdmm = method === 'admm';
  if (status === 'round-limit') {
    const ended = `The limit of ${counted(maxRounds, 'round')} came with the residual at ${reached} of the first`;
    if (isAdmm && tolerance === 0)
      return `${ended}. With a tolerance of 0, admm always runs to it.`;
    const other = isAdmm ? ', try another --rho,' : ',';
    return `${ended}, before the answer was shown to be right. Raise --max-rounds${other} or use --method direct.`;
  }
  if (obstacle === 'tolerance' && errorEstimate !== null) {
    return `Rounding stopped the residual at ${reached} of the first, short of the tolerance of ${tolerance}. This is the best answer found, with an estimated error of ${roughly(errorEstimate)}. Ask for a larger --tolerance, or use --method direct.`;
  }
  const size =
    unique && errorEstimate !== null ? `is estimated at ${roughly(errorEstimate)}` : 'may be large';
  if (obstacle === 'data') {
    return `H is too ill-conditioned, or the residual too large beside the fit, perhaps even if the data were pooled: the error ${size}. Do not rely on this answer. ${USE_DIRECT}. If that stalls too, centre or drop columns that nearly repeat others, or add --ridge.`;
  }
  return `The problem is too ill-conditioned for ${method} as it is split: the residual can fall no further, and the error ${size}. Do not rely on this answer. ${USE_DIRECT}, or centre or drop columns that nearly repeat others, or add --ridge.`;
}

function caution({ conclusion, nullSpace }: Facts, failure?: Failure): string | undefined {
  if (nullSpace?.undetermined) {
    return `The data do not fix every unknown (H is rank-deficient). ${MANY_SOLUTIONS}`;
  }
  if (failure) return undefined;
  if (nullSpace) {
    return `This is one of many solutions with the same fit, but an iteration cannot tell here which unknowns the data fix, or the rank. ${USE_DIRECT}.`;
  }
  const { condition } = conclusion;
  return condition === null ? undefined : conditionNote(condition);
}

function missingStatistics(facts: Facts, unique: boolean | null): string[] {
  const { iteration, conclusion, statistics } = facts;
  const lack = 'so there is no residual standard deviation and no standard error';
  if (conclusion.unique === null) {
    return [
      'The right-hand side is zero, so the solution is zero and there is no spread to estimate.',
    ];
  }
  if (unique === null) return [];
  if (!unique && iteration.settings.standardErrors === false) {
    return [
      'The residual standard deviation needs the rank of H, which --standard-errors or --method direct finds.',
    ];
  }
  if (!unique && statistics.nullity === null) {
    return [
      `The rank of H could not be found (it is counted up to ${MOST_NULLITY} dependent columns), ${lack}. ${USE_DIRECT}.`,
    ];
  }
  if (!isSpreadKnown(facts)) {
    return [`The residual is too near the error of the solve, ${lack}. ${USE_DIRECT}.`];
  }
  const { failures } = statistics;
  if (failures === 0) return [];
  return [`Rounding spoilt ${failures} of the standard errors, which are left out. ${USE_DIRECT}.`];
}

function unused({ method, rho, proximal }: SolverSettings): string | undefined {
  const areUnset = rho === DEFAULT_SETTINGS.rho && proximal === DEFAULT_SETTINGS.proximal;
  if (method === 'admm' || areUnset) return undefined;
  return 'rho and proximal had no effect: they belong to --method admm.';
}
