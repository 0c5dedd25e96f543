// The least-squares problem that an agent solves by itself in every round, and its factors.

import type { Factorisation } from '../../algebra/factorisation.js';
import type { Patterns } from '../../algebra/front-tree.js';
import { rowsOf, SparseBuilder, type SparseMatrix } from '../../algebra/sparse-matrix.js';
import { DEPENDENCE_THRESHOLD, factorise } from '../../algebra/sparse-qr.js';
import { scatter } from '../../algebra/vectors.js';
import type { Work } from '../../algebra/work.js';
import type { AgentPlan, LocalPartition } from '../../topology/plan-agent.js';
import type { PenalisedRows } from '../penalised-rows.js';

/**
 * An agent's scaled rows, with the unknowns that only its private rows touch eliminated once.
 * The rest are its interface, and they alone take part in a round.
 */
export interface Reduction {
  readonly rows: PenalisedRows;
  readonly factor: Factorisation;
  /** The position of each interface unknown among the agent's unknowns. */
  readonly interface: Int32Array;
  /** For each link, the interface slots of the unknowns that it shares. */
  readonly linkSlots: readonly Int32Array[];
  /** What the private rows say about the interface. */
  readonly own: SparseMatrix;
  /** The shared rows, on the interface. */
  readonly shared: SparseMatrix;
  readonly patterns?: Patterns;
}

export function* reduce(
  plan: AgentPlan,
  rows: PenalisedRows,
  keepAll: boolean,
  patterns?: Patterns,
): Work<Reduction> {
  const keep = new Uint8Array(plan.unknowns.length).fill(Number(keepAll));
  for (const link of plan.links) for (const position of link.unknowns) keep[position] = 1;
  for (const position of rows.shared.matrix.columns) keep[position] = 1;
  const positions = Int32Array.from(keep.keys()).filter((position) => keep[position] === 1);
  const slots = new Int32Array(keep.length);
  for (const [slot, position] of positions.entries()) slots[position] = slot;
  const onInterface = (matrix: SparseMatrix): SparseMatrix => ({
    ...matrix,
    columnCount: positions.length,
    columns: matrix.columns.map((position) => slots[position]),
  });

  const factor = yield* factorise(rows.own.matrix, {
    keep,
    threshold: DEPENDENCE_THRESHOLD,
    patterns,
  });
  return {
    rows,
    factor,
    interface: positions,
    linkSlots: plan.links.map((link) => link.unknowns.map((position) => slots[position])),
    own: onInterface(factor.remainder),
    shared: onInterface(rows.shared.matrix),
    patterns,
  };
}

/**
 * Starts a matrix with the data: the private rows, then each partition's shared rows times its
 * factor.
 */
export function stackData(
  plan: AgentPlan,
  { own, shared }: Reduction,
  factors: readonly number[],
): SparseBuilder {
  const builder = new SparseBuilder(own.columnCount);
  builder.addRows(own);
  for (const [index, { firstRow, shared: partition }] of plan.partitions.entries()) {
    const rows = rowsOf(shared, firstRow, firstRow + partition.rowCount);
    builder.addRows(rows, undefined, factors[index]);
  }
  return builder;
}

/** w: the number of agents in the partition's rows, relays too. */
export function rowWeight({ shared }: LocalPartition): number {
  return shared.members.size;
}

/** √ŵ, where ŵ = 1 / (1/w + Σ_j 1/p) is a row's weight once its flows are eliminated. */
export function reducedRoot(partition: LocalPartition, weight: number, penalty: number): number {
  return Math.sqrt(1 / (1 / weight + partition.links.length / penalty));
}

/** The right-hand side of one solve: it minimises ½‖Hz − h‖² − linearᵀz. */
export interface RightHandSide {
  readonly own: Float64Array;
  readonly shared: Float64Array;
  readonly linear?: Float64Array;
}

/** A right-hand side, with its constant part already passed through both factorisations. */
export interface ReducedRhs extends RightHandSide {
  readonly eliminated: Float64Array;
  readonly offset: Float64Array;
}

export interface Penalties {
  /** √ŵ for each partition: the weight that its rows have once their flows are eliminated. */
  readonly rowRoots: readonly number[];
  /** W for each link. */
  readonly metrics: readonly SparseMatrix[];
  /** √G, if there is a proximal term. */
  readonly proximal?: SparseMatrix;
}

