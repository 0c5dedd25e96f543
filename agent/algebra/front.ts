import { type Kernels, QUAD, QUAD_HEADER } from './kernels/interface.js';
import { PlainKernels } from './kernels/plain.js';
import { simdKernels } from './kernels/simd.js';
import { Reflectors } from './reflectors.js';
import { Pace, type Work } from './work.js';

/** Columns that are brought up to date together, so that they share each pass over Q. */
const STRIP_WIDTH = 16;
/** A front that takes fewer numbers than this does not repay starting the SIMD kernels. */
const SMALLEST_FOR_SIMD = 2048;

const NO_KERNELS = new PlainKernels(0);

function fastestKernels(length: number): Kernels {
  return (length >= SMALLEST_FOR_SIMD && simdKernels(length)) || new PlainKernels(length);
}

/**
 * A dense matrix on its way to upper-triangular form, stored column after column. Householder
 * reflectors are applied to a column only when it is next needed, which brings it *up to date*. So
 * columns can be taken in any order or set aside. One front serves many matrices in turn, and keeps
 * its storage.
 */
export class Front {
  height = 0;
  width = 0;
  /** The memory of the kernels: the matrix, and after it the reflectors. */
  values = NO_KERNELS.memory;
  /** Column c is zero from row `stair[c]` on, as it was filled in. Those zeros cost no work. */
  stair = new Int32Array(0);
  readonly reflectors = new Reflectors(0, new Int32Array(1), this.values);
  readonly pace = new Pace();
  private kernels: Kernels = NO_KERNELS;
  /** How many reflectors have been applied to each column. */
  private applied = new Int32Array(0);
  /** No reflector touches this row or a later one. */
  private reach = 0;

  constructor(private readonly kernelsFor = fastestKernels) {}

  /** The rows of the triangle so far. */
  get rowCount(): number {
    return this.reflectors.count;
  }

  /** Starts on a matrix of zeros. The caller fills in `values` and `stair`. */
  reset(height: number, width: number): void {
    this.height = height;
    this.width = width;
    const { reflectors } = this;
    // Memory that the reflectors never reach costs nothing.
    const length = height * width + Math.ceil(width / QUAD) * (QUAD_HEADER + QUAD * height);
    if (length <= this.values.length) this.values.fill(0, 0, height * width);
    else {
      this.kernels = this.kernelsFor(Math.max(length, 2 * this.values.length));
      this.values = reflectors.values = this.kernels.memory;
    }
    if (width >= this.stair.length) {
      this.stair = new Int32Array(2 * width + 1);
      this.applied = new Int32Array(2 * width);
      reflectors.starts = new Int32Array(width + 1);
    }
    reflectors.starts[0] = height * width;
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
    const { kernels, height } = this;
    const { starts } = this.reflectors;
    for (let first = from; first < to; first += STRIP_WIDTH) {
      const last = Math.min(first + STRIP_WIDTH, to);
      for (let column = first, quad = 0; column < last; column++) {
        // Each quad, once it is full, goes over all the columns that the strip has left.
        for (const count = last - column; quad < this.rowCount >> 2; quad++) {
          const top = column * height + QUAD * quad;
          kernels.applyQuadToColumns(starts[quad], starts[quad + 1], top, height, count);
          if (this.pace.isDueAfter(count * (starts[quad + 1] - starts[quad]))) yield;
        }
        this.applied[column] = QUAD * quad;
        const operations = this.update(column);
        visit(column);
        if (this.pace.isDueAfter(operations)) yield;
      }
    }
  }

  /** Brings one column up to date, and returns about how many operations that took. */
  update(column: number): number {
    const { starts, count } = this.reflectors;
    const from = this.applied[column];
    for (let row = from; row < count; row = (row | (QUAD - 1)) + 1) {
      const quad = row >> 2;
      const top = column * this.height + QUAD * quad;
      this.kernels.applyQuad(starts[quad], starts[quad + 1], top, row % QUAD);
    }
    this.applied[column] = count;
    return 4 * (count - from + QUAD) * this.height;
  }

  /** Drops what an up-to-date column has below the triangle. */
  discard(column: number): void {
    const base = column * this.height;
    this.values.fill(0, base + this.rowCount, base + this.end(column));
  }

  /** The length of an up-to-date column below the triangle. */
  remainingNorm(column: number): number {
    const base = column * this.height;
    return this.kernels.norm(base + this.rowCount, base + this.end(column));
  }

  /** Gives an up-to-date column the next row of the triangle, and returns its diagonal entry. */
  reflect(column: number): number {
    const { reflectors } = this;
    const { starts } = reflectors;
    const base = column * this.height;
    const head = base + reflectors.count;
    const lane = reflectors.count % QUAD;
    const quad = reflectors.count++ >> 2;
    const stop = starts[lane === 0 ? quad : quad + 1];
    this.reach = this.end(column);
    starts[quad + 1] = this.kernels.reflect(starts[quad], stop, lane, head, base + this.reach);
    this.applied[column] = reflectors.count;
    return this.values[head];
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

  /**
   * Fills in columns from `first` on with those of `source`, which are `sourceHeight` apart, each
   * entry times the scale of its row. The front must have no reflectors, and more columns than
   * `source`.
   */
  setScaled(first: number, source: Float64Array, sourceHeight: number, scales: Float64Array): void {
    const { values, height, kernels } = this;
    const scalesAt = height * this.width;
    const sourceAt = scalesAt + scales.length;
    values.set(scales, scalesAt);
    values.set(source, sourceAt);
    for (let k = 0; k * sourceHeight < source.length; k++) {
      kernels.multiply((first + k) * height, sourceAt + k * sourceHeight, scalesAt, scales.length);
    }
  }

  /**
   * A step of back-substitution on whole columns: takes from `column` the later ones, times their
   * `factors`. The front must have no reflectors.
   */
  subtractLater(column: number, factors: Float64Array): void {
    const { height, stair } = this;
    const at = height * this.width;
    this.values.set(factors, at);
    for (let done = 0; done < factors.length; done += STRIP_WIDTH) {
      const first = column + 1 + done;
      const count = Math.min(STRIP_WIDTH, factors.length - done);
      let length = 0;
      for (let k = first; k < first + count; k++) length = Math.max(length, stair[k]);
      this.kernels.subtractColumns(
        column * height,
        length,
        first * height,
        height,
        at + done,
        count,
      );
    }
  }

  private end(column: number): number {
    return Math.max(this.stair[column], this.reach);
  }
}
