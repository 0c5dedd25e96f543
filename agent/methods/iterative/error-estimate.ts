// How wrong an iterate may be, relative to z with its columns scaled. docs/method.md lists the
// terms and their limits.

import { NEGLIGIBLE } from '../accuracy.js';
import { type Measures, noiseOf } from './measures.js';

/** Under this share of ‖h‖, ‖Hz‖ cannot be told from ‖h‖² − ‖Hz − h‖². */
const LEAST_MEASURABLE_FIT = 1e-4;
/** A negligible z is zero only if it is within this many times its own error. */
const ZERO_SLACK = 10;

/**
 * The iteration's rounding error, in units of ε‖A⁻¹‖. At the least residual, 0.2 to 5 were
 * measured.
 */
const ITERATION_ROUNDINGS = 5;

export type Inverses = {
  /** The largest lower bound that any solve has found on the norm of the iteration's inverse. */
  inverseNorm: number;
  /** About 1/σ² for the least singular value σ of any agent's local system. */
  localInverse: number;
};

/** What the error of z is measured against, beside z itself. */
export interface Yardstick {
  /** Under a penalty, a tiny z is no sign that h is orthogonal to H, and still needs its digits. */
  readonly isPenalised: boolean;
  /** `Request.stateNorm` in the iteration's units, or 0. */
  readonly stateNorm: number;
}

export interface ErrorTerms {
  /**
   * The error that more rounds would remove: the probe's error for each unit of residual, times z's
   * residual.
   */
  readonly unfinished: number;
  /** The error if all of the residual lay along the worst direction found. */
  readonly worstCase: number;
  /** What rounding does to the iteration. In a column split it grows as the condition squared. */
  readonly iteration: number;
  /** What rounding does to any solver, a centralised one too. */
  readonly inherent: number;
  /** About 1/σ for the least singular value σ that counts. */
  readonly condition: number;
}

/** ‖He‖ / ‖e‖ for the probe's error e, or a little more: an upper bound on the least σ of H. */
export function leastSingularBound(probe: Measures): number {
  return (probe.misfit + noiseOf(probe)) / probe.distance;
}

/** The error in Hz for each unit of a solve's noise. */
export function fitGrowth(probe: Measures, inverseNorm: number): number {
  return Math.max(Math.sqrt(1 + inverseNorm), probe.misfit / noiseOf(probe) || 0);
}

function iterationRounding(inverseNorm: number): number {
  return ITERATION_ROUNDINGS * Number.EPSILON * inverseNorm;
}

export function errorTerms(
  data: Measures,
  probe: Measures,
  { inverseNorm, localInverse }: Inverses,
  isDeficient: boolean,
  { isPenalised, stateNorm }: Yardstick,
): ErrorTerms {
  const { distance, rhsNorm, misfit } = data;
  const noiseRatio = noiseOf(probe) > 0 ? noiseOf(data) / noiseOf(probe) : 0;
  const condition = Math.max(
    Math.sqrt(localInverse),
    isDeficient ? 0 : 1 / leastSingularBound(probe) || 0,
  );
  // Rounding H by ε leaves a force of ε times the residual, or the multipliers if they have drifted.
  const force = Number.EPSILON * Math.max(misfit, data.multipliers);
  // If H is rank-deficient, the probe's error has a harmless part in the null space: only its fit
  // tells.
  const unfinished = isDeficient
    ? noiseOf(data) + probe.misfit * noiseRatio + Number.EPSILON * distance + force * condition
    : probe.distance * noiseRatio;
  const drift = force * condition ** 2;

  const noise = ZERO_SLACK * (unfinished + drift + noiseOf(data));
  const isZero = !isPenalised && distance <= Math.min(NEGLIGIBLE * rhsNorm, noise);
  const fit = Math.sqrt(Math.max(0, rhsNorm ** 2 - misfit ** 2));
  const leastFit = fit > LEAST_MEASURABLE_FIT * rhsNorm ? fit : distance / Math.max(1, condition);
  return {
    unfinished:
      unfinished / Math.max(stateNorm, isZero ? rhsNorm : isDeficient ? leastFit : distance),
    worstCase: (inverseNorm * data.residual) / (data.iterateNorm + distance + rhsNorm),
    iteration: iterationRounding(inverseNorm),
    inherent: Number.EPSILON * condition + drift / Math.max(stateNorm, isZero ? rhsNorm : distance),
    condition,
  };
}
