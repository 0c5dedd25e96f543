// The kernels in plain JavaScript: for small fronts, and wherever WebAssembly is off.
import { BLOCK, norm, sumOfSquares } from '../norm.js';
import { type Kernels, QUAD, QUAD_HEADER } from './interface.js';

/** Blocks speed up a norm. In a column this long, their own roundings average out. */
const SHORTEST_IN_BLOCKS = 128;
/** A column shorter than this counts as zero: the reciprocal of its length could overflow. */
const NEGLIGIBLE_NORM = 1e-300;

export class PlainKernels implements Kernels {
  readonly memory: Float64Array;

  constructor(length: number) {
    this.memory = new Float64Array(length);
  }

  norm(from: number, to: number): number {
    const blocksEnd = to - from < SHORTEST_IN_BLOCKS ? from : to - ((to - from) % BLOCK);
    return norm(this.memory, from, to, sumOfSquares(this.memory, from, to, blocksEnd));
  }

  reflect(start: number, stop: number, lane: number, head: number, end: number): number {
    const { memory } = this;
    const padded = Math.max(stop, start + QUAD_HEADER);
    memory.fill(0, stop, padded);
    let last = end;
    while (last > head + 1 && memory[last - 1] === 0) last--;
    if (last <= head + 1) return padded;
    const length = this.norm(head, last);
    if (length < NEGLIGIBLE_NORM) {
      memory.fill(0, head + 1, last);
      return padded;
    }
    const needed = Math.max(padded, start + QUAD_HEADER + QUAD * (lane + last - head));
    memory.fill(0, padded, needed);
    const signed = memory[head] < 0 ? -length : length;
    const first = Math.sqrt(1 + memory[head] / signed);
    this.storeVector(start, lane, head, last, first, 1 / (signed * first));
    memory[head] = -signed;
    return needed;
  }

  /** The vector is `first`, and then `scale` times the entries after `head`, which become 0. */
  private storeVector(
    start: number,
    lane: number,
    head: number,
    stop: number,
    first: number,
    scale: number,
  ): void {
    const { memory } = this;
    let with0 = 0;
    let with1 = 0;
    let with2 = 0;
    for (let row = head, at = start + QUAD_HEADER + QUAD * lane; row < stop; row++, at += QUAD) {
      const entry = row === head ? first : memory[row] * scale;
      with0 += entry * memory[at];
      with1 += entry * memory[at + 1];
      with2 += entry * memory[at + 2];
      memory[at + lane] = entry;
      if (row > head) memory[row] = 0;
    }
    const products = start + ((lane * (lane - 1)) >> 1);
    if (lane > 0) memory[products] = with0;
    if (lane > 1) memory[products + 1] = with1;
    if (lane > 2) memory[products + 2] = with2;
  }

  applyQuad(start: number, stop: number, top: number, skipped: number): void {
    applyQuad(this.memory, start, stop, this.memory, top, skipped, false);
  }

  applyQuadToColumns(start: number, stop: number, top: number, height: number, count: number) {
    for (let k = 0; k < count; k++) this.applyQuad(start, stop, top + k * height, 0);
  }

  multiply(product: number, a: number, b: number, length: number): void {
    const { memory } = this;
    for (let k = 0; k < length; k++) memory[product + k] = memory[a + k] * memory[b + k];
  }

  subtractColumns(
    target: number,
    length: number,
    first: number,
    height: number,
    factors: number,
    count: number,
  ): void {
    const { memory } = this;
    let k = 0;
    for (; k + 4 <= count; k += 4) {
      const fa = memory[factors + k];
      const fb = memory[factors + k + 1];
      const fc = memory[factors + k + 2];
      const fd = memory[factors + k + 3];
      for (let row = 0, a = first + k * height; row < length; row++, a++) {
        memory[target + row] -=
          memory[a] * fa +
          memory[a + height] * fb +
          (memory[a + 2 * height] * fc + memory[a + 3 * height] * fd);
      }
    }
    for (; k < count; k++) {
      const factor = memory[factors + k];
      for (let row = 0, a = first + k * height; row < length; row++, a++) {
        memory[target + row] -= factor * memory[a];
      }
    }
  }
}

/**
 * Applies the quad in `values` to x from `top` on: in reverse order if `back`, and otherwise in
 * order, without its first `skipped` reflectors.
 */
export function applyQuad(
  values: Float64Array,
  start: number,
  stop: number,
  x: Float64Array,
  top: number,
  skipped: number,
  back: boolean,
): void {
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
