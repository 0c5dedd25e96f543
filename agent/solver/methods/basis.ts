// Passes over the Lanczos vectors, which lie one after another. They are most of a long solve's
// arithmetic, and take four vectors at a time, so that each pass over w does four times the work.

import { dot } from '../vectors.js';

/** out[start + j] ← wᵀv_j for the first `count` vectors. */
export function overlaps(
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
export function subtract(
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
