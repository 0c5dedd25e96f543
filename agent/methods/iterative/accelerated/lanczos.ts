// The Lanczos process, with one sum a step. The next vector w is multiplied before it is normalised
// or reorthogonalised, so that wᵀw, wᵀAw and c = Vᵀw can all be summed together. Then, as
// AV = VT + β v eᵀ:
//
//     β² = wᵀw − cᵀc,   v = (w − Vc) / β,   α = (wᵀAw − cᵀTc) / β² − 2 c_last
//     w ← (Aw − VTc) / β − (α + c_last) v − β v_last
//
// Once the basis is full it is let go, and the steps go on with c = 0.

import { dot, sumOfSquares } from '../../../algebra/vectors.js';

/** The sums of a step that come before c: wᵀw, wᵀAw and wᵀv_last. */
const LANCZOS_SUMS = 3;
/** The position of wᵀAw among a step's sums. */
export const CURVATURE_SUM = 1;
const FIRST_BASIS_VECTORS = 32;

export type Lanczos = {
  w: Float64Array;
  /** The last vector, with its α and the β that normalised it. */
  v: Float64Array;
  alpha: number;
  beta: number;
  steps: number;
  capacity: number;
  /** The vectors so far, one after another, and the α and β of each, in pairs. */
  basis: Float64Array;
  coefficients: Float64Array;
};

export function startLanczos(w: Float64Array, capacity: number): Lanczos {
  const [basis, coefficients] = [new Float64Array(0), new Float64Array(0)];
  const v = new Float64Array(w.length);
  return { w, v, alpha: 0, beta: 0, steps: 0, capacity, basis, coefficients };
}

function keptCount({ steps, capacity }: Lanczos): number {
  return steps <= capacity ? steps : 0;
}

export function lanczosSumCount(lanczos: Lanczos): number {
  return LANCZOS_SUMS + keptCount(lanczos);
}

/** This agent's terms of the sums, but for wᵀAw, which needs the neighbours. */
export function writeLanczosSums(lanczos: Lanczos, sums: Float64Array, start: number): void {
  const { w, v, basis } = lanczos;
  const size = w.length;
  sums[start] = sumOfSquares(w);
  sums[start + 2] = dot(w, 0, v, 0, size);
  overlaps(basis, keptCount(lanczos), w, sums, start + LANCZOS_SUMS);
}

export function nextBeta(lanczos: Lanczos, sums: Float64Array, start: number): number {
  const c = start + LANCZOS_SUMS;
  return Math.sqrt(Math.max(0, sums[start] - dot(sums, c, sums, c, keptCount(lanczos))));
}

/** Moves to the next vector. `product` is Aw. It is overwritten, and so is c among the sums. */
export function stepLanczos(
  lanczos: Lanczos,
  product: Float64Array,
  sums: Float64Array,
  start: number,
): void {
  const { w, v, basis, coefficients } = lanczos;
  const size = w.length;
  const kept = keptCount(lanczos);
  const beta = nextBeta(lanczos, sums, start);
  const first = start + LANCZOS_SUMS;
  subtract(basis, kept, sums, first, w);
  let cTc = 0;
  for (let j = 0, previous = 0; j < kept; j++) {
    const c = sums[first + j];
    let tc = coefficients[2 * j] * c;
    tc += coefficients[2 * j + 1] * previous;
    if (j + 1 < kept) tc += coefficients[2 * j + 3] * sums[first + j + 1];
    cTc += c * tc;
    sums[first + j] = tc;
    previous = c;
  }
  subtract(basis, kept, sums, first, product);
  const overlap = sums[start + 2];
  const along = (sums[start + CURVATURE_SUM] - cTc) / (beta * beta) - overlap;
  for (let k = 0; k < size; k++) {
    const next = w[k] / beta;
    w[k] = product[k] / beta - along * next - beta * v[k];
    v[k] = next;
  }
  lanczos.alpha = kept > 0 ? along - overlap : along;
  lanczos.beta = beta;
  keep(lanczos);
  lanczos.steps++;
}

function keep(lanczos: Lanczos): void {
  const { v, steps, capacity } = lanczos;
  if (steps > capacity) return;
  if (steps === capacity) {
    lanczos.basis = new Float64Array(0);
    lanczos.coefficients = new Float64Array(0);
    return;
  }
  if (2 * steps === lanczos.coefficients.length) {
    const count = Math.min(capacity, Math.max(FIRST_BASIS_VECTORS, 2 * steps));
    lanczos.basis = grown(lanczos.basis, count * v.length);
    lanczos.coefficients = grown(lanczos.coefficients, 2 * count);
  }
  lanczos.basis.set(v, steps * v.length);
  lanczos.coefficients[2 * steps] = lanczos.alpha;
  lanczos.coefficients[2 * steps + 1] = lanczos.beta;
}

function grown(vector: Float64Array, length: number): Float64Array {
  const larger = new Float64Array(length);
  larger.set(vector);
  return larger;
}

// The two passes over the basis are most of a long solve's arithmetic. They take four vectors at a
// time, so that each pass over w does four times the work.

/** out[start + j] ← wᵀv_j for the first `count` vectors. */
function overlaps(
  basis: Float64Array,
  count: number,
  w: Float64Array,
  out: Float64Array,
  start: number,
): void {
  const size = w.length;
  let j = 0;
  for (; j + 4 <= count; j += 4) {
    let sum0 = 0;
    let sum1 = 0;
    let sum2 = 0;
    let sum3 = 0;
    for (let k = 0, at = j * size; k < size; k++, at++) {
      const value = w[k];
      sum0 += value * basis[at];
      sum1 += value * basis[at + size];
      sum2 += value * basis[at + 2 * size];
      sum3 += value * basis[at + 3 * size];
    }
    out[start + j] = sum0;
    out[start + j + 1] = sum1;
    out[start + j + 2] = sum2;
    out[start + j + 3] = sum3;
  }
  for (; j < count; j++) out[start + j] = dot(w, 0, basis, j * size, size);
}

/** w ← w − Σ weights[start + j] v_j over the first `count` vectors. */
function subtract(
  basis: Float64Array,
  count: number,
  weights: Float64Array,
  start: number,
  w: Float64Array,
): void {
  const size = w.length;
  let j = 0;
  for (; j + 4 <= count; j += 4) {
    const c0 = weights[start + j];
    const c1 = weights[start + j + 1];
    const c2 = weights[start + j + 2];
    const c3 = weights[start + j + 3];
    for (let k = 0, at = j * size; k < size; k++, at++) {
      w[k] -=
        c0 * basis[at] +
        c1 * basis[at + size] +
        (c2 * basis[at + 2 * size] + c3 * basis[at + 3 * size]);
    }
  }
  for (; j < count; j++) {
    const c = weights[start + j];
    for (let k = 0, at = j * size; k < size; k++, at++) w[k] -= c * basis[at];
  }
}
