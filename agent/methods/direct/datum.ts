// Of the solutions z + Nt, the one nearest to a centre c on the datum's unknowns D. With N scaled so
// that its rows in D are orthonormal, that is c + P(z − c) for P = I − N N_Dᵀ, and its covariance is
// P Σ Pᵀ. Surveyors call P an S-transformation.

import { triangle } from '../../algebra/dense-qr.js';
import { norm } from '../../algebra/norm.js';
import { productOf, SparseBuilder, type SparseMatrix } from '../../algebra/sparse-matrix.js';
import { factorise } from '../../algebra/sparse-qr.js';
import { dot } from '../../algebra/vectors.js';
import type { Work } from '../../algebra/work.js';
import { complete } from '../../algebra/work.js';
import type { Context } from '../../script/context.js';
import type { Script } from '../../script/peers.js';
import type { AgentPlan } from '../../topology/plan-agent.js';
import type { Datum } from '../method.js';
import { type Analysis, toleratedShare } from './analysis.js';
import type { Subtree } from './subtree.js';
import { applyCovariance } from './sweeps.js';

/** A direction of the null space with less than this share on the datum is one that it leaves free. */
const FREE_SHARE = 1e-9;
/** A sum that is under this share of its terms has cancelled, and counts as 0. */
const CANCELLATION = 1e-7;
/** A variance that is under this share of what the datum took from it counts as 0. */
const VARIANCE_CANCELLATION = 1e-13;
/** A null vector that moves a row by less than this share of its terms does not move it. */
const ROUNDING_OF_NULLS = 1e-10;

export interface AppliedDatum {
  readonly z: Float64Array;
  readonly undetermined: Uint8Array;
  /** How many directions of the null space the datum leaves free. */
  readonly freeCount: number;
  /** P Σ Pᵀ = Σ − N Yᵀ − Y Nᵀ, by column; Y is empty if no variance is wanted. */
  readonly basis: readonly Float64Array[];
  readonly shifts: readonly Float64Array[];
}

/** A member counts once, at its owner. */
const countsIn = ({ members }: Datum, { ownerLinks }: AgentPlan, position: number): boolean =>
  ownerLinks[position] < 0 && members[position] === 1;

/**
 * This agent's part of the triangle of [N_D (z − c)_D], if there is a null space to choose in. It rides
 * with the refinement, whose correction of z is no larger than the error of N.
 */
export function* datumTriangle(
  plan: AgentPlan,
  { basis = [], undetermined, nullFloors }: Analysis,
  z: Float64Array,
  datum: Datum | undefined,
): Work<SparseMatrix | undefined> {
  if (!datum || basis.length === 0) return undefined;
  const own = new SparseBuilder(basis.length + 1);
  for (let position = 0; position < z.length; position++) {
    if (!countsIn(datum, plan, position) || !undetermined[position]) continue;
    for (const [k, vector] of basis.entries()) {
      if (Math.abs(vector[position]) > nullFloors[position]) own.add(k, vector[position]);
    }
    own.add(basis.length, z[position] - (datum.centre?.[position] ?? 0));
    own.endRow();
  }
  return yield* triangle(own.build());
}

