// Whether the rounds have found the answer, from the norms of a check. Where the probe suggests that
// H is rank-deficient, null-space.ts has the last word.

import { DEFAULT_SETTINGS, type SolverSettings } from '../../topology/settings.js';
import type { Yardstick } from './error-estimate.js';
import { errorTerms, fitGrowth, type Inverses, leastSingularBound } from './error-estimate.js';
import { type Measures, noiseOf } from './measures.js';

/** With the default tolerance, an iteration that may be this wrong is never `converged`. */
const ERROR_LIMIT = 1e-6;
/** Rounds go on until their part of the error is this share of the limit, or can fall no further. */
const GOAL_SHARE = 0.01;
/** Bounds that lean to the safe side may pass the limit by this factor. */
const BOUND_SLACK = 3;
/** The probe needs fewer digits than the answer. */
const PROBE_TOLERANCE = 1e-9;
/**
 * The most error in the probe that shows H to have full rank, however loose the tolerance. A
 * direction that the data do not fix leaves about 1.
 */
const CLEARLY_FIXED = 1e-2;
/**
 * A probe that can improve no more still shows that the data fix every unknown, if its error is
 * under this.
 */
const FIXED_AT_BEST = 1e-3;
/** An error e of the probe lies in H's null space if ‖He‖ is at most this times ‖e‖. */
export const NULL_SINGULAR_VALUE = 2e-14;
/**
 * Where the probe can improve no more, its error e is taken to lie in H's null space if ‖He‖ is at
 * most this times ‖e‖, and the probe's noise explains ‖He‖.
 */
const SUSPECT_SINGULAR_VALUE = 1e-9;
const NOISE_SLACK = 10;
/** What a residual must fall by when it has met its tolerance and the answer is still in doubt. */
export const TIGHTENING = 0.01;

/**
 * The share of the misfit that the error in Hz may be. Then, with up to a million rows, no unknown
 * is off by a thousandth of its standard error.
 */
export const FIT_SHARE = 1e-6;
/** A misfit under this share of ‖h‖ is that of an exact fit. */
export const EXACT_FIT = 30 * Number.EPSILON;

export interface Evidence {
  readonly measures: Measures;
  readonly canImprove: boolean;
}

export type Assessment = {
  unique: boolean | null;
  errorEstimate: number | null;
  /** Roughly, the condition number of H with its columns scaled. */
  condition: number | null;
  /** What keeps the answer from being converged, if the rounds were to end here. */
  obstacle: 'tolerance' | 'split' | 'data' | null;
};

/** Either a status, or the residuals at which to look again. */
export type Verdict = Assessment &
  ({ status: 'converged' | 'stalled' } | { status: undefined; aims: [number, number] });

export function errorLimit(tolerance: number): number {
  return Math.max(ERROR_LIMIT, Math.sqrt(tolerance));
}

/**
 * Whether the tolerance is the default or tighter. Only then do rounds go on to resolve a tiny
 * residual.
 */
export function wantsEveryDigit(tolerance: number): boolean {
  return tolerance <= DEFAULT_SETTINGS.tolerance;
}

/**
 * The share of ‖h‖ under which a misfit is not worth refining. Even that of an exact fit moves z
 * by the condition number times itself, and sets the size of the standard errors.
 */
export function negligibleShare({ standardErrors }: SolverSettings, condition: number): number {
  if (standardErrors !== false) return FIT_SHARE * Number.EPSILON;
  return Math.min(EXACT_FIT, (GOAL_SHARE * ERROR_LIMIT) / condition);
}

export function probeTolerance(tolerance: number): number {
  return Math.max(tolerance, PROBE_TOLERANCE);
}

/** Whether the data fix every unknown, as far as a probe shows; null if it does not show yet. */
function uniquenessFrom(
  { measures, canImprove }: Evidence,
  inverseNorm: number,
  tolerance: number,
): boolean | null {
  if (measures.distance <= Math.min(CLEARLY_FIXED, 10 * errorLimit(tolerance))) return true;
  if (leastSingularBound(measures) <= NULL_SINGULAR_VALUE) return false;
  if (canImprove) return null;
  const isNoise = measures.misfit <= NOISE_SLACK * Math.sqrt(1 + inverseNorm) * noiseOf(measures);
  if (isNoise && leastSingularBound(measures) <= SUSPECT_SINGULAR_VALUE) return false;
  return measures.distance <= FIXED_AT_BEST ? true : null;
}

export function verdictOn(
  data: Evidence,
  probe: Evidence,
  inverses: Inverses,
  tolerance: number,
  yardstick: Yardstick,
): Verdict {
  const { residual, first, iterateNorm, rhsNorm, misfit, distance } = data.measures;
  const limit = errorLimit(tolerance);
  const unique = uniquenessFrom(probe, inverses.inverseNorm, tolerance);
  const terms = errorTerms(data.measures, probe.measures, inverses, unique === false, yardstick);
  const { unfinished, worstCase, iteration, inherent, condition } = terms;
  const estimate = unfinished + iteration + inherent;

  // Where the first residual is itself near rounding, the data's size is the fairer yardstick.
  const isSmall = residual <= tolerance * Math.max(first, iterateNorm + rhsNorm + distance);
  const isSolved =
    unique !== null && unfinished + iteration <= limit && worstCase <= BOUND_SLACK * limit;
  const isSound = isSolved && inherent <= BOUND_SLACK * limit;
  const blame = inherent > BOUND_SLACK * limit && inherent > iteration ? 'data' : 'split';
  const assessment: Assessment = {
    unique,
    errorEstimate: unique !== null && Number.isFinite(estimate) ? estimate : null,
    condition: Number.isFinite(condition) ? condition : null,
    obstacle: isSound ? (isSmall ? null : 'tolerance') : blame,
  };

  const isMet = residual <= tolerance * first;
  const isAccurate = unfinished <= GOAL_SHARE * limit && worstCase <= limit;
  const fitError = fitGrowth(probe.measures, inverses.inverseNorm) * noiseOf(data.measures);
  const isSharp = fitError <= FIT_SHARE * misfit || !wantsEveryDigit(tolerance);
  // The probe's residual may lie in easier directions than the data's, and z may be far smaller
  // than h.
  const isSafe = inverses.inverseNorm * residual <= limit * Math.max(distance, yardstick.stateNorm);
  const dataGoesOn = data.canImprove && !(isMet && isAccurate && isSharp && isSafe);
  const probeGoesOn =
    probe.canImprove && (unique === null || (!isAccurate && (isMet || !data.canImprove)));
  if (!dataGoesOn && !probeGoesOn) {
    return { ...assessment, status: assessment.obstacle === null ? 'converged' : 'stalled' };
  }
  const aims: [number, number] = [
    nextAim(data.measures, tolerance, dataGoesOn),
    nextAim(probe.measures, probeTolerance(tolerance), probeGoesOn),
  ];
  return { ...assessment, status: undefined, aims };
}

/** The residual at which a solve is worth checking again. */
export function nextAim({ residual, first }: Measures, tolerance: number, goesOn: boolean): number {
  if (!goesOn) return Number.POSITIVE_INFINITY;
  return residual <= tolerance * first ? TIGHTENING * residual : tolerance * first;
}
