// Anderson acceleration: Walker and Ni, Anderson acceleration for fixed-point iterations (2011). Where
// residuals are large or reweighted, Gauss–Newton's steps f shrink only by a steady factor. With Δx the
// last few moves, and Δf what each did to the step,
//
//   γ = argmin ‖J (f − Δf γ)‖,   and the fit goes on from x + f − (Δx + Δf) γ.
//
// The products that γ needs travel with the step, so it takes no hop.

import { dot } from '../../algebra/vectors.js';

/** With the step itself, their products must fit in a sum of the usual width. */
const DEPTH = 4;
/** A Δf is left out if those after it leave under this share of its square. */
const LEAST_NEW_SHARE = 1e-8;

/** The latest steps, the last first, each with the move from its z to the next. */
export type Trail = readonly { readonly step: Float64Array; readonly move: Float64Array }[];

/** The vectors whose products are wanted: f, and each Δf. */
export function directionsOf(trail: Trail, step: Float64Array): Float64Array[] {
  const changes = trail.map((pass, k) =>
    (trail[k - 1]?.step ?? step).map((value, at) => value - pass.step[at]),
  );
  return [step, ...changes];
}

/** The lower triangle of the vectors' products, row by row. */
export function productsOf(vectors: readonly Float64Array[]): number[] {
  return vectors.flatMap((u, i) => vectors.slice(0, i + 1).map((v) => dot(u, 0, v, 0, u.length)));
}

const entryOf = (products: Float64Array, i: number, j: number): number =>
  i < j ? entryOf(products, j, i) : products[(i * (i + 1)) / 2 + j];

/** The trail with this step, whose move leaps beyond it. */
export function extrapolate(trail: Trail, step: Float64Array, products: Float64Array): Trail {
  const next = step.slice();
  for (const [k, γ] of coefficientsOf(trail.length, products).entries()) {
    const [later, { step: earlier, move }] = [trail[k - 1]?.step ?? step, trail[k]];
    for (let at = 0; at < next.length; at++) next[at] -= γ * (move[at] + later[at] - earlier[at]);
  }
  return [{ step, move: next }, ...trail].slice(0, DEPTH);
}

/** γ, by elimination in the normal equations. It ends before the first Δf that adds nothing. */
function coefficientsOf(count: number, products: Float64Array): number[] {
  const rows: number[][] = [];
  for (let i = 0; i < count; i++) {
    const row = Array.from({ length: count + 1 }, (_, j) =>
      entryOf(products, i + 1, (j + 1) % (count + 1)),
    );
    for (const [k, above] of rows.entries()) {
      const factor = row[k] / above[k];
      for (let j = k; j <= count; j++) row[j] -= factor * above[j];
    }
    if (!(row[i] > LEAST_NEW_SHARE * entryOf(products, i + 1, i + 1))) break;
    rows.push(row);
  }
  const γ = rows.map((row) => row[count]);
  for (let i = rows.length - 1; i >= 0; i--) {
    for (let j = i + 1; j < rows.length; j++) γ[i] -= rows[i][j] * γ[j];
    γ[i] /= rows[i][i];
  }
  return γ;
}
