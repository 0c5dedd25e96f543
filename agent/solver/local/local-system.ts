import type { Factorisation } from '../../algebra/factorisation.js';
import { SparseBuilder, type SparseMatrix } from '../../algebra/sparse-matrix.js';
import { factorise } from '../../algebra/sparse-qr.js';
import type { Work } from '../../algebra/work.js';
import type { AgentPlan } from '../../topology/plan-agent.js';
import { DEPENDENCE_THRESHOLD, type Reduction, stackData } from './reduction.js';

/** The right-hand side of one solve: it minimises ½‖Hz − h‖² − pullᵀz. */
export interface Forcing {
  readonly own: Float64Array;
  readonly shared: Float64Array;
  readonly pull?: Float64Array;
}

/** A forcing, with its constant part already passed through both factorisations. */
export interface Load extends Forcing {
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
 * A method writes the targets from `rowStart` on. Those of the private rows are in the load.
 */
export class LocalSystem {
  readonly targets: Float64Array;
  private readonly coordinates: Float64Array;

  private constructor(
    readonly reduction: Reduction,
    private readonly factor: Factorisation,
    rowCount: number,
    readonly rowStart: number,
    /** One for each link, and then the start of the proximal rows. */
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
    const factor = yield* factorise(builder.build(), { threshold: DEPENDENCE_THRESHOLD });
    return new LocalSystem(reduction, factor, builder.rowCount, reduction.own.rowCount, linkStarts);
  }

  load(forcing: Forcing): Load {
    const { factor: first, interface: positions, rows } = this.reduction;
    const eliminated = new Float64Array(rows.own.matrix.columnCount);
    const targets = new Float64Array(this.targets.length);
    const offset = new Float64Array(positions.length);
    first.toCoordinates(forcing.own, eliminated, targets.subarray(0, this.rowStart));
    this.factor.toCoordinates(targets, offset);
    if (forcing.pull) {
      const pull = forcing.pull.slice();
      first.solveTransposed(pull);
      const onInterface = Float64Array.from(positions, (position) => pull[position]);
      this.factor.solveTransposed(onInterface);
      for (let k = 0; k < pull.length; k++) eliminated[k] += pull[k];
      for (let slot = 0; slot < offset.length; slot++) offset[slot] += onInterface[slot];
    }
    return { ...forcing, eliminated, offset };
  }

  /** The fitted targets. It uses Q alone, so it is symmetric to rounding however bad R is. */
  project(load: Load | undefined, fitted: Float64Array): void {
    this.toCoordinates(load, this.coordinates);
    this.factor.fromCoordinates(this.coordinates, fitted);
  }

  /** The interface unknowns. */
  solve(load: Load, z: Float64Array): void {
    this.toCoordinates(load, z);
    this.factor.solve(z);
  }

  /** All the agent's unknowns, from those of the interface. */
  backSubstitute(load: Load, z: Float64Array): Float64Array {
    const whole = load.eliminated.slice();
    for (const [slot, position] of this.reduction.interface.entries()) whole[position] = z[slot];
    this.reduction.factor.solve(whole);
    return whole;
  }

  /** (RᵀR)⁻¹ pull: how far a force moves the unknowns while every target stays where it is. */
  responseTo(pull: Float64Array): Float64Array {
    const load = this.load(this.pulling(pull));
    const z = load.offset.slice();
    this.factor.solve(z);
    return this.backSubstitute(load, z);
  }

  /** The forcing with this pull, and h = 0. */
  pulling(pull: Float64Array): Forcing {
    const { own, shared } = this.reduction.rows;
    return {
      own: new Float64Array(own.rhs.length),
      shared: new Float64Array(shared.rhs.length),
      pull,
    };
  }

  private toCoordinates(load: Load | undefined, coordinates: Float64Array): void {
    this.factor.toCoordinates(this.targets, coordinates);
    if (!load) return;
    for (let slot = 0; slot < coordinates.length; slot++) coordinates[slot] += load.offset[slot];
  }
}