export function diagonalMatrix(entries: ArrayLike<number>): SparseMatrix {
  const builder = new SparseBuilder(entries.length);
  for (let k = 0; k < entries.length; k++) {
    builder.add(k, entries[k]);
    builder.endRow();
  }
  return builder.build();
}

/**
 * The least-squares problem that an agent solves in every round, factored once:
 *
 *     [ private rows ; √ŵ B ; W_j P_j for each link ; √G ] z ≈ targets
 *
 * A scheme writes the targets from `rowStart` on. `ReducedRhs` has those of the private rows.
 */
export class LocalSystem {
  readonly targets: Float64Array;
  private readonly coordinates: Float64Array;

  private constructor(
    readonly reduction: Reduction,
    private readonly factor: Factorisation,
    rowCount: number,
    readonly rowStart: number,
    /** Where each link's rows start among the targets, and then where the proximal rows do. */
    readonly linkStarts: readonly number[],
  ) {
    this.targets = new Float64Array(rowCount);
    this.coordinates = new Float64Array(reduction.interface.length);
  }

  static *factor(plan: AgentPlan, reduction: Reduction, penalties: Penalties): Work<LocalSystem> {
    const builder = stackData(plan, reduction, penalties.rowRoots);
    const linkStarts = [builder.rowCount];
    for (const [link, metric] of penalties.metrics.entries()) {
      builder.addRows(metric, reduction.linkSlots[link]);
      linkStarts.push(builder.rowCount);
    }
    if (penalties.proximal) builder.addRows(penalties.proximal);
    const factor = yield* factorise(builder.build(), {
      threshold: DEPENDENCE_THRESHOLD,
      patterns: reduction.patterns,
    });
    return new LocalSystem(reduction, factor, builder.rowCount, reduction.own.rowCount, linkStarts);
  }

  reduceRhs(given: RightHandSide): ReducedRhs {
    const { factor: first, interface: positions, rows } = this.reduction;
    const eliminated = new Float64Array(rows.own.matrix.columnCount);
    const targets = new Float64Array(this.targets.length);
    const offset = new Float64Array(positions.length);
    first.toCoordinates(given.own, eliminated, targets.subarray(0, this.rowStart));
    this.factor.toCoordinates(targets, offset);
    if (given.linear) {
      const linear = given.linear.slice();
      first.solveTransposed(linear);
      const onInterface = Float64Array.from(positions, (position) => linear[position]);
      this.factor.solveTransposed(onInterface);
      for (let k = 0; k < linear.length; k++) eliminated[k] += linear[k];
      for (let slot = 0; slot < offset.length; slot++) offset[slot] += onInterface[slot];
    }
    return { ...given, eliminated, offset };
  }

  /** The fitted targets. It uses Q alone, so it is symmetric to rounding however bad R is. */
  project(rhs: ReducedRhs | undefined, fitted: Float64Array): void {
    this.toCoordinates(rhs, this.coordinates);
    this.factor.fromCoordinates(this.coordinates, fitted);
  }

  /** The interface unknowns. */
  solve(rhs: ReducedRhs, z: Float64Array): void {
    this.toCoordinates(rhs, z);
    this.factor.solve(z);
  }

  /** All the agent's unknowns, from those of the interface. */
  backSubstitute(
    rhs: ReducedRhs,
    z: Float64Array,
    whole: Float64Array = new Float64Array(rhs.eliminated.length),
  ): Float64Array {
    whole.set(rhs.eliminated);
    scatter(z, this.reduction.interface, whole);
    this.reduction.factor.solve(whole);
    return whole;
  }

  /** (RᵀR)⁻¹ linear: how far a linear term moves the unknowns while every target stays where it is. */
  responseTo(linear: Float64Array): Float64Array {
    const rhs = this.reduceRhs(this.linearOnly(linear));
    const z = rhs.offset.slice();
    this.factor.solve(z);
    return this.backSubstitute(rhs, z);
  }

  /** The right-hand side with this linear term, and h = 0. */
  linearOnly(linear: Float64Array): RightHandSide {
    const { own, shared } = this.reduction.rows;
    return {
      own: new Float64Array(own.rhs.length),
      shared: new Float64Array(shared.rhs.length),
      linear,
    };
  }

  private toCoordinates(rhs: ReducedRhs | undefined, coordinates: Float64Array): void {
    this.factor.toCoordinates(this.targets, coordinates);
    if (!rhs) return;
    for (let slot = 0; slot < coordinates.length; slot++) coordinates[slot] += rhs.offset[slot];
  }
}
