/**
 * For each column of a block, and last for its rhs: the rows in which it is not 0, and those in which
 * it is 1. A column that singles out a few rows gives them away, so `minCount` asks for these.
 */
export class ValueCounts {
  readonly nonZeros: Float64Array;
  readonly ones: Float64Array;

  constructor(columnCount: number) {
    this.nonZeros = new Float64Array(columnCount + 1);
    this.ones = new Float64Array(columnCount + 1);
  }

  /** `value` is as the data state it, with no weight. */
  add(column: number, value: number): void {
    if (value === 0) return;
    this.nonZeros[column]++;
    if (value === 1) this.ones[column]++;
  }

  addRow(
    { values, columns }: { values: Float64Array; columns?: Int32Array },
    rhs: number,
    intercept: boolean,
  ): void {
    const first = Number(intercept);
    this.add(0, first);
    for (let at = 0; at < values.length; at++)
      this.add(first + (columns ? columns[at] : at), values[at]);
    this.add(this.ones.length - 1, rhs);
  }
}
