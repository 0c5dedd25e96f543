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

export function dot(
  a: Float64Array,
  aStart: number,
  b: Float64Array,
  bStart: number,
  length: number,
): number {
  let even = 0;
  let odd = 0;
  let k = 0;
  for (; k + 1 < length; k += 2) {
    even += a[aStart + k] * b[bStart + k];
    odd += a[aStart + k + 1] * b[bStart + k + 1];
  }
  return even + odd + (k < length ? a[aStart + k] * b[bStart + k] : 0);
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
