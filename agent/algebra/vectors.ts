/** The vector with no entries. */
export const NONE = new Float64Array(0);

/** Copies without the view that `subarray` would allocate. */
export function copy(
  from: Float64Array,
  fromStart: number,
  to: Float64Array,
  toStart: number,
  length: number,
): void {
  for (let k = 0; k < length; k++) to[toStart + k] = from[fromStart + k];
}

/** Copies entries that are `stride` apart. Four at a time, they share the checks of the loop. */
export function copyStrided(
  from: Float64Array,
  fromStart: number,
  stride: number,
  to: Float64Array,
  toStart: number,
  length: number,
): void {
  const step = stride | 0;
  const end = (toStart + length) | 0;
  let at = fromStart | 0;
  let k = toStart | 0;
  for (; ((k + 4) | 0) <= end; k = (k + 4) | 0) {
    to[k] = from[at];
    at = (at + step) | 0;
    to[(k + 1) | 0] = from[at];
    at = (at + step) | 0;
    to[(k + 2) | 0] = from[at];
    at = (at + step) | 0;
    to[(k + 3) | 0] = from[at];
    at = (at + step) | 0;
  }
  for (; k < end; k++, at += step) to[k] = from[at];
}

export function dot(
  a: Float64Array,
  aStart: number,
  b: Float64Array,
  bStart: number,
  length: number,
): number {
  let even = 0;
  let odd = 0;
  // `| 0` spares the compiled loop its checks for integer overflow.
  let i = aStart | 0;
  let j = bStart | 0;
  for (const end = (i + length - 1) | 0; i < end; i = (i + 2) | 0, j = (j + 2) | 0) {
    even += a[i] * b[j];
    odd += a[(i + 1) | 0] * b[(j + 1) | 0];
  }
  return even + odd + (length & 1 ? a[i] * b[j] : 0);
}

export function sumOfSquares(vector: Float64Array): number {
  return dot(vector, 0, vector, 0, vector.length);
}

export function largestMagnitude(vector: Float64Array): number {
  return vector.reduce((largest, value) => Math.max(largest, Math.abs(value)), 0);
}

/** The largest of some counts, or 0 if there are none. */
export function most(counts: readonly number[]): number {
  return counts.reduce((largest, count) => Math.max(largest, count), 0);
}

export function pick(vector: Float64Array, positions: Int32Array): Float64Array {
  const picked = new Float64Array(positions.length);
  for (let k = 0; k < picked.length; k++) picked[k] = positions[k] < 0 ? 0 : vector[positions[k]];
  return picked;
}

/** The reverse of `pick`. Gives `into`. */
export function scatter(
  values: Float64Array,
  positions: Int32Array,
  into: Float64Array,
): Float64Array {
  for (let k = 0; k < positions.length; k++) into[positions[k]] = values[k];
  return into;
}

export function joined(parts: readonly Float64Array[]): Float64Array {
  const whole = new Float64Array(parts.reduce((length, part) => length + part.length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}