/** `pooled` is all the agents' `datumTriangle`. */
export function* applyDatum(
  { plan, peers }: Context,
  subtree: Subtree,
  analysis: Analysis,
  z: Float64Array,
  datum: Datum,
  pooled: SparseMatrix,
  wantsVariances: boolean,
): Script<AppliedDatum> {
  const nulls = analysis.basis ?? [];
  const count = nulls.length;
  const { matrix, rhs, scales } = scaled(pooled, count);
  const rankTolerance = toleratedShare(subtree);
  const factors = yield* factorise(matrix, { threshold: FREE_SHARE, rankTolerance });
  const [freeShare, cancellation] = [FREE_SHARE, CANCELLATION].map((share) =>
    Math.max(share, rankTolerance),
  );

  const shift = new Float64Array(count);
  factors.toCoordinates(rhs, shift);
  const free = Array.from(factors.dependentColumns, (column) => {
    const direction = new Float64Array(count);
    direction[column] = 1;
    factors.solve(direction, true);
    const size = norm(direction);
    return direction.map((value) => (Math.abs(value) > freeShare * size ? value : 0));
  });
  const basis = nulls.map(() => new Float64Array(z.length));
  const undetermined = new Uint8Array(z.length);
  const shortest = z.map((value, position) => {
    if (!analysis.undetermined[position]) return value;
    const row = Float64Array.from(nulls, (vector, k) => vector[position] / scales[k]);
    undetermined[position] = Number(free.some((direction) => moves(row, direction, cancellation)));
    factors.solveTransposed(row);
    for (const [k, vector] of basis.entries()) vector[position] = row[k];
    return value - dot(row, 0, shift, 0, count);
  });
  const result = { z: shortest, undetermined, freeCount: free.length, basis };
  if (!wantsVariances) return { ...result, shifts: [] };

  // W = Σ N_D and K = N_Dᵀ W, so that Y = W − N K / 2.
  const pulls = basis.map((vector) =>
    vector.map((value, position) => (countsIn(datum, plan, position) ? value : 0)),
  );
  // pᵀ(HᵀH)⁻¹q is (R⁻ᵀp)ᵀ(R⁻ᵀq).
  const { vectors: moved, totals: products } = yield* applyCovariance(
    peers,
    subtree,
    pulls,
    (all) => Float64Array.from(all.flatMap((p) => all.map((q) => dot(p, 0, q, 0, q.length)))),
  );
  const shifts = moved.map((w, k) =>
    w.map((value, position) =>
      basis.reduce(
        (sum, vector, j) => sum - (vector[position] * products[j * count + k]) / 2,
        value,
      ),
    ),
  );
  return { ...result, shifts };
}

export function datumErrors(
  { basis, shifts }: AppliedDatum,
  unscaledErrors: Float64Array,
): Float64Array {
  return unscaledErrors.map((deviation, position) => {
    const change =
      2 * shifts.reduce((sum, shift, k) => sum + basis[k][position] * shift[position], 0);
    if (change === 0) return deviation;
    const variance = deviation ** 2 - change;
    return variance <= VARIANCE_CANCELLATION * Math.abs(change) ? 0 : Math.sqrt(variance);
  });
}

/** A row of H has the same leverage under every datum, but another combination of unknowns has not. */
export function datumLeverages(
  { basis, shifts }: AppliedDatum,
  rows: SparseMatrix,
  leverages: Float64Array,
): Float64Array {
  const moved = leverages.slice();
  const sizes = { ...rows, values: rows.values.map(Math.abs) };
  for (const [k, shift] of shifts.entries()) {
    const [along, by] = [basis[k], shift].map((vector) => productOf(rows, vector));
    const size = productOf(sizes, basis[k].map(Math.abs));
    for (let row = 0; row < moved.length; row++) {
      if (Math.abs(along[row]) > ROUNDING_OF_NULLS * size[row])
        moved[row] -= 2 * along[row] * by[row];
    }
  }
  return moved;
}

export function stackTriangles(first: SparseMatrix, second: SparseMatrix): SparseMatrix {
  const builder = new SparseBuilder(first.columnCount);
  builder.addRows(first);
  builder.addRows(second);
  return complete(triangle(builder.build()));
}

/** Splits the triangle into its first `count` columns, scaled to length 1, and its last. */
function scaled(
  pooled: SparseMatrix,
  count: number,
): { matrix: SparseMatrix; rhs: Float64Array; scales: number[] } {
  const { rowCount, rowStarts, columns, values } = pooled;
  const dense = Array.from({ length: count + 1 }, () => new Float64Array(rowCount));
  for (let row = 0; row < rowCount; row++) {
    for (let at = rowStarts[row]; at < rowStarts[row + 1]; at++)
      dense[columns[at]][row] = values[at];
  }
  const scales = dense.map((column) => norm(column) || 1);
  const builder = new SparseBuilder(count);
  for (let row = 0; row < rowCount; row++) {
    for (let k = 0; k < count; k++) builder.add(k, dense[k][row] / scales[k]);
    builder.endRow();
  }
  return { matrix: builder.build(), rhs: dense[count], scales };
}

function moves(row: Float64Array, direction: Float64Array, cancellation: number): boolean {
  const size = row.reduce((sum, value, k) => sum + Math.abs(value * direction[k]), 0);
  return Math.abs(dot(row, 0, direction, 0, row.length)) > cancellation * size;
}
