// Whether a direct solve can be trusted. Every agent judges the same totals, and so alike.

import { norm } from '../../algebra/norm.js';
import { conditionNote, NEGLIGIBLE, roughly } from '../accuracy.js';
import type { Request, Status } from '../method.js';
import type { Rank } from './analysis.js';

/** The largest estimated error of a result that is called converged. */
const ERROR_LIMIT = 4e-6;
/**
 * The share of the error εκ that refinement leaves: the rounding of the data. Where rows were
 * folded into a triangle beforehand it cannot undo that rounding, and the whole error counts.
 */
const LEFT_BY_REFINEMENT = 0.1;
/** The share of a row's terms by which a null vector may move it. */
const MOVEMENT_LIMIT = 1e-2;
/** From this condition number on, a free direction may be hidden by coefficients of four digits or more. */
const NEARLY_FREE_CONDITION = 1e4;
/** Only the weakest direction is measured. The advised tolerance is this far above it, to take in the others. */
const TOLERANCE_MARGIN = 100;
const LEAST_ADVISED_TOLERANCE = 1e-9;

/** Sums over a subtree, and at the root over the network. Unknowns are scaled by their columns. */
export type Evidence = {
  readonly residualNorm: number;
  readonly solutionNorm: number;
  /**
   * responseNorm / solvedNorm is at most ‖R⁻¹‖, and close to it where one direction is much the
   * weakest.
   */
  readonly responseNorm: number;
  readonly solvedNorm: number;
  readonly isFolded: boolean;
  /** Random combinations of the correction, which tell its size. */
  readonly correction: Float64Array;
  /** The most that the null vectors move a row, as a share of its terms; and the largest terms. */
  readonly movement: number;
  readonly heaviest: number;
  /** `Request.terms` */
  readonly terms: Float64Array;
};

export interface Verdict {
  readonly status: Status;
  readonly errorEstimate: number | null;
  readonly isRankKnown: boolean;
  readonly notes: readonly string[];
}

export function judge(
  { inverseNorm }: Rank,
  evidence: Evidence,
  { penalty, datum, stateNorm = 0, stiffness = 1 }: Request,
  rankTolerance: number,
  heaviestRow?: string,
): Verdict {
  const { residualNorm, correction, movement, isFolded } = evidence;
  const solutionNorm = Math.max(evidence.solutionNorm, stateNorm);
  // Four probes may put the Frobenius norm off by half, which is too much once it is squared.
  const condition = Math.max(evidence.responseNorm / evidence.solvedNorm || 0, inverseNorm / 2);
  const nearlyFree = datum ? notesOnNearlyFree(condition / stiffness) : [];
  const stalled = (note: string, errorEstimate: number | null = null): Verdict => ({
    status: 'stalled',
    errorEstimate,
    isRankKnown: errorEstimate !== null,
    notes: [note, ...nearlyFree],
  });

  // What rounding does to any solver, εκ‖z‖ + εκ²‖r‖, or what it was seen to do, if that is more.
  const share = isFolded ? 1 : LEFT_BY_REFINEMENT;
  const expected =
    Number.EPSILON * condition * (share * evidence.solutionNorm + condition * residualNorm);
  const seen = norm(correction) / Math.sqrt(correction.length);
  const error = Math.max(expected, seen);
  if (!Number.isFinite(error + movement) || seen > Math.max(expected / ERROR_LIMIT, solutionNorm)) {
    return stalled(
      'Some values left the range of double precision. Put the largest and smallest columns in other units.',
    );
  }
  if (movement > MOVEMENT_LIMIT && rankTolerance > 0) {
    return stalled(
      `A rankTolerance of ${rankTolerance.toExponential()} counts a direction as free that some rows do fix. Do not rely on this answer. Lower it, or even out the rows' weights.`,
    );
  }
  if (movement > MOVEMENT_LIMIT) {
    const place = heaviestRow
      ? `The heaviest is ${heaviestRow}.`
      : 'The agent with the heaviest names it.';
    return stalled(
      `Some rows weigh so much more than others that double precision cannot tell whether the data fix every unknown. Do not rely on this answer. ${place} Give it a larger sigma or a smaller weight: a millionth of the others' sigma is as good as exact.`,
    );
  }
  // A strong penalty makes the solution tiny, and no less in need of its digits.
  const isZero = !penalty && solutionNorm + error <= NEGLIGIBLE * residualNorm;
  const errorEstimate =
    error && Math.min(error / (isZero ? residualNorm : solutionNorm), Number.MAX_VALUE);
  if (errorEstimate > ERROR_LIMIT) {
    return stalled(
      `H is too ill-conditioned for double precision, even if the data were pooled: the error is estimated at ${roughly(errorEstimate)}. Do not rely on this answer. Centre or drop columns that nearly repeat others, even out the weights, or add --ridge.`,
      errorEstimate,
    );
  }
  const caution = conditionNote(condition);
  return {
    status: 'converged',
    errorEstimate,
    isRankKnown: true,
    notes: [...(caution ? [caution] : []), ...nearlyFree],
  };
}

/** Rounded coefficients turn a free direction into a weak one, which noise then sets, not the datum. */
function notesOnNearlyFree(condition: number): string[] {
  if (condition < NEARLY_FREE_CONDITION || !Number.isFinite(condition)) return [];
  const cure = 10 ** Math.round(Math.log10(TOLERANCE_MARGIN / condition));
  return [
    `Some direction is nearly free (a singular value of about ${roughly(1 / condition)}), and the datum does not hold it, so noise can move the answer far along it. If it should be free, as where coefficients were rounded, do not rely on this answer: set rankTolerance, with --rank-tolerance ${roughly(Math.max(cure, LEAST_ADVISED_TOLERANCE))}.`,
  ];
}
