/** Reflectors are stored and applied four at a time, so that each number loaded is used often. */
export const QUAD = 4;
/** A quad starts with the inner products of its vectors: 1·0, 2·0, 2·1, 3·0, 3·1 and 3·2. */
export const QUAD_HEADER = 6;

/**
 * The inner loops of a front, and the memory that they work in. Every place is an index into it.
 * A quad lies from `start` up to `stop`: its header, and then its four vectors side by side.
 * The order of each sum is fixed, so all implementations give the same bits on every machine.
 */
export interface Kernels {
  readonly memory: Float64Array;
  /** The length of the entries from `from` up to `to`. */
  norm(from: number, to: number): number;
  /**
   * Makes vector `lane` of a quad, and its part of the header: the reflector that clears the entries
   * after `head` up to `end`. Applies it there, and gives the quad's new `stop`.
   */
  reflect(start: number, stop: number, lane: number, head: number, end: number): number;
  /** Applies a quad, without its first `skipped` reflectors, to the entries from `top` on. */
  applyQuad(start: number, stop: number, top: number, skipped: number): void;
  /** The same for a whole quad and `count` columns, which are `height` apart. */
  applyQuadToColumns(start: number, stop: number, top: number, height: number, count: number): void;
  /** Entry by entry. */
  multiply(product: number, a: number, b: number, length: number): void;
  /** Takes `count` columns, from `first` on and times their `factors`, from `length` entries. */
  subtractColumns(
    target: number,
    length: number,
    first: number,
    height: number,
    factors: number,
    count: number,
  ): void;
}

/**
 * Loops over all the fronts of a finished factorisation. The 32-bit words from `from` up to `to`
 * describe the fronts, and `scratch` has room for one front's entries of the vector.
 */
export interface Sweeps {
  rotate(from: number, to: number, vector: number, scratch: number): void;
  backSubstitute(from: number, to: number, vector: number, scratch: number): void;
}
