import { norm } from './norm.js';
import type { Slab } from './slab.js';

/** Reflectors are stored and applied four at a time, so that each number loaded is used often. */
export const QUAD = 4;
/** A quad starts with the inner products of its vectors: 1·0, 2·0, 2·1, 3·0, 3·1 and 3·2. */
export const QUAD_HEADER = 6;
/** A column shorter than this counts as zero: the reciprocal of its length could overflow. */
const NEGLIGIBLE_NORM = 1e-300;

/**
 * Q = H₀H₁…, where H_k = I − u_k u_kᵀ and u_k is zero above row k. Quad q lies in `values` from
 * `starts[q]`: its header, then its four vectors side by side, from row 4q to their last nonzero.
 */
export class Reflectors {
  constructor(
    public count = 0,
    public starts: Int32Array = new Int32Array(8),
    public values: Float64Array = new Float64Array(256),
  ) {}

  get quadCount(): number {
    return (this.count + QUAD - 1) >> 2;
  }

  /** The numbers stored, which is also a measure of the work to apply them. */
  get size(): number {
    return this.starts[this.quadCount];
  }

  get isIdentity(): boolean {
    return this.size === QUAD_HEADER * this.quadCount;
  }

  copy(slab: Slab): Reflectors {
    const starts = slab.integers(this.quadCount + 1);
    const values = slab.doubles(this.size);
    for (let quad = 0; quad < starts.length; quad++) starts[quad] = this.starts[quad];
    values.set(this.values.subarray(0, values.length));
    return new Reflectors(this.count, starts, values);
  }

  /**
   * Adds the reflector that clears the column at x[base] below row `count`, and applies it there.
   * The column must be zero from row `end` on.
   */
  add(x: Float64Array, base: number, end: number): void {
    const lane = this.count % QUAD;
    const quad = this.count >> 2;
    const head = base + this.count++;
    if (lane === 0) this.open(quad);
    let stop = base + end;
    while (stop > head + 1 && x[stop - 1] === 0) stop--;
    if (stop <= head + 1) return;
    const length = norm(x, head, stop);
    if (length < NEGLIGIBLE_NORM) {
      x.fill(0, head + 1, stop);
      return;
    }
    const start = this.starts[quad];
    this.extend(quad, start + QUAD_HEADER + QUAD * (lane + stop - head));

    const { values } = this;
    const signed = x[head] < 0 ? -length : length;
    const first = Math.sqrt(1 + x[head] / signed);
    const scale = 1 / (signed * first);
    let with0 = 0;
    let with1 = 0;
    let with2 = 0;
    for (let row = head, at = start + QUAD_HEADER + QUAD * lane; row < stop; row++, at += QUAD) {
      const entry = row === head ? first : x[row] * scale;
      with0 += entry * values[at];
      with1 += entry * values[at + 1];
      with2 += entry * values[at + 2];
      values[at + lane] = entry;
      x[row] = 0;
    }
    x[head] = -signed;
    const products = start + ((lane * (lane - 1)) >> 1);
    if (lane > 0) values[products] = with0;
    if (lane > 1) values[products + 1] = with1;
    if (lane > 2) values[products + 2] = with2;
  }

  /** Applies reflectors `from`, `from` + 1, … to the column at x[base]. From 0, that is Qᵀ. */
  applyTransposed(x: Float64Array, base: number, from: number): void {
    if (from === this.count) return;
    for (let quad = from >> 2, last = this.quadCount; quad < last; quad++) {
      this.applyQuad(quad, x, base, from - QUAD * quad, false);
    }
  }

  /** x ← Qx */
  apply(x: Float64Array): void {
    for (let quad = this.quadCount - 1; quad >= 0; quad--) this.applyQuad(quad, x, 0, 0, true);
  }

  /**
   * Applies one quad to the column at x[base]: in reverse order if `back`, and otherwise in order,
   * without its first `skipped` reflectors.
   */
  applyQuad(quad: number, x: Float64Array, base: number, skipped: number, back: boolean): void {
    const { values } = this;
    const start = this.starts[quad];
    const stop = this.starts[quad + 1];
    const top = base + QUAD * quad;
    let w0 = 0;
    let w1 = 0;
    let w2 = 0;
    let w3 = 0;
    // `| 0` spares the compiled loops their checks for integer overflow.
    for (let at = start + QUAD_HEADER, row = top; at < stop; at = (at + 4) | 0) {
      const entry = x[row];
      w0 += values[at] * entry;
      w1 += values[(at + 1) | 0] * entry;
      w2 += values[(at + 2) | 0] * entry;
      w3 += values[(at + 3) | 0] * entry;
      row = (row + 1) | 0;
    }
    if (back) {
      w2 -= values[start + 5] * w3;
      w1 = w1 - values[start + 4] * w3 - values[start + 2] * w2;
      w0 = w0 - values[start + 3] * w3 - values[start + 1] * w2 - values[start] * w1;
    } else {
      if (skipped > 0) w0 = 0;
      w1 = skipped > 1 ? 0 : w1 - values[start] * w0;
      w2 = skipped > 2 ? 0 : w2 - values[start + 1] * w0 - values[start + 2] * w1;
      w3 = w3 - values[start + 3] * w0 - values[start + 4] * w1 - values[start + 5] * w2;
    }
    if (w0 === 0 && w1 === 0 && w2 === 0 && w3 === 0) return;
    for (let at = start + QUAD_HEADER, row = top; at < stop; at = (at + 4) | 0) {
      x[row] -=
        values[at] * w0 +
        values[(at + 1) | 0] * w1 +
        (values[(at + 2) | 0] * w2 + values[(at + 3) | 0] * w3);
      row = (row + 1) | 0;
    }
  }

  private open(quad: number): void {
    if (quad + 1 === this.starts.length) {
      const starts = new Int32Array(2 * this.starts.length);
      starts.set(this.starts);
      this.starts = starts;
    }
    this.starts[quad + 1] = this.starts[quad];
    this.extend(quad, this.starts[quad] + QUAD_HEADER);
  }

  /** Pads the last quad with zeros, up to `stop`. */
  private extend(quad: number, stop: number): void {
    const size = this.starts[quad + 1];
    if (stop <= size) return;
    if (stop > this.values.length) {
      const values = new Float64Array(2 * stop);
      values.set(this.values.subarray(0, size));
      this.values = values;
    }
    this.values.fill(0, size, stop);
    this.starts[quad + 1] = stop;
  }
}
