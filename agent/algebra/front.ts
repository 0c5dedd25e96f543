import { applyToStrip } from './kernels/strip.js';
import { norm } from './norm.js';
import { QUAD, Reflectors } from './reflectors.js';
import { Pace, type Work } from './work.js';

/** Columns that are brought up to date together, so that they share each pass over Q. */
const STRIP_WIDTH = 16;
/** About this many numbers of Q are applied to a strip of columns between two chances to pause. */
const NUMBERS_PER_PASS = 1 << 18;

/**
 * A dense matrix on its way to upper-triangular form, stored column after column. Householder
 * reflectors are applied to a column only when it is next needed, which brings it *up to date*. So
 * columns can be taken in any order or set aside. One front serves many matrices in turn, and keeps
 * its storage.
 */
export class Front {
  height = 0;
  width = 0;
  values = new Float64Array(0);
  /** Column c is zero from row `stair[c]` on, as it was filled in. Those zeros cost no work. */
  stair = new Int32Array(0);
  readonly reflectors = new Reflectors();
  readonly pace = new Pace();
  /** How many reflectors have been applied to each column. */
  private applied = new Int32Array(0);
  /** No reflector touches this row or a later one. */
  private reach = 0;

  /** The rows of the triangle so far. */
  get rowCount(): number {
    return this.reflectors.count;
  }

  /** Starts on a matrix of zeros. The caller fills in `values` and `stair`. */
  reset(height: number, width: number): void {
    this.height = height;
    this.width = width;
    if (height * width <= this.values.length) this.values.fill(0, 0, height * width);
    else this.values = new Float64Array(Math.max(height * width, 2 * this.values.length));
    if (width >= this.stair.length) {
      this.stair = new Int32Array(2 * width + 1);
      this.applied = new Int32Array(2 * width);
    }
    this.stair.fill(height, 0, width);
    this.restart();
  }

  /** Forgets the reflectors, and takes `values` as a new matrix. */
  restart(): void {
    this.applied.fill(0, 0, this.width);
    this.reflectors.count = 0;
    this.reach = 0;
  }

  /**
   * Sets `stair` for `count` rows whose first columns are in `leads` (`width` for an empty row),
   * and replaces each lead by the row of the front where its row belongs.
   */
  arrangeRows(leads: Int32Array, count: number): void {
    const { stair, width } = this;
    stair.fill(0, 0, width + 1);
    for (let row = 0; row < count; row++) stair[leads[row]]++;
    for (let column = 0, start = 0; column <= width; column++) {
      const rows = stair[column];
      stair[column] = start;
      start += rows;
    }
    for (let row = 0; row < count; row++) leads[row] = stair[leads[row]]++;
  }

  /** Brings each column from `from` up to `to` up to date and visits it, in order. */
  *sweep(from: number, to: number, visit: (column: number) => void): Work<void> {
    for (let first = from; first < to; first += STRIP_WIDTH) {
      const last = Math.min(first + STRIP_WIDTH, to);
      const quadCount = this.rowCount >> 2;
      const strip = { values: this.values, height: this.height, first, last };
      const { starts } = this.reflectors;
      for (let quad = 0, end = 0; quad < quadCount; quad = end) {
        while (end < quadCount && starts[end] - starts[quad] < NUMBERS_PER_PASS) end++;
        applyToStrip(this.reflectors, quad, end, strip);
        if (this.pace.isDueAfter((last - first) * (starts[end] - starts[quad]))) yield;
      }
      this.applied.fill(QUAD * quadCount, first, last);
      for (let column = first; column < last; column++) {
        this.update(column);
        visit(column);
      }
      if (this.pace.isDueAfter(2 * (last - first) ** 2 * this.height)) yield;
    }
  }

  /** Brings one column up to date, and returns about how many operations that took. */
  update(column: number): number {
    const from = this.applied[column];
    this.reflectors.applyTransposed(this.values, column * this.height, from);
    this.applied[column] = this.rowCount;
    return 4 * (this.rowCount - from + QUAD) * this.height;
  }

  /** Drops what an up-to-date column has below the triangle. */
  discard(column: number): void {
    const base = column * this.height;
    this.values.fill(0, base + this.rowCount, base + this.end(column));
  }

  /** The length of an up-to-date column below the triangle. */
  remainingNorm(column: number): number {
    const base = column * this.height;
    return norm(this.values, base + this.rowCount, base + this.end(column));
  }

  /** Gives an up-to-date column the next row of the triangle, and returns its diagonal entry. */
  reflect(column: number): number {
    const base = column * this.height;
    this.reach = this.end(column);
    this.reflectors.add(this.values, base, this.reach);
    this.applied[column] = this.rowCount;
    return this.values[base + this.rowCount - 1];
  }

  /** Reflects a column only if it has something below the triangle, and says whether it had. */
  reflectUnlessZero(column: number): boolean {
    const base = column * this.height;
    for (let row = this.end(column) - 1; row >= this.rowCount; row--) {
      if (this.values[base + row] === 0) continue;
      this.reflect(column);
      return true;
    }
    return false;
  }

  /** Gives column k row k, even if it is zero. The front must be at least as high as it is wide. */
  triangularise(): Work<void> {
    return this.sweep(0, this.width, (column) => this.reflect(column));
  }

  private end(column: number): number {
    return Math.max(this.stair[column], this.reach);
  }
}
