// The local solve in the links' coordinates a = (W P z; D √p v), where the penalty is 1:
//
//     x = argmin cost + ½ Σ_j ‖a_j − t_j‖²,   2a − t = Rt + r
//
// R is symmetric, and r comes from the right-hand side. A shared row with flow targets τ_j = D t_j / √p acts as
//
//     ½ ŵ (Bz − b + Στ_j)²,   g = ŵ (Bz − b + Στ_j),   v_j = τ_j − g/p

import type { SparseMatrix } from '../../../algebra/sparse-matrix.js';
import { copy } from '../../../algebra/vectors.js';
import type { Work } from '../../../algebra/work.js';
import type { AgentPlan, LocalPartition } from '../../../topology/plan-agent.js';
import {
  LocalSystem,
  type ReducedRhs,
  type Reduction,
  reducedRoot,
  rowWeight,
} from '../local-system.js';
import { startsOf } from '../scheme.js';

/** A flow's penalty p is this share of its row's weight w. */
const FLOW_PENALTY_SHARE = 0.1;
/**
 * The largest penalty p of a flow. An agent whose unknowns are tied by private rows is no stiffer
 * for having many partners, and a p that grew with the row's weight would make the rounds grow as
 * the diameter squared.
 */
const LARGEST_FLOW_PENALTY = 0.4;

function flowPenalty(partition: LocalPartition): number {
  return Math.min(FLOW_PENALTY_SHARE * rowWeight(partition), LARGEST_FLOW_PENALTY);
}

export function acceleratedRoot(partition: LocalPartition): number {
  return reducedRoot(partition, rowWeight(partition), flowPenalty(partition));
}

/** A partition's flows on one link. */
interface Span {
  /** Where they start in t, and where their rows start among the system's targets. */
  readonly at: number;
  readonly target: number;
  readonly length: number;
  /** D √ŵ / √p */
  readonly factor: number;
}

export class Reflection {
  readonly starts: readonly number[];
  readonly size: number;
  private readonly spans: Span[] = [];
  private readonly fitted: Float64Array;
  private readonly z: Float64Array;

  private constructor(
    private readonly plan: AgentPlan,
    readonly system: LocalSystem,
    private readonly rowRoots: readonly number[],
  ) {
    this.starts = startsOf(plan.links.map((link) => link.unknowns.length + link.rowCount));
    this.size = this.starts[plan.links.length];
    this.fitted = new Float64Array(system.targets.length);
    this.z = new Float64Array(system.reduction.interface.length);
    for (const [link, { unknowns, partitions, sign }] of plan.links.entries()) {
      let at = this.starts[link] + unknowns.length;
      for (const partition of partitions) {
        const factor = (sign * acceleratedRoot(partition)) / Math.sqrt(flowPenalty(partition));
        const length = partition.shared.rowCount;
        this.spans.push({ at, target: system.rowStart + partition.firstRow, length, factor });
        at += length;
      }
    }
  }

  static *factor(
    plan: AgentPlan,
    reduction: Reduction,
    metrics: readonly SparseMatrix[],
  ): Work<Reflection> {
    const rowRoots = plan.partitions.map(acceleratedRoot);
    const system = yield* LocalSystem.factor(plan, reduction, { rowRoots, metrics });
    return new Reflection(plan, system, rowRoots);
  }

  /** out ← Rt + r, or Rt without a right-hand side. */
  apply(t: Float64Array, rhs: ReducedRhs | undefined, out: Float64Array): void {
    const { plan, starts, fitted, spans } = this;
    const { targets, linkStarts } = this.system;
    this.setTargets(t, rhs);
    this.system.project(rhs, fitted);
    for (let link = 0; link < plan.links.length; link++) {
      const start = starts[link];
      for (let k = 0; k < plan.links[link].unknowns.length; k++) {
        out[start + k] = 2 * fitted[linkStarts[link] + k] - t[start + k];
      }
    }
    for (let index = 0; index < spans.length; index++) {
      const { at, target, length, factor } = spans[index];
      for (let k = 0; k < length; k++) {
        out[at + k] = t[at + k] - 2 * factor * (fitted[target + k] - targets[target + k]);
      }
    }
  }

  /** The interface unknowns at t, in a buffer that the next call overwrites. */
  solve(t: Float64Array, rhs: ReducedRhs): Float64Array {
    this.setTargets(t, rhs);
    this.system.solve(rhs, this.z);
    return this.z;
  }

  /** Σ w u² over the shared rows, at t. */
  rowCost(t: Float64Array, rhs: ReducedRhs): number {
    const { system, fitted } = this;
    this.setTargets(t, rhs);
    system.project(rhs, fitted);
    let rowCost = 0;
    for (const [index, partition] of this.plan.partitions.entries()) {
      const start = system.rowStart + partition.firstRow;
      const weight = rowWeight(partition);
      for (let row = start; row < start + partition.shared.rowCount; row++) {
        const g = this.rowRoots[index] * (fitted[row] - system.targets[row]);
        rowCost += (g * g) / weight;
      }
    }
    return rowCost;
  }

  private setTargets(t: Float64Array, rhs: ReducedRhs | undefined): void {
    const { plan, starts, spans } = this;
    const { targets, rowStart, linkStarts } = this.system;
    targets.fill(0, rowStart, linkStarts[0]);
    for (let index = 0; rhs && index < plan.partitions.length; index++) {
      const { firstRow, shared } = plan.partitions[index];
      for (let row = firstRow; row < firstRow + shared.rowCount; row++) {
        targets[rowStart + row] = this.rowRoots[index] * rhs.shared[row];
      }
    }
    for (let index = 0; index < spans.length; index++) {
      const { at, target, length, factor } = spans[index];
      for (let k = 0; k < length; k++) targets[target + k] -= factor * t[at + k];
    }
    for (let link = 0; link < plan.links.length; link++) {
      copy(t, starts[link], targets, linkStarts[link], plan.links[link].unknowns.length);
    }
  }
}
