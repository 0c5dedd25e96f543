// Residuals in twice the precision of a double, which iterative refinement needs.
import type { Equations, SparseMatrix } from './sparse-matrix.js';

/** 2²⁷ + 1, which cuts a double into halves whose products are exact. */
const SPLITTER = 134217729;

/** The rounding error in `sum` = a + b, by Knuth's two-sum. */
export function lostInSum(a: number, b: number, sum: number): number {
  const added = sum - a;
  return a - (sum - added) + (b - added);
}

type Pairs = { high: Float64Array; low: Float64Array };

/** h − Hz, as the sum of two doubles. */
export function exactResidual({ matrix, rhs }: Equations, z: Float64Array): Pairs {
  const { rowCount } = matrix;
  const residual = { high: new Float64Array(rowCount), low: new Float64Array(rowCount) };
  fillResidual(matrix, rhs, z, residual);
  return residual;
}

/** Dekker's product and Knuth's sum are written out: a call that V8 did not inline would box each double. */
function fillResidual(
  { rowCount, rowStarts, columns, values }: SparseMatrix,
  rhs: Float64Array,
  z: Float64Array,
  { high, low }: Pairs,
): void {
  for (let row = 0; row < rowCount; row++) {
    let sum = rhs[row];
    let lost = 0;
    for (let at = rowStarts[row], end = rowStarts[row + 1]; at < end; at++) {
      const a = values[at];
      const b = z[columns[at]];
      const product = a * b;
      const aHigh = SPLITTER * a - (SPLITTER * a - a);
      const bHigh = SPLITTER * b - (SPLITTER * b - b);
      const aLow = a - aHigh;
      const bLow = b - bHigh;
      const lostInProduct = aHigh * bHigh - product + aHigh * bLow + aLow * bHigh + aLow * bLow;
      const next = sum - product;
      const added = next - sum;
      lost += sum - (next - added) + (-product - added) - lostInProduct;
      sum = next;
    }
    // Splitting overflows above 1e300, where the plain sum must do.
    if (!Number.isFinite(lost)) lost = 0;
    high[row] = sum + lost;
    low[row] = lostInSum(sum, lost, high[row]);
  }
}
