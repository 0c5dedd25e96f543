import type { SparseMatrix } from '../algebra/sparse-matrix.js';
import { checkSize } from './check-size.js';
import { PieceList } from './piece-list.js';

/** Rows of the source called `name`, kept in memory without their zeros, within the limits. */
export class HeldRows {
  rowCount = 0;
  entryCount = 0;
  private readonly rowStarts = new PieceList(Int32Array);
  private readonly columns = new PieceList(Int32Array);
  private readonly values = new PieceList(Float64Array);

  constructor(
    private readonly name: string,
    private readonly columnCount: number,
    /** Whether a first column of ones goes before the values. */
    private readonly intercept = false,
  ) {
    this.rowStarts.push(0);
  }

  /** `columns` places the values of a sparse row. */
  add(values: Float64Array, columns?: Int32Array, scale = 1): void {
    const first = Number(this.intercept);
    if (this.intercept) this.addEntry(0, scale);
    for (let at = 0; at < values.length; at++) {
      this.addEntry(first + (columns ? columns[at] : at), scale * values[at]);
    }
    this.rowStarts.push(this.entryCount);
    checkSize(this.name, { rows: ++this.rowCount, entries: this.entryCount });
  }

  /** Hands the rows over, so it can be called only once. */
  toMatrix(): SparseMatrix {
    return {
      rowCount: this.rowCount,
      columnCount: this.columnCount + Number(this.intercept),
      rowStarts: this.rowStarts.take(),
      columns: this.columns.take(),
      values: this.values.take(),
    };
  }

  private addEntry(column: number, value: number): void {
    if (value === 0) return;
    this.columns.push(column);
    this.values.push(value);
    this.entryCount++;
  }
}
