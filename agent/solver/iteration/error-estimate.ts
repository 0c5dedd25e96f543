// How wrong an iterate may be, relative to z with its columns scaled. Each term was checked against
// exact rational solutions; docs/method.md says how well.

import { type Measures, noiseOf } from './measures.js';

/** Where h is nearly orthogonal to H, errors are measured against this share of ‖h‖, not against 0. */
const SMALLEST_SIZE_SHARE = 1e-4;

/** At the floor, errors were 0.2 to 5 times ε‖A⁻¹‖. */
const ITERATION_ROUNDINGS = 5;

export interface ErrorTerms {
  /** What more rounds would remove: the probe's error for each unit of residual, times ours. */
  readonly unfinished: number;
  /** The same if all of the residual lay along the worst direction found. */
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

/** `inverseNorm` is the largest lower bound that any solve has found on the iteration's inverse. */
export function errorTerms(
  data: Measures,
  probe: Measures,
  inverseNorm: number,
  isDeficient: boolean,
): ErrorTerms {
  const smallest = SMALLEST_SIZE_SHARE * data.rhsNorm;
  const size = Math.max(data.distance, smallest);
  const fit = Math.max(Math.sqrt(Math.max(0, data.rhsNorm ** 2 - data.misfit ** 2)), smallest);
  const noiseRatio = noiseOf(data) / noiseOf(probe) || 0;
  const condition = Math.max(
    Math.sqrt(data.localInverse),
    isDeficient ? 0 : 1 / leastSingularBound(probe) || 0,
  );
  // Rounding H by ε leaves a force of ε times the residual, or the multipliers if they have drifted.
  const force = Number.EPSILON * Math.max(data.misfit, data.multipliers);
  // The probe's error then has a part in the null space, which is no error: only its fit tells.
  const fitError = noiseOf(data) + probe.misfit * noiseRatio + Number.EPSILON * data.distance;
  const inFit = (fitError + force * condition) / fit;
  return {
    unfinished: isDeficient ? inFit : (probe.distance * noiseRatio) / size,
    worstCase: (inverseNorm * data.residual) / (data.iterateNorm + data.distance + data.rhsNorm),
    iteration: ITERATION_ROUNDINGS * Number.EPSILON * inverseNorm,
    inherent: Number.EPSILON * condition + (force * condition ** 2) / size,
    condition,
  };
}
