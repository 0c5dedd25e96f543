import { upperTriangle } from './dense-qr.js';
import { Front } from './front.js';
import type { SparseMatrix } from './sparse-matrix.js';
import { copyStrided } from './vectors.js';
import { complete } from './work.js';

/** Rows that are folded in at once: enough to repay setting up each reflector, and few for the cache. */
export const BATCH_ROWS = 512;
/**
 * Every fold rounds the whole triangle. After this many, the triangle moves on to a folder of
 * triangles, so that rounding grows with the logarithm of the rows, as in pairwise summation.
 */
const FOLDS_PER_LEVEL = 64;

/** Folds a stream of dense rows A into an upper triangle R with ‖Rx‖ = ‖Ax‖ for every x. */
export class RowFolder {
  /** The batch lies above the triangle, so that each reflector spans the batch and one more row. */
  private readonly front = new Front();
  private waitingRows = 0;
  private rowsInTriangle = 0;
  private nextLevel?: RowFolder;

  constructor(private readonly columnCount: number) {
    this.front.reset(BATCH_ROWS + columnCount, columnCount);
    for (let column = 0; column < columnCount; column++) {
      this.front.stair[column] = BATCH_ROWS + column + 1;
    }
  }

  /** Copies the row, so the caller may use its array again. */
  add(row: Float64Array): void {
    for (let column = 0; column < this.columnCount; column++) this.set(column, row[column]);
    this.endRows(1);
  }

  /** Fills in the next row, whose other entries are 0. Then call `endRows`. */
  set(column: number, value: number): void {
    const { values, height } = this.front;
    values[column * height + this.waitingRows] = value;
  }

  /** How many rows can be filled in before `endRows` must be called. */
  get room(): number {
    return BATCH_ROWS - this.waitingRows;
  }

  /** Fills in a column of the next `count` rows, from entries of `source` that are `stride` apart. */
  setColumn(
    column: number,
    count: number,
    source: Float64Array,
    start: number,
    stride: number,
  ): void {
    const { values, height } = this.front;
    copyStrided(source, start, stride, values, column * height + this.waitingRows, count);
  }

  /** Adds a whole batch, or the last: one row of [panel rhs] for each of `scales`, and times it. */
  addPanel(panel: Float64Array, rhs: Float64Array, scales: Float64Array): void {
    this.front.setScaled(0, panel, BATCH_ROWS, scales);
    this.front.setScaled(this.columnCount - 1, rhs, rhs.length, scales);
    this.endRows(scales.length);
  }

  endRows(count: number): void {
    this.waitingRows += count;
    if (this.waitingRows < BATCH_ROWS) return;
    this.fold();
    if (this.rowsInTriangle < FOLDS_PER_LEVEL * Math.max(BATCH_ROWS, this.columnCount)) return;
    this.nextLevel ??= new RowFolder(this.columnCount);
    this.passOn(this.nextLevel);
  }

  /** R, square, for the rows so far. Its row k starts at column k or later, and may be empty. */
  finish(): SparseMatrix {
    if (this.waitingRows > 0) this.fold();
    if (!this.nextLevel) return upperTriangle(this.front, BATCH_ROWS);
    this.passOn(this.nextLevel);
    return this.nextLevel.finish();
  }

  private fold(): void {
    const { values, height } = this.front;
    complete(this.front.triangularise());
    for (let column = 0; column < this.columnCount; column++) {
      const base = column * height;
      values.copyWithin(base + BATCH_ROWS, base, base + column + 1);
      values.fill(0, base, base + BATCH_ROWS);
    }
    this.front.restart();
    this.rowsInTriangle += this.waitingRows;
    this.waitingRows = 0;
  }

  private passOn(folder: RowFolder): void {
    const { values, height } = this.front;
    for (let row = BATCH_ROWS; row < height; row++) {
      for (let column = 0; column < this.columnCount; column++) {
        folder.set(column, values[column * height + row]);
      }
      folder.endRows(1);
    }
    values.fill(0, 0, height * this.columnCount);
    this.rowsInTriangle = 0;
  }
}
