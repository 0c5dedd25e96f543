// The x step of Algorithm 1, without forming Q̂. For a shared row with d flows, the targets μ_j of u
// and τ_j of v_j leave one ordinary weighted row on z:
//
//     w' = w + ρd,   shift = ρ Σμ_j / w',   ŵ = 1 / (1/w' + d/ρ)
//     g = ŵ (Bz − b − shift + Στ_j),   u = g/w' + shift,   v_j = τ_j − g/ρ

import { multiply } from '../../algebra/sparse-matrix.js';
import type { Work } from '../../algebra/work.js';
import type { AgentPlan, LocalPartition } from '../../topology/plan-agent.js';
import type { SolverSettings } from '../../topology/settings.js';
import { reducedRoot, rowWeight } from '../local/flows.js';
import { diagonalMatrix, type Load, LocalSystem } from '../local/local-system.js';
import type { Reduction } from '../local/reduction.js';
import { startsOf } from './method.js';

export interface Minimiser {
  /** For each link: its unknowns, in the user's units, then u and D·v for each of its rows. */
  readonly s: Float64Array;
  /** The interface unknowns, scaled. */
  readonly z: Float64Array;
  /** Σ w u² */
  rowCost: number;
}

function heavierWeight(partition: LocalPartition, rho: number): number {
  return rowWeight(partition) + rho * partition.links.length;
}

export class PrimalStep {
  readonly starts: readonly number[];
  /** The column norm of each entry of s; 1 for u and v, which are in the units of h. */
  readonly entryScales: Float64Array;
  /** For each link, the shared rows that it carries. */
  private readonly linkRows: readonly Int32Array[];
  private readonly shifts: Float64Array;
  private readonly flows: Float64Array;
  private readonly g: Float64Array;
  private readonly u: Float64Array;

  private constructor(
    private readonly plan: AgentPlan,
    private readonly settings: SolverSettings,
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
    this.shifts = new Float64Array(plan.sharedRowCount);
    this.flows = new Float64Array(plan.sharedRowCount);
    this.g = new Float64Array(plan.sharedRowCount);
    this.u = new Float64Array(plan.sharedRowCount);
  }

  static *factor(
    plan: AgentPlan,
    reduction: Reduction,
    columnScales: Float64Array,
    settings: SolverSettings,
  ): Work<PrimalStep> {
    const { rho, proximal } = settings;
    const scales = Float64Array.from(reduction.interface, (position) => columnScales[position]);
    const rowRoots = plan.partitions.map((rows) =>
      reducedRoot(rows, heavierWeight(rows, rho), rho),
    );
    const system = yield* LocalSystem.factor(plan, reduction, {
      rowRoots,
      metrics: reduction.linkSlots.map((slots) =>
        diagonalMatrix(Array.from(slots, (slot) => Math.sqrt(rho) / scales[slot])),
      ),
      proximal:
        proximal > 0 ? diagonalMatrix(scales.map((d) => Math.sqrt(proximal) / d)) : undefined,
    });
    return new PrimalStep(plan, settings, system, scales, rowRoots);
  }

  emptyMinimiser(): Minimiser {
    const s = new Float64Array(this.entryScales.length);
    return { s, z: new Float64Array(this.slotScales.length), rowCost: 0 };
  }

  minimise(
    y: Float64Array,
    mu: Float64Array,
    zOld: Float64Array,
    load: Load,
    out: Minimiser,
  ): void {
    this.setLinkTargets(y, mu, zOld);
    this.setRowTargets(load);
    this.system.solve(load, out.z);
    out.rowCost = this.solveRows(load, out.z);
    this.share(y, mu, out);
  }

  private setLinkTargets(y: Float64Array, mu: Float64Array, zOld: Float64Array): void {
    const { plan, shifts, flows } = this;
    const { targets, linkStarts } = this.system;
    const { rho, proximal } = this.settings;
    shifts.fill(0);
    flows.fill(0);
    for (let link = 0; link < plan.links.length; link++) {
      const { unknowns, sign } = plan.links[link];
      const rows = this.linkRows[link];
      let at = this.starts[link];
      for (let k = 0; k < unknowns.length; k++, at++) {
        targets[linkStarts[link] + k] = Math.sqrt(rho) * (y[at] + mu[at]);
      }
      for (let k = 0; k < rows.length; k++, at += 2) {
        shifts[rows[k]] += y[at] + mu[at];
        flows[rows[k]] += sign * (y[at + 1] + mu[at + 1]);
      }
    }
    for (let slot = 0; proximal > 0 && slot < zOld.length; slot++) {
      const target = (Math.sqrt(proximal) * zOld[slot]) / this.slotScales[slot];
      targets[linkStarts[plan.links.length] + slot] = target;
    }
  }

  private setRowTargets(load: Load): void {
    const { plan, shifts, flows } = this;
    const { targets, rowStart } = this.system;
    for (let index = 0; index < plan.partitions.length; index++) {
      const { firstRow, shared } = plan.partitions[index];
      const share = this.settings.rho / heavierWeight(plan.partitions[index], this.settings.rho);
      for (let row = firstRow; row < firstRow + shared.rowCount; row++) {
        shifts[row] *= share;
        targets[rowStart + row] =
          this.rowRoots[index] * (load.shared[row] + shifts[row] - flows[row]);
      }
    }
  }

  private solveRows(load: Load, z: Float64Array): number {
    const { plan, shifts, flows, g, u } = this;
    multiply(this.system.reduction.shared, z, g);
    let cost = 0;
    for (let index = 0; index < plan.partitions.length; index++) {
      const partition = plan.partitions[index];
      const reduced = this.rowRoots[index] * this.rowRoots[index];
      const heavier = heavierWeight(partition, this.settings.rho);
      const weight = rowWeight(partition);
      const end = partition.firstRow + partition.shared.rowCount;
      for (let row = partition.firstRow; row < end; row++) {
        g[row] = reduced * (g[row] - load.shared[row] - shifts[row] + flows[row]);
        u[row] = g[row] / heavier + shifts[row];
        cost += weight * u[row] * u[row];
      }
    }
    return cost;
  }

  private share(y: Float64Array, mu: Float64Array, { s, z }: Minimiser): void {
    for (let link = 0; link < this.plan.links.length; link++) {
      const slots = this.system.reduction.linkSlots[link];
      const rows = this.linkRows[link];
      const pull = this.plan.links[link].sign / this.settings.rho;
      let at = this.starts[link];
      for (let k = 0; k < slots.length; k++, at++) s[at] = z[slots[k]] / this.entryScales[at];
      for (let k = 0; k < rows.length; k++, at += 2) {
        s[at] = this.u[rows[k]];
        s[at + 1] = y[at + 1] + mu[at + 1] - pull * this.g[rows[k]];
      }
    }
  }
}
