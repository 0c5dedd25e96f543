// What is said of single rows, whatever the model.

/** The rows of one block, in its file's order. NaN stands where there is no value. */
export interface BlockResiduals {
  readonly file: string;
  /** Absent for private rows. */
  readonly partition?: string;
  /** From 1, among the file's data rows. */
  readonly rows: Int32Array;
  readonly keys?: readonly string[];
  /** For a list of equations, where a row comes once for each: the observed side of that one. */
  readonly equations?: readonly string[];
  /** Known only where the response is. */
  readonly fitted?: Float64Array;
  /** Observed less fitted, with no weight. */
  readonly residuals: Float64Array;
  /** Exactly 1 for a row that nothing else checks. */
  readonly leverages: Float64Array;
  readonly standardised: Float64Array;
}

/** With a leverage this near to 1, a row alone fixes something, and fits whatever its value. */
const LEAST_REDUNDANCY = 1e-8;

const isAlone = (leverage: number): boolean => 1 - leverage < LEAST_REDUNDANCY;

export const reportedLeverage = (leverage: number): number => (isAlone(leverage) ? 1 : leverage);

/**
 * A weighted residual over its own standard deviation, as R's `rstandard` has it. An outlier does not
 * draw a robust fit towards itself, so there its residual is not shrunk.
 */
export function standardise(
  weighted: number,
  leverage: number,
  rootDispersion: number | null,
  isRobust = false,
): number {
  const deviation = (rootDispersion || Number.NaN) * Math.sqrt(isRobust ? 1 : 1 - leverage);
  return isAlone(leverage) ? Number.NaN : weighted / deviation;
}
