// Residuals in twice the precision of a double, which iterative refinement needs.
import type { Equations } from './sparse-matrix.js';

/** 2²⁷ + 1, which cuts a double into halves whose products are exact. */
const SPLITTER = 134217729;

/** The rounding error in `sum` = a + b, by Knuth's two-sum. */
export function lostInSum(a: number, b: number, sum: number): number {
  const added = sum - a;
  return a - (sum - added) + (b - added);
}

/** The rounding error in `product` = a × b, by Dekker's method. */
function lostInProduct(a: number, b: number, product: number): number {
  const aHigh = SPLITTER * a - (SPLITTER * a - a);
  const bHigh = SPLITTER * b - (SPLITTER * b - b);
  const aLow = a - aHigh;
  const bLow = b - bHigh;
  return aHigh * bHigh - product + aHigh * bLow + aLow * bHigh + aLow * bLow;
}

/** h − Hz, as the sum of two doubles. */
export function exactResidual(
  { matrix, rhs }: Equations,
  z: Float64Array,
): { high: Float64Array; low: Float64Array } {
  const { rowCount, rowStarts, columns, values } = matrix;
  const high = new Float64Array(rowCount);
  const low = new Float64Array(rowCount);
  for (let row = 0; row < rowCount; row++) {
    let sum = rhs[row];
    let lost = 0;
    for (let at = rowStarts[row]; at < rowStarts[row + 1]; at++) {
      const product = values[at] * z[columns[at]];
      const next = sum - product;
      lost += lostInSum(sum, -product, next) - lostInProduct(values[at], z[columns[at]], product);
      sum = next;
    }
    // Splitting overflows above 1e300, where the plain sum must do.
    if (!Number.isFinite(lost)) lost = 0;
    high[row] = sum + lost;
    low[row] = lostInSum(sum, lost, high[row]);
  }
  return { high, low };
}
