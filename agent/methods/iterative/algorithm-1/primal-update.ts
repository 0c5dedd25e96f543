// Equation (23), x = −Q̂⁻¹q̂, without forming Q̂: it is the least-squares problem (21), solved by QR.
// The targets of Ex are y + λ/ρ. For a shared row with d flows, those of u, here η_j, and those of
// v_j, here τ_j, leave one ordinary weighted row on z:
//
//     w' = w + ρd,   shift = ρ Ση_j / w',   ŵ = 1 / (1/w' + d/ρ)
//     g = ŵ (Bz − b − shift + Στ_j),   u = g/w' + shift,   v_j = τ_j − g/ρ

import type { Patterns } from '../../../algebra/front-tree.js';
import { multiply } from '../../../algebra/sparse-matrix.js';
import type { Work } from '../../../algebra/work.js';
import type { AgentPlan, LocalPartition } from '../../../topology/plan-agent.js';
import type { PenalisedRows } from '../../penalised-rows.js';
import {
  diagonalMatrix,
  LocalSystem,
  type ReducedRhs,
  reduce,
  reducedRoot,
  rowWeight,
} from '../local-system.js';
import { startsOf } from '../scheme.js';

/** An agent's part of the problem. Its unknowns are scaled: z times `columnScales`. */
export interface Agent {
  readonly plan: AgentPlan;
  readonly rows: PenalisedRows;
  readonly columnScales: Float64Array;
  readonly patterns?: Patterns;
}

/** What the rounds need of x = (z̄, v̄). */
export interface Primal {
  /**
   * The paper's (19), link after link: its unknowns in the user's units, then u and Dv for each of
   * its rows.
   */
  readonly Ex: Float64Array;
  /** The interface unknowns, scaled. */
  readonly z: Float64Array;
  /** Σ w u² */
  rowCost: number;
}

function heavierWeight(partition: LocalPartition, ρ: number): number {
  return rowWeight(partition) + ρ * partition.links.length;
}

export class PrimalUpdate {
  readonly starts: readonly number[];
  /** The column norm of each entry of Ex; 1 for u and v, which are in the units of h. */
  readonly entryScales: Float64Array;
  /** For each link, the shared rows that it carries. */
  private readonly linkRows: readonly Int32Array[];
  private readonly linkTargets: Float64Array;
  private readonly shifts: Float64Array;
  private readonly flows: Float64Array;
  private readonly g: Float64Array;
  private readonly u: Float64Array;

  private constructor(
    private readonly plan: AgentPlan,
    readonly ρ: number,
    /** G is this times I on z̄, and 0 on v̄. */
    readonly proximal: number,
    readonly system: LocalSystem,
    /** The column norm of each interface unknown. */
    readonly slotScales: Float64Array,
    private readonly rowRoots: readonly number[],
  ) {
    this.starts = startsOf(plan.links.map((link) => link.unknowns.length + 2 * link.rowCount));
    this.entryScales = new Float64Array(this.starts[plan.links.length]).fill(1);
    for (const [link, slots] of system.reduction.linkSlots.entries()) {
      for (const [k, slot] of slots.entries()) {
        this.entryScales[this.starts[link] + k] = slotScales[slot];
      }
    }
    this.linkRows = plan.links.map(({ partitions }) =>
      Int32Array.from(
        partitions.flatMap(({ firstRow, shared }) =>
          Array.from({ length: shared.rowCount }, (_, row) => firstRow + row),
        ),
      ),
    );
    this.linkTargets = new Float64Array(this.entryScales.length);
    this.shifts = new Float64Array(plan.sharedRowCount);
    this.flows = new Float64Array(plan.sharedRowCount);
    this.g = new Float64Array(plan.sharedRowCount);
    this.u = new Float64Array(plan.sharedRowCount);
  }

  static *factor(
    { plan, rows: data, columnScales, patterns }: Agent,
    ρ: number,
    proximal: number,
  ): Work<PrimalUpdate> {
    // G makes every unknown depend on the round before, so then none can be eliminated once.
    const reduction = yield* reduce(plan, data, proximal > 0, patterns);
    const scales = Float64Array.from(reduction.interface, (position) => columnScales[position]);
    const rowRoots = plan.partitions.map((rows) => reducedRoot(rows, heavierWeight(rows, ρ), ρ));
    const system = yield* LocalSystem.factor(plan, reduction, {
      rowRoots,
      metrics: reduction.linkSlots.map((slots) =>
        diagonalMatrix(Array.from(slots, (slot) => Math.sqrt(ρ) / scales[slot])),
      ),
      proximal:
        proximal > 0 ? diagonalMatrix(scales.map((d) => Math.sqrt(proximal) / d)) : undefined,
    });
    return new PrimalUpdate(plan, ρ, proximal, system, scales, rowRoots);
  }

