import { BATCH_ROWS } from './row-folder.js';
import { SparseBuilder, type SparseMatrix } from './sparse-matrix.js';

/** A tall matrix with its zeros, in panels: each is a batch of rows, column after column. */
export class DenseRows {
  rowCount = 0;
  /** Those that are not 0. */
  entryCount = 0;
  readonly panels: Float64Array[] = [];

  constructor(readonly columnCount: number) {}

  /** Adds a row of zeros, for `set` to fill in. */
  addRow(): void {
    if (this.rowCount++ % BATCH_ROWS > 0) return;
    this.panels.push(new Float64Array(BATCH_ROWS * this.columnCount));
  }

  set(column: number, value: number): void {
    if (value === 0) return;
    const { panels } = this;
    panels[panels.length - 1][BATCH_ROWS * column + ((this.rowCount - 1) % BATCH_ROWS)] = value;
    this.entryCount++;
  }

  /** Copies a row into `values`. */
  read(row: number, values: Float64Array): void {
    const panel = this.panels[Math.floor(row / BATCH_ROWS)];
    for (let column = 0; column < this.columnCount; column++) {
      values[column] = panel[BATCH_ROWS * column + (row % BATCH_ROWS)];
    }
  }

  times(vector: Float64Array): Float64Array {
    const product = new Float64Array(BATCH_ROWS * this.panels.length);
    for (const [index, panel] of this.panels.entries()) {
      multiplyPanel(panel, vector, product.subarray(BATCH_ROWS * index));
    }
    return product.subarray(0, this.rowCount);
  }

  /** Its first rows, without their zeros. */
  toSparse(rowCount = this.rowCount): SparseMatrix {
    const { columnCount, entryCount } = this;
    const builder = new SparseBuilder(columnCount, Math.min(entryCount, rowCount * columnCount));
    const values = new Float64Array(columnCount);
    for (let row = 0; row < rowCount; row++) {
      this.read(row, values);
      for (let column = 0; column < columnCount; column++) builder.add(column, values[column]);
      builder.endRow();
    }
    return builder.build();
  }
}

/** Adds to `product`. Four columns share each pass over it, but are added in their order. */
function multiplyPanel(panel: Float64Array, vector: Float64Array, product: Float64Array): void {
  let column = 0;
  for (; column + 4 <= vector.length; column += 4) {
    const a = vector[column];
    const b = vector[column + 1];
    const c = vector[column + 2];
    const d = vector[column + 3];
    for (let row = 0, at = BATCH_ROWS * column; row < BATCH_ROWS; row++, at++) {
      product[row] =
        product[row] +
        panel[at] * a +
        panel[at + BATCH_ROWS] * b +
        panel[at + 2 * BATCH_ROWS] * c +
        panel[at + 3 * BATCH_ROWS] * d;
    }
  }
  for (; column < vector.length; column++) {
    for (let row = 0, at = BATCH_ROWS * column; row < BATCH_ROWS; row++, at++) {
      product[row] += panel[at] * vector[column];
    }
  }
}
