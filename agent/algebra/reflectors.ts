import { QUAD, QUAD_HEADER } from './kernels/interface.js';
import { applyQuad } from './kernels/plain.js';
import type { Slab } from './slab.js';

/** One front's part of Q. It acts on the entries `slots` of a right-hand side. */
export interface Rotation {
  readonly slots: Int32Array;
  readonly reflectors: Reflectors;
}

/**
 * Q = H₀H₁…, where H_k = I − u_k u_kᵀ and u_k is zero above row k. Quad q lies in `values` from
 * `starts[q]`: its header, then its four vectors side by side, from row 4q to their last nonzero.
 */
export class Reflectors {
  constructor(
    public count: number,
    public starts: Int32Array,
    public values: Float64Array,
  ) {}

  get quadCount(): number {
    return (this.count + QUAD - 1) >> 2;
  }

  /** The numbers stored, which is also a measure of the work to apply them. */
  get size(): number {
    return this.starts[this.quadCount] - this.starts[0];
  }

  get isIdentity(): boolean {
    return this.size === QUAD_HEADER * this.quadCount;
  }

  copy(slab: Slab): Reflectors {
    const first = this.starts[0];
    const starts = slab.integers(this.quadCount + 1);
    const values = slab.doubles(this.size);
    for (let quad = 0; quad < starts.length; quad++) starts[quad] = this.starts[quad] - first;
    values.set(this.values.subarray(first, first + values.length));
    return new Reflectors(this.count, starts, values);
  }

  /** x ← Qᵀx */
  applyTransposed(x: Float64Array): void {
    const { starts, values, quadCount } = this;
    for (let quad = 0; quad < quadCount; quad++) {
      applyQuad(values, starts[quad], starts[quad + 1], x, QUAD * quad, 0, false);
    }
  }

  /** x ← Qx */
  apply(x: Float64Array): void {
    const { starts, values } = this;
    for (let quad = this.quadCount - 1; quad >= 0; quad--) {
      applyQuad(values, starts[quad], starts[quad + 1], x, QUAD * quad, 0, true);
    }
  }
}
