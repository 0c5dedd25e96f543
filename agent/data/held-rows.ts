import { SparseBuilder, type SparseMatrix } from '../algebra/sparse-matrix.js';
import { checkSize } from './check-size.js';

/** Rows of the source called `name`, kept in memory without their zeros, within the limits. */
export class HeldRows {
  entryCount = 0;
  private readonly builder: SparseBuilder;

  constructor(
    private readonly name: string,
    columnCount: number,
    /** Whether a first column of ones goes before the values. */
    private readonly intercept = false,
  ) {
    this.builder = new SparseBuilder(columnCount + Number(intercept));
  }

  get rowCount(): number {
    return this.builder.rowCount;
  }

  /** `columns` places the values of a sparse row. */
  add(values: Float64Array, columns?: Int32Array, scale = 1): void {
    const { builder } = this;
    const first = Number(this.intercept);
    if (this.intercept) builder.add(0, scale);
    this.entryCount += first;
    for (let at = 0; at < values.length; at++) {
      if (values[at] === 0) continue;
      builder.add(first + (columns ? columns[at] : at), scale * values[at]);
      this.entryCount++;
    }
    builder.endRow();
    checkSize(this.name, { rows: builder.rowCount, entries: this.entryCount });
  }

  toMatrix(): SparseMatrix {
    return this.builder.build();
  }
}
