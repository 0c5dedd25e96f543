// The end of step 6. Every agent has the pooled triangle, and solves from it as `direct` would at its
// root. What it then says of its own rows needs nobody else's.
import { norm } from '../../algebra/norm.js';
import { SparseBuilder, type SparseMatrix, withColumnsAt } from '../../algebra/sparse-matrix.js';
import { dot } from '../../algebra/vectors.js';
import type { Context } from '../../script/context.js';
import type { Script } from '../../script/peers.js';
import { INTERCEPT } from '../../topology/topology.js';
import { solveAlone } from '../direct/direct.js';
import type { Request, Solution } from '../method.js';
import { type Rows, residualOf } from '../rows.js';
import type { Triangle } from './cholesky.js';
import { layoutOf } from './layout.js';
import { scaleByPowerOfTwo } from './ring.js';

export class PooledRows {
  /** The triangle, over all the unknowns. */
  private readonly pooled: Rows;
  /** For each of the agent's unknowns, its column. */
  readonly columns: Int32Array;

  constructor(
    readonly context: Context,
    readonly rows: Rows,
    readonly triangle: Triangle,
    readonly exponents: Float64Array,
    /** With its penalty and its datum over all the unknowns. */
    readonly request: Request,
  ) {
    const { columnOf } = layoutOf(context.plan.whole);
    this.columns = Int32Array.from(context.plan.unknowns, (name) => columnOf.get(name) as number);
    this.pooled = rowsOf(context, triangle, exponents);
  }

  /** With all the unknowns, and the same at every agent but for its rows' leverages. */
  solve(): Script<Solution> {
    const { request } = this;
    const leveragesOf = request.leveragesOf && this.renumber(request.leveragesOf);
    return solveAlone(this.context, this.pooled, { ...request, leveragesOf });
  }

  /** What this agent reports of that. */
  ownPart(whole: Solution): Solution {
    const { context, rows, columns } = this;
    const held = columns.subarray(0, context.plan.heldCount);
    const pick = (values: ArrayLike<number>) => Float64Array.from(held, (column) => values[column]);
    const z = Float64Array.from(columns, (column) => whole.z[column]);
    const ownResidualNorm = norm(residualOf(rows.own, z));
    const { covariance } = whole;
    const intercept = layoutOf(context.plan.whole).columnOf.get(INTERCEPT);
    return {
      ...whole,
      z: pick(whole.z),
      undetermined: Uint8Array.from(pick(whole.undetermined)),
      ownResidualNorm: Number.isFinite(ownResidualNorm) ? ownResidualNorm : 0,
      sharedResidualNorms: null,
      ...(intercept !== undefined && { centredNorm: this.centredNorm(intercept) }),
      unscaledErrors: whole.unscaledErrors && pick(whole.unscaledErrors),
      covariance: covariance && {
        ...covariance,
        rows: Array.from(held, (column) => covariance.rows[column]),
      },
    };
  }

  *nullVectorsMoveOwnRows(): Script<boolean> {
    const witnesses = this.rows.witnesses?.map((witness) => ({
      ...witness,
      positions: witness.positions.map((position) => this.columns[position]),
    }));
    const request = {
      penalty: this.request.penalty,
      stiffness: this.request.stiffness,
      unscaledErrors: false,
      terms: new Float64Array(),
    };
    const { unique } = yield* solveAlone(this.context, { ...this.pooled, witnesses }, request);
    return unique === null;
  }

  /** The triangle's columns have the products of the data's, so R² needs no further sum. */
  private centredNorm(intercept: number): number {
    const { order, rows } = this.triangle;
    const h = order.length - 1;
    const [ones, rhs] = [order.indexOf(intercept), h].map((place) =>
      Float64Array.from(rows, (row, k) => row[place - k] ?? 0),
    );
    const mean = dot(ones, 0, rhs, 0, rows.length) / dot(ones, 0, ones, 0, rows.length);
    const centred = rhs.map((value, k) => value - mean * ones[k]);
    return scaleByPowerOfTwo(norm(centred), this.exponents[h]);
  }

  private renumber(matrix: SparseMatrix): SparseMatrix {
    return withColumnsAt(matrix, this.columns, this.context.plan.whole.unknownCount);
  }
}

function rowsOf({ plan }: Context, triangle: Triangle, exponents: Float64Array): Rows {
  const h = plan.whole.unknownCount;
  const builder = new SparseBuilder(h);
  const none = { matrix: builder.build(), rhs: new Float64Array() };
  const rhs: number[] = [];
  for (const [k, row] of triangle.rows.entries()) {
    if (row.length === 0) continue;
    for (const [at, column] of triangle.order.subarray(k).entries()) {
      const value = scaleByPowerOfTwo(row[at], exponents[column]);
      if (column === h) rhs.push(value);
      else builder.add(column, value);
    }
    builder.endRow();
  }
  return { own: { matrix: builder.build(), rhs: Float64Array.from(rhs) }, shared: none };
}
