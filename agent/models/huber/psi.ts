// Huber's ψ, and what his standard errors need of it: Huber, Robust Statistics (1981), chapter 7.
import type { Solution } from '../../methods/method.js';

/** In units of the scale. It keeps 95% of the efficiency of least squares on normal errors. */
export const HUBER_CONSTANT = 1.345;

/** The median absolute value of a standard normal variable, as `rlm` rounds it. */
export const NORMAL_MEDIAN = 0.6745;

/** A scale under this share of the data's size is their rounding. */
export const LEAST_SCALE = 1e-14;

export const EXACT_FIT_NOTE =
  "More than half of the rows fit exactly, so Huber's scale is 0, and every other row counts as an outlier.";

/** Equation 7.6.5 over the scale, from the count of rows within the constant and the sum of ψ². */
export function dispersionFactor(
  { rank, totals: [rowCount] }: Pick<Solution, 'rank' | 'totals'>,
  [within, squares]: readonly number[],
): number | null {
  if (rank === null || rowCount <= rank) return null;
  const mean = within / rowCount;
  const variance = (mean * (1 - mean) * rowCount) / (rowCount - 1);
  const correction = 1 + (rank * variance) / (rowCount * mean ** 2);
  return (Math.sqrt(squares / (rowCount - rank)) * correction) / mean;
}
