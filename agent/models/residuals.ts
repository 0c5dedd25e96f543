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
export const LEAST_REDUNDANCY = 1e-8;
