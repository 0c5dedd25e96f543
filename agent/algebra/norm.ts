/** A sum of squares above this has lost nothing that matters to underflow. */
const SMALLEST_SAFE_SUM = 1e-280;

/** Compensated, since a reflector is only as orthogonal as its length is right. */
export function sumOfSquares(x: Float64Array, from: number, to: number): number {
  let sum = 0;
  for (let at = from, lost = 0; at < to; at++) {
    const term = x[at] * x[at] - lost;
    const next = sum + term;
    lost = next - sum - term;
    sum = next;
  }
  return sum;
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
