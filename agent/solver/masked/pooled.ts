// The end of step 6. Every agent has the pooled triangle, and solves from it as `direct` would at its
// root. What it then says of its own rows needs nobody else's.
import { norm } from '../../algebra/norm.js';
import { SparseBuilder, type SparseMatrix } from '../../algebra/sparse-matrix.js';
import { unknownNames } from '../../topology/plan.js';
import { INTERCEPT } from '../../topology/topology.js';
import { solveAlone } from '../direct/direct.js';
import type { Context, Request, Solution } from '../method.js';
import type { Script } from '../peers.js';
import { type Rows, residualOf } from '../rows.js';
import type { Triangle } from './cholesky.js';
import { layoutOf } from './layout.js';
import { scaleByPowerOfTwo } from './ring.js';

/** A value under this many units, 10⁻¹⁰ of its column's norm, hardly counts in G. */
const LIGHT_UNITS = 2 ** 27;
/** A pivot over this many units, 10⁻¹⁴ of its column's norm, is more than the data's rounding. */
const REAL_PIVOT_UNITS = 2 ** 13;

/** Rounding may move a row's residual by this share of the whole, or by 10⁻¹³ of h in its units. */
const RESIDUAL_NOISE = { share: 1e-5, units: 2 ** 17 };

const BLURRED =
  'The unknowns are so large, and cancel so nearly, that the rounding of masked swamps the residual, and any standard error with it. Do not rely on these. Centre the columns that nearly repeat others, even out the weights, or use --method direct.';

export class PooledRows {
  /** The triangle and the ridge, over all the unknowns. */
  private readonly pooled: Rows;
  /** For each of the agent's unknowns, its column. */
  private readonly columns: Int32Array;

  constructor(
    private readonly context: Context,
    private readonly rows: Rows,
    private readonly triangle: Triangle,
    private readonly exponents: Float64Array,
  ) {
    const { columnOf } = layoutOf(context.plan.whole);
    this.columns = Int32Array.from(context.plan.unknowns, (name) => columnOf.get(name) as number);
    this.pooled = rowsOf(context, triangle, exponents);
  }

  *solve(request: Request, totals: Float64Array): Script<Solution> {
    const { context, rows, columns } = this;
    const leveragesOf = request.leveragesOf && this.renumber(request.leveragesOf);
    const whole = yield* solveAlone(context, this.pooled, { ...request, leveragesOf });
    const held = columns.subarray(0, context.plan.heldCount);
    const pick = (values: ArrayLike<number>) => Float64Array.from(held, (column) => values[column]);
    const z = Float64Array.from(columns, (column) => whole.z[column]);
    const ownResidualNorm = norm(residualOf(rows.own, z), 0, rows.measuredCount);
    const { covariance } = whole;
    return {
      ...whole,
      ...(this.isResidualBlurred(whole) && { status: 'stalled', notes: [BLURRED] }),
      z: pick(whole.z),
      undetermined: Uint8Array.from(pick(whole.undetermined)),
      ownResidualNorm: Number.isFinite(ownResidualNorm) ? ownResidualNorm : 0,
      sharedResidualNorms: null,
      totals,
      deviations: whole.deviations && pick(whole.deviations),
      covariance: covariance && Array.from(held, (column) => covariance[column]),
    };
  }

  /**
   * G cannot tell a column that depends on others from one whose light rows were rounded away beside
   * a heavy one. An agent can tell, for its own rows.
   */
  *doubts(rank: number): Script<boolean> {
    if (this.context.plan.sharedRowCount > 0) {
      // A shared row cannot be tried against the null vectors, so sizes must do.
      const pivots = this.triangle.rows.slice(0, -1).filter(([pivot]) => pivot > REAL_PIVOT_UNITS);
      if (pivots.length > rank || this.hasLightSharedColumn()) return true;
    }
    const witnesses = this.rows.witnesses?.map((witness) => ({
      ...witness,
      positions: witness.positions.map((position) => this.columns[position]),
    }));
    const request = { deviations: false, terms: new Float64Array() };
    const { unique } = yield* solveAlone(this.context, { ...this.pooled, witnesses }, request);
    return unique === null;
  }

  /** Each value was rounded by up to half a unit, and the unknowns multiply that. */
  private isResidualBlurred({ status, z, residualNorm }: Solution): boolean {
    const { exponents, triangle } = this;
    const fitsExactly = triangle.rows[z.length].length === 0;
    if (status !== 'converged' || fitsExactly) return false;
    const inUnitsOfH = (value: number, exponent = 0) =>
      scaleByPowerOfTwo(value, exponent - exponents[z.length]);
    const noise = norm(z.map((value, column) => inUnitsOfH(value, exponents[column]))) / 2;
    return noise > Math.max(RESIDUAL_NOISE.units, RESIDUAL_NOISE.share * inUnitsOfH(residualNorm));
  }

  /** Whether half of some column's values hardly count. */
  private hasLightSharedColumn(): boolean {
    const { columns, values } = this.rows.shared.matrix;
    const limits = Float64Array.from(this.columns, (column) =>
      scaleByPowerOfTwo(LIGHT_UNITS, this.exponents[column]),
    );
    const votes = new Float64Array(limits.length);
    for (let at = 0; at < values.length; at++) {
      votes[columns[at]] += Math.abs(values[at]) < limits[columns[at]] ? 1 : -1;
    }
    return votes.some((vote, position) => vote > 0 || (vote === 0 && columns.includes(position)));
  }

  private renumber(matrix: SparseMatrix): SparseMatrix {
    const columns = matrix.columns.map((position) => this.columns[position]);
    return { ...matrix, columnCount: this.context.plan.whole.unknownCount, columns };
  }
}

/** The ridge is public, so it is no part of G: every agent adds all of it here. */
function rowsOf({ plan, settings }: Context, triangle: Triangle, exponents: Float64Array): Rows {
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
  const measuredCount = builder.rowCount;
  for (const [column, name] of unknownNames(plan.whole).entries()) {
    if (settings.ridge === 0 || name === INTERCEPT) continue;
    builder.add(column, Math.sqrt(settings.ridge));
    builder.endRow();
    rhs.push(0);
  }
  const own = { matrix: builder.build(), rhs: Float64Array.from(rhs) };
  return { own, measuredCount, shared: none };
}
