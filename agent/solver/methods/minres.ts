// MINRES (Paige and Saunders, 1975): rotations turn the Lanczos matrix into a triangle, and
//
//     d ← (v − δ d₁ − ε d₂) / γ,   t ← t + c φ d,   φ ← s φ
//
// A column of that matrix is complete only when the next β is known, so t lags by one step.

import { sumOfSquares } from '../vectors.js';
import {
  type Lanczos,
  lanczosSumCount,
  nextBeta,
  startLanczos,
  stepLanczos,
  writeLanczosSums,
} from './lanczos.js';

/** ‖t‖² and ‖d‖² come before the sums of the Lanczos process. */
export const MINRES_SUMS = 2;

export type Minres = {
  lanczos: Lanczos;
  d1: Float64Array;
  d2: Float64Array;
  cosine: number;
  sine: number;
  deltaBar: number;
  epsilon: number;
  /** The residual's norm, by recurrence. It can lie. */
  phi: number;
  /** True once φ is down to the rounding of t. Beyond that, t drifts off along the null space. */
  isSpent: boolean;
  /** The largest ‖d‖. As ‖Ad‖ = 1, it is a lower bound on ‖A⁻¹‖. */
  inverseNorm: number;
};

/** Takes over the vector `residual`. */
export function startMinres(residual: Float64Array, basisCapacity: number): Minres {
  return {
    lanczos: startLanczos(residual, basisCapacity),
    d1: new Float64Array(residual.length),
    d2: new Float64Array(residual.length),
    cosine: -1,
    sine: 0,
    deltaBar: 0,
    epsilon: 0,
    phi: Number.POSITIVE_INFINITY,
    isSpent: false,
    inverseNorm: 0,
  };
}

export function minresSumCount(minres: Minres): number {
  return MINRES_SUMS + lanczosSumCount(minres.lanczos);
}

export function writeMinresSums(
  minres: Minres,
  t: Float64Array,
  sums: Float64Array,
  start: number,
): void {
  sums[start] = sumOfSquares(t);
  sums[start + 1] = sumOfSquares(minres.d1);
  writeLanczosSums(minres.lanczos, sums, start + MINRES_SUMS);
}

/** One step, from the network's sums and `product` = Aw, which is overwritten. */
export function stepMinres(
  minres: Minres,
  t: Float64Array,
  product: Float64Array,
  sums: Float64Array,
  start: number,
): void {
  const { lanczos } = minres;
  const beta = nextBeta(lanczos, sums, start + MINRES_SUMS);
  minres.inverseNorm = Math.max(minres.inverseNorm, Math.sqrt(sums[start + 1]));
  if (lanczos.steps === 0) minres.phi = beta;
  else rotate(minres, t, beta);
  minres.isSpent = !(beta > 0 && minres.phi > Number.EPSILON * Math.sqrt(sums[start]));
  if (!minres.isSpent) stepLanczos(lanczos, product, sums, start + MINRES_SUMS);
}

function rotate(minres: Minres, t: Float64Array, beta: number): void {
  const { cosine, sine, deltaBar, epsilon, d1, d2 } = minres;
  const { alpha, v } = minres.lanczos;
  const delta = cosine * deltaBar + sine * alpha;
  const gammaBar = sine * deltaBar - cosine * alpha;
  const gamma = Math.sqrt(gammaBar * gammaBar + beta * beta);
  if (!(gamma > 0)) return;
  minres.epsilon = sine * beta;
  minres.deltaBar = -cosine * beta;
  minres.cosine = gammaBar / gamma;
  minres.sine = beta / gamma;
  const stride = minres.cosine * minres.phi;
  minres.phi *= minres.sine;
  for (let k = 0; k < t.length; k++) {
    d2[k] = (v[k] - delta * d1[k] - epsilon * d2[k]) / gamma;
    t[k] += stride * d2[k];
  }
  minres.d1 = d2;
  minres.d2 = d1;
}
