import { Front } from './front.js';
import { BATCH_ROWS } from './row-folder.js';
import { Slab } from './slab.js';
import { SparseBuilder, type SparseMatrix } from './sparse-matrix.js';

/** A tall matrix with its zeros, in panels: each is a batch of rows, column after column. */
export class DenseRows {
  rowCount = 0;
  /** Those that are not 0. */
  entryCount = 0;
  /** The least that it has been at the end of a panel, and so however its rows came in. */
  leastDensity = 1;
  readonly panels: Float64Array[] = [];
  /** Where a panel is multiplied: the product is its first column. */
  private readonly front = new Front();
  private readonly slab = new Slab();

  constructor(readonly columnCount: number) {}

  /** Fills in the next row, whose other entries are 0. Then call `endRows`. */
  set(column: number, value: number): void {
    if (value === 0) return;
    this.openPanel()[BATCH_ROWS * column + (this.rowCount % BATCH_ROWS)] = value;
    this.entryCount++;
  }

  /** How many rows can be filled in before `endRows` must be called. */
  get room(): number {
    return BATCH_ROWS - (this.rowCount % BATCH_ROWS);
  }

  /** Fills in a column of the next `count` rows, from entries of `source` that are `stride` apart. */
  setColumn(
    column: number,
    count: number,
    source: Float64Array,
    start: number,
    stride: number,
  ): void {
    const panel = this.openPanel();
    const top = BATCH_ROWS * column + (this.rowCount % BATCH_ROWS);
    let entryCount = 0;
    for (let row = 0, at = start; row < count; row++, at += stride) {
      // Adding 0 makes −0 the same as a zero that was never set.
      panel[top + row] = source[at] + 0;
      entryCount += +(source[at] !== 0);
    }
    this.entryCount += entryCount;
  }

  endRows(count: number): void {
    this.openPanel();
    this.rowCount += count;
    if (this.room < BATCH_ROWS) return;
    const density = this.entryCount / (this.rowCount * this.columnCount);
    this.leastDensity = Math.min(this.leastDensity, density);
  }

  /** Copies a row into `values`. */
  read(row: number, values: Float64Array): void {
    const panel = this.panels[Math.floor(row / BATCH_ROWS)];
    for (let column = 0; column < this.columnCount; column++) {
      values[column] = panel[BATCH_ROWS * column + (row % BATCH_ROWS)];
    }
  }

  /** Fills in the first entries of `product` with this times `vector`. */
  multiply(vector: Float64Array, product: Float64Array): void {
    const negated = vector.map((value) => -value);
    const { front, panels } = this;
    front.reset(BATCH_ROWS, 1 + this.columnCount);
    for (let index = 0, top = 0; index < panels.length; index++, top += BATCH_ROWS) {
      front.values.fill(0, 0, BATCH_ROWS).set(panels[index], BATCH_ROWS);
      front.subtractLater(0, negated);
      product.set(front.values.subarray(0, Math.min(BATCH_ROWS, this.rowCount - top)), top);
    }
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

  /** That of the next row. */
  private openPanel(): Float64Array {
    const { panels } = this;
    if (this.rowCount === BATCH_ROWS * panels.length) {
      panels.push(this.slab.doubles(BATCH_ROWS * this.columnCount));
    }
    return panels[panels.length - 1];
  }
}
