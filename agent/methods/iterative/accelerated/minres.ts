// MINRES (Paige and Saunders, 1975): rotations turn the Lanczos matrix into a triangle, and
//
//     d ← (v − δ d₁ − ε d₂) / γ,   t ← t + c φ d,   φ ← s φ
//
// A column of that matrix is complete only when the next β is known, so t lags by one step.
//
// On a graph with cycles the system is singular, and rounding makes it slightly inconsistent. If
// MINRES goes on to "solve" that part, t runs off along the null space and z is ruined while the
// residual stays tiny. The sign is a d far longer than any before it, with φ already near rounding.

import { type Lanczos, nextBeta, startLanczos, stepLanczos } from './lanczos.js';

/** A φ within this factor of the rounding of t and z may be nothing but that rounding. */
const NEAR_ROUNDING = 1e3;
/** Once φ is near rounding, a d this many times longer than any before points along the null space. */
const DRIFT_GROWTH = 30;

export type Minres = {
  lanczos: Lanczos;
  d1: Float64Array;
  d2: Float64Array;
  /** d₁ᵀd₁, d₁ᵀd₂ and d₂ᵀd₂, by recurrence. */
  d11: number;
  d12: number;
  d22: number;
  cosine: number;
  sine: number;
  deltaBar: number;
  epsilon: number;
  /** The residual's norm, by recurrence. Rounding can take it far below the true one. */
  phi: number;
  /** True once further steps could only follow rounding errors. */
  isSpent: boolean;
  /** The largest ‖d‖ while φ was clear of rounding. As ‖Ad‖ = 1, it is a lower bound on ‖A⁻¹‖. */
  inverseNorm: number;
};

/** The sizes that set the level of rounding: of t and h together, and of z. */
export type Sizes = { inputNorm: number; solutionNorm: number };

/** Takes over the vector `residual`. */
export function startMinres(residual: Float64Array, capacity: number, inverseNorm: number): Minres {
  return {
    lanczos: startLanczos(residual, capacity),
    d1: new Float64Array(residual.length),
    d2: new Float64Array(residual.length),
    d11: 0,
    d12: 0,
    d22: 0,
    cosine: -1,
    sine: 0,
    deltaBar: 0,
    epsilon: 0,
    phi: Number.POSITIVE_INFINITY,
    isSpent: false,
    inverseNorm,
  };
}

/** One step, from the network's Lanczos sums and `product` = Aw, which is overwritten. */
export function stepMinres(
  minres: Minres,
  t: Float64Array,
  sizes: Sizes,
  product: Float64Array,
  sums: Float64Array,
  start: number,
): void {
  const { lanczos } = minres;
  const beta = nextBeta(lanczos, sums, start);
  if (lanczos.steps === 0) minres.phi = beta;
  const moved = lanczos.steps === 0 || rotate(minres, t, sizes, beta);
  minres.isSpent = !(moved && beta > 0 && minres.phi > Number.EPSILON * sizes.inputNorm);
  if (!minres.isSpent) stepLanczos(lanczos, product, sums, start);
}

/** False, with nothing changed, if the step would do harm. */
function rotate(minres: Minres, t: Float64Array, sizes: Sizes, beta: number): boolean {
  const { cosine, sine, deltaBar, epsilon, d1, d2, d11, d12, d22 } = minres;
  const { alpha, v } = minres.lanczos;
  const delta = cosine * deltaBar + sine * alpha;
  const gammaBar = sine * deltaBar - cosine * alpha;
  const gamma = Math.sqrt(gammaBar * gammaBar + beta * beta);
  const earlier = delta * delta * d11 + 2 * delta * epsilon * d12 + epsilon * epsilon * d22;
  const length = Math.sqrt(1 + Math.max(0, earlier)) / gamma;
  const rounding = Number.EPSILON * (sizes.inputNorm + sizes.solutionNorm);
  if (!Number.isFinite(length)) return false;
  if (minres.phi > NEAR_ROUNDING * rounding) {
    minres.inverseNorm = Math.max(minres.inverseNorm, length);
  } else if (length > DRIFT_GROWTH * Math.max(1, minres.inverseNorm)) return false;

  minres.d22 = d11;
  minres.d12 = -(delta * d11 + epsilon * d12) / gamma;
  minres.d11 = length * length;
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
  return true;
}
