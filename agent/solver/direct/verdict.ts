// Whether a direct solve can be trusted. Every agent judges the same totals, and so alike.
import { norm } from '../../algebra/norm.js';
import type { Status } from '../contract.js';
import type { Rank } from './analysis.js';

/** The largest estimated error of a result that is called converged. */
const ERROR_LIMIT = 3e-6;
/** A solution that is under this share of the residual, error and all, is simply zero. */
const NEGLIGIBLE = 1e-10;
/** The share of a row's terms by which a null vector may move it. */
const MOVEMENT_LIMIT = 1e-2;
/** From here on, the data's own last digits move the answer visibly. */
const NOTABLE_CONDITION = 1e7;

/** Sums over a subtree, and at the root over the network. Unknowns are scaled by their columns. */
export type Evidence = {
  readonly residualNorm: number;
  readonly solutionNorm: number;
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

const roughly = (value: number): string => value.toExponential(0).replace('+', '');

export function judge(
  { inverseNorm: condition }: Rank,
  evidence: Evidence,
  heaviestRow?: string,
): Verdict {
  const { residualNorm, solutionNorm, correction, movement } = evidence;
  const stalled = (note: string, errorEstimate: number | null = null): Verdict => ({
    status: 'stalled',
    errorEstimate,
    isRankKnown: errorEstimate !== null,
    notes: [note],
  });

  // What rounding does to any solver, εκ‖z‖ + εκ²‖r‖, or what it was seen to do, if that is more.
  const expected = Number.EPSILON * condition * (solutionNorm + condition * residualNorm);
  const seen = norm(correction) / Math.sqrt(correction.length);
  const error = Math.max(expected, seen);
  if (!Number.isFinite(error + movement) || seen > Math.max(expected / ERROR_LIMIT, solutionNorm)) {
    return stalled(
      'Some values left the range of double precision. Put the largest and smallest columns in other units.',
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
  const isZero = solutionNorm + error <= NEGLIGIBLE * residualNorm;
  const errorEstimate =
    error && Math.min(error / (isZero ? residualNorm : solutionNorm), Number.MAX_VALUE);
  if (errorEstimate > ERROR_LIMIT) {
    return stalled(
      `H is too ill-conditioned for double precision, even if the data were pooled: the error is estimated at ${roughly(errorEstimate)}. Do not rely on this answer. Centre or drop columns that nearly repeat others, even out the weights, or add --ridge.`,
      errorEstimate,
    );
  }
  const caution = `H is ill-conditioned (a condition number of about ${roughly(condition)} or more, with columns scaled): small changes in the data move the answer far.`;
  return {
    status: 'converged',
    errorEstimate,
    isRankKnown: true,
    notes: condition < NOTABLE_CONDITION ? [] : [caution],
  };
}