  zeros(): Primal {
    const Ex = new Float64Array(this.entryScales.length);
    return { Ex, z: new Float64Array(this.slotScales.length), rowCost: 0 };
  }

  solve(rhs: ReducedRhs, zOld: Float64Array, y: Float64Array, λ: Float64Array, out: Primal): void {
    const { ρ, linkTargets } = this;
    for (let k = 0; k < y.length; k++) linkTargets[k] = y[k] + λ[k] / ρ;
    this.setLinkTargets(zOld);
    this.setRowTargets(rhs);
    this.system.solve(rhs, out.z);
    out.rowCost = this.solveRows(rhs, out.z);
    this.multiplyByE(out);
  }

  private setLinkTargets(zOld: Float64Array): void {
    const { plan, shifts, flows } = this;
    const { targets, linkStarts } = this.system;
    const { ρ, proximal } = this;
    shifts.fill(0);
    flows.fill(0);
    for (let link = 0; link < plan.links.length; link++) {
      const { unknowns, sign } = plan.links[link];
      const rows = this.linkRows[link];
      let at = this.starts[link];
      for (let k = 0; k < unknowns.length; k++, at++) {
        targets[linkStarts[link] + k] = Math.sqrt(ρ) * this.linkTargets[at];
      }
      for (let k = 0; k < rows.length; k++, at += 2) {
        shifts[rows[k]] += this.linkTargets[at];
        flows[rows[k]] += sign * this.linkTargets[at + 1];
      }
    }
    for (let slot = 0; proximal > 0 && slot < zOld.length; slot++) {
      const target = (Math.sqrt(proximal) * zOld[slot]) / this.slotScales[slot];
      targets[linkStarts[plan.links.length] + slot] = target;
    }
  }

  private setRowTargets(rhs: ReducedRhs): void {
    const { plan, shifts, flows } = this;
    const { targets, rowStart } = this.system;
    for (let index = 0; index < plan.partitions.length; index++) {
      const { firstRow, shared } = plan.partitions[index];
      const share = this.ρ / heavierWeight(plan.partitions[index], this.ρ);
      for (let row = firstRow; row < firstRow + shared.rowCount; row++) {
        shifts[row] *= share;
        targets[rowStart + row] =
          this.rowRoots[index] * (rhs.shared[row] + shifts[row] - flows[row]);
      }
    }
  }

  private solveRows(rhs: ReducedRhs, z: Float64Array): number {
    const { plan, shifts, flows, g, u } = this;
    multiply(this.system.reduction.shared, z, g);
    let cost = 0;
    for (let index = 0; index < plan.partitions.length; index++) {
      const partition = plan.partitions[index];
      const reduced = this.rowRoots[index] * this.rowRoots[index];
      const heavier = heavierWeight(partition, this.ρ);
      const weight = rowWeight(partition);
      const end = partition.firstRow + partition.shared.rowCount;
      for (let row = partition.firstRow; row < end; row++) {
        g[row] = reduced * (g[row] - rhs.shared[row] - shifts[row] + flows[row]);
        u[row] = g[row] / heavier + shifts[row];
        cost += weight * u[row] * u[row];
      }
    }
    return cost;
  }

  private multiplyByE({ Ex, z }: Primal): void {
    for (let link = 0; link < this.plan.links.length; link++) {
      const slots = this.system.reduction.linkSlots[link];
      const rows = this.linkRows[link];
      const factor = this.plan.links[link].sign / this.ρ;
      let at = this.starts[link];
      for (let k = 0; k < slots.length; k++, at++) Ex[at] = z[slots[k]] / this.entryScales[at];
      for (let k = 0; k < rows.length; k++, at += 2) {
        Ex[at] = this.u[rows[k]];
        Ex[at + 1] = this.linkTargets[at + 1] - factor * this.g[rows[k]];
      }
    }
  }
}
