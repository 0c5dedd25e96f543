/** A sum of squares above this has lost nothing that matters to underflow. */
const SMALLEST_SAFE_SUM = 1e-280;

export const BLOCK = 8;

/**
 * Compensated, since a reflector is only as orthogonal as its length is right. Up to `blocksEnd`,
 * each term is the sum of a block's squares.
 */
export function sumOfSquares(x: Float64Array, from: number, to: number, blocksEnd = from): number {
  let sum = 0;
  for (let at = from, lost = 0; at < to; at += at < blocksEnd ? BLOCK : 1) {
    const term =
      (at < blocksEnd ? everyOther(x, at) + everyOther(x, at + 1) : x[at] * x[at]) - lost;
    const next = sum + term;
    lost = next - sum - term;
    sum = next;
  }
  return sum;
}

/** Half of a block's squares, as one lane of SIMD adds them. */
function everyOther(x: Float64Array, at: number): number {
  const a = x[at];
  const b = x[at + 2];
  const c = x[at + 4];
  const d = x[at + 6];
  return a * a + b * b + (c * c + d * d);
}

/** The length of x[from..to), even where its squares would overflow or vanish. */
export function norm(
  x: Float64Array,
  from = 0,
  to = x.length,
  squares = sumOfSquares(x, from, to),
): number {
  if (squares > SMALLEST_SAFE_SUM && squares < Infinity) return Math.sqrt(squares);
  let largest = 0;
  for (let at = from; at < to; at++) largest = Math.max(largest, Math.abs(x[at]));
  if (largest === 0) return 0;
  let sum = 0;
  for (let at = from; at < to; at++) sum += (x[at] / largest) * (x[at] / largest);
  return largest * Math.sqrt(sum);
}
