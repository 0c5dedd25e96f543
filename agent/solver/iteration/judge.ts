// The one place that decides whether an answer may be called converged.

import { type Measures, roundingOf } from './measures.js';

/** With the default tolerance, an estimated error above this is never `converged`. */
const ERROR_LIMIT = 1e-6;
/** Rounds go on until the estimate is this share of the limit, or can fall no further. */
const GOAL_SHARE = 0.01;
/** The probe needs fewer digits than the answer. */
const PROBE_TOLERANCE = 1e-9;
/** A direction that the data do not fix leaves an error of about 1 in the probe. */
const CLEARLY_FIXED = 1e-2;
const FIXED_AT_BEST = 1e-3;
/** An error e of the probe lies in H's null space if ‖He‖ is at most this times ‖e‖. */
const NULL_GAIN = 1e-11;
const NULL_GAIN_AT_BEST = 1e-10;
/** Where h is nearly orthogonal to H, errors are measured against this share of ‖h‖, not against 0. */
const SMALLEST_SIZE_SHARE = 1e-4;
/** What a residual must fall by when it has met its tolerance and the answer is still in doubt. */
export const TIGHTENING = 0.01;

export interface Evidence {
  readonly measures: Measures;
  readonly canImprove: boolean;
}

export type Assessment = {
  unique: boolean | null;
  /** Of z, or of Hz where z is not unique. */
  errorEstimate: number | null;
  /** A lower bound on the condition number of H with scaled columns; null if z is not unique. */
  condition: number | null;
};

/** Either a status, or the residuals at which to look again. */
export type Verdict = Assessment &
  ({ status: 'converged' | 'stalled' } | { status: undefined; aims: [number, number] });

export function errorLimit(tolerance: number): number {
  return Math.max(ERROR_LIMIT, Math.sqrt(tolerance));
}

export function probeTolerance(tolerance: number): number {
  return Math.max(tolerance, PROBE_TOLERANCE);
}

export function noiseOf(measures: Measures): number {
  return Math.max(measures.residual, roundingOf(measures));
}

/** An upper bound on ‖He‖ / ‖e‖ for the probe's error e, and so on H's least singular value. */
function gainOf(probe: Measures): number {
  return (probe.misfit + noiseOf(probe)) / probe.distance;
}

/** Whether the data fix every unknown, as far as a probe shows; null if it does not show yet. */
export function uniquenessFrom(
  { measures, canImprove }: Evidence,
  tolerance: number,
): boolean | null {
  const fixed = Math.min(CLEARLY_FIXED, 10 * errorLimit(tolerance));
  if (measures.distance <= fixed) return true;
  if (gainOf(measures) <= (canImprove ? NULL_GAIN : NULL_GAIN_AT_BEST)) return false;
  return !canImprove && measures.distance <= FIXED_AT_BEST ? true : null;
}

/** The probe's error for each unit of its residual, applied to the residual of the user's problem. */
function estimateError(data: Measures, probe: Measures, unique: boolean | null): number {
  const smallest = SMALLEST_SIZE_SHARE * data.rhsNorm;
  const noiseRatio = noiseOf(data) / noiseOf(probe);
  if (unique === false) {
    const fit = Math.sqrt(Math.max(0, data.rhsNorm ** 2 - data.misfit ** 2));
    const error = noiseOf(data) + probe.misfit * noiseRatio + Number.EPSILON * data.distance;
    return error / Math.max(fit, smallest);
  }
  // Rounding H by ε moves a least-squares solution by ε‖Hz − h‖/σ², which no consistent probe shows.
  const sensitivity = (Number.EPSILON * data.misfit) / gainOf(probe) ** 2;
  const error = probe.distance * (noiseRatio || 0) + (sensitivity || 0);
  return error / Math.max(data.distance, smallest);
}

/** `inverseNorm` is the largest lower bound that any solve has found on the iteration's inverse. */
export function judge(
  data: Evidence,
  probe: Evidence,
  inverseNorm: number,
  tolerance: number,
): Verdict {
  const { residual, first, iterateNorm, rhsNorm } = data.measures;
  const limit = errorLimit(tolerance);
  const unique = uniquenessFrom(probe, tolerance);
  const errorEstimate = estimateError(data.measures, probe.measures, unique);
  const assessment = {
    unique,
    errorEstimate: unique === null || !Number.isFinite(errorEstimate) ? null : errorEstimate,
    condition: unique === false ? null : 1 / gainOf(probe.measures) || null,
  };
  const size = iterateNorm + rhsNorm;
  const isMet = residual <= tolerance * first;
  const isAccurate =
    errorEstimate <= GOAL_SHARE * limit && inverseNorm * noiseOf(data.measures) <= limit * size;
  if (isMet && isAccurate && unique !== null) return { ...assessment, status: 'converged' };

  const isDoubtful = unique === null || (!isAccurate && (isMet || !data.canImprove));
  const dataGoesOn = data.canImprove && !(isMet && isAccurate);
  const probeGoesOn = probe.canImprove && isDoubtful;
  if (dataGoesOn || probeGoesOn) {
    const aims: [number, number] = [
      nextAim(data.measures, tolerance, dataGoesOn),
      nextAim(probe.measures, probeTolerance(tolerance), probeGoesOn),
    ];
    return { ...assessment, status: undefined, aims };
  }
  // Where the first residual is itself near rounding, the data's size is the fairer yardstick.
  const isSound = (isMet || residual <= tolerance * size) && errorEstimate <= limit;
  return { ...assessment, status: isSound && unique !== null ? 'converged' : 'stalled' };
}

export function nextAim({ residual, first }: Measures, tolerance: number, goesOn: boolean): number {
  if (!goesOn) return Number.POSITIVE_INFINITY;
  return residual <= tolerance * first ? TIGHTENING * residual : tolerance * first;
}
