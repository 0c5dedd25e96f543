// Step 6. Pivoted Cholesky of the exact G, in fixed point. Squaring H has cost nothing, since the
// factor is computed to more than twice the digits of a double, and only then rounded.
import { Pace, type Work } from '../../algebra/work.js';
import { bitLength, packed, toDouble } from './ring.js';

/** R's entries have 60 bits of whole units and these below: 46 digits in all. */
const GUARD_BITS = 96n;
/** A pivot below 2⁻⁸ units is what this arithmetic leaves of 0. As a square, with its guard bits: */
const SMALLEST_SQUARE = 1n << (2n * (GUARD_BITS - 8n));
/** A product of two such BigInts costs about as much as this many of two doubles. */
const PRODUCT_COST = 100;

/** R with RᵀR = G, in the units of G's columns. Its last column is that of h. */
export type Triangle = {
  /** The columns in the order in which they were eliminated. */
  readonly order: Int32Array;
  /** Row k, for the columns from `order[k]` on. A column whose pivot is 0 has no row: it is empty. */
  readonly rows: readonly Float64Array[];
};

/** `G` is packed, and has `size` columns. The last is never a pivot before the others. */
export function* factorGram(G: readonly bigint[], size: number): Work<Triangle> {
  const order = Int32Array.from({ length: size }, (_, column) => column);
  const entry = (i: number, j: number) => G[packed(i, j)] << (2n * GUARD_BITS);
  const remaining = Array.from(order, (column) => entry(column, column));
  /** By column, R's entries in the rows so far. */
  const R = Array.from(order, (): bigint[] => []);
  const rowOf: number[] = [];
  const pace = new Pace();
  for (let k = 0; k < size; k++) {
    for (let at = k + 1; at < size - 1; at++) {
      if (remaining[order[at]] > remaining[order[k]]) [order[k], order[at]] = [order[at], order[k]];
    }
    const pivot = order[k];
    if (remaining[pivot] < SMALLEST_SQUARE) continue;
    const diagonal = squareRoot(remaining[pivot]);
    const above = R[pivot];
    for (const column of order.subarray(k + 1)) {
      const own = R[column];
      let rest = entry(pivot, column);
      for (let row = 0; row < above.length; row++) rest -= above[row] * own[row];
      const value = rest / diagonal;
      own.push(value);
      remaining[column] -= value * value;
      if (pace.isDueAfter(PRODUCT_COST * own.length)) yield;
    }
    rowOf[k] = above.push(diagonal) - 1;
  }
  const rows = Array.from(order, (_, k) =>
    Float64Array.from(rowOf[k] === undefined ? [] : order.subarray(k), (column) =>
      toDouble(R[column][rowOf[k]], -Number(GUARD_BITS)),
    ),
  );
  return { order, rows };
}

/** Rounded down, by Newton's method from above. */
function squareRoot(square: bigint): bigint {
  let root = 1n << BigInt(Math.ceil(bitLength(square) / 2));
  for (;;) {
    const next = (root + square / root) >> 1n;
    if (next >= root) return root;
    root = next;
  }
}
