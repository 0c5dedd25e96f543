import { multiply } from '../../../agent/algebra/sparse-matrix.js';
import type { Result } from '../../../agent/result/result.js';
import { type Topology, unknownsOf } from '../../../agent/topology/topology.js';
import { norm } from './norms.js';
import type { CentralSolution } from './solve.js';

/** A solution this small beside h is nothing but rounding, and no yardstick for a difference. */
const LEAST_YARDSTICK = 1e-6;

/** Values of unknowns by name, as a solver or a result file gives them. */
export type Copy = ReadonlyMap<string, number> | Readonly<Record<string, number>>;

export type Reference = Pick<CentralSolution, 'whole' | 'solution' | 'unique' | 'columnNorms'>;

/** A copy by the columns of the whole problem. A name that it lacks has the column −1. */
interface PlacedCopy {
  readonly columns: Int32Array;
  readonly values: Float64Array;
}

interface Differences {
  /** The largest of the copies' differences, and that of the solution that they make together. */
  readonly worst: number;
  readonly byCopy: readonly number[];
  /** z − z* for that solution, in which each unknown has its first copy. */
  readonly together: Float64Array;
  /** The size of z* that the differences are relative to. */
  readonly yardstick: number;
}

/**
 * How far each agent's copy is from z*: ‖D(z − z*)‖ / ‖Dz*‖, where D holds the column norms of H,
 * so that units do not matter. Where z is not unique it is the fit that counts, ‖H(z − z*)‖ / ‖Hz*‖,
 * with each copy completed from the others. An unknown that no copy has is infinitely far off.
 */
export class Comparer {
  private readonly best: Float64Array;
  private readonly fit: Float64Array;
  private readonly numbers: ReadonlyMap<string, number>;
  private readonly yardstick: number;

  constructor(private readonly reference: Reference) {
    const { whole, solution } = reference;
    this.best = Float64Array.from(whole.names, (name) => solution.get(name) ?? Number.NaN);
    this.fit = new Float64Array(whole.matrix.rowCount);
    this.numbers = new Map(whole.names.map((name, column) => [name, column]));
    const least = Math.max(LEAST_YARDSTICK * norm(whole.rhs), Number.MIN_VALUE);
    this.yardstick = Math.max(this.sizeOf(this.best), least);
  }

  columnsOf(names: Iterable<string>): Int32Array {
    return Int32Array.from(names, (name) => this.numbers.get(name) ?? -1);
  }

  compare(copies: readonly PlacedCopy[]): Differences {
    const { best, yardstick, reference } = this;
    const overlay = (gap: Float64Array, { columns, values }: PlacedCopy): Float64Array => {
      columns.forEach((column, k) => {
        if (column >= 0) gap[column] = values[k] - best[column];
      });
      return gap;
    };
    const together = copies.reduceRight(overlay, best.slice().fill(Number.NaN));
    const relative = (gap: Float64Array, size: (gap: Float64Array) => number): number =>
      gap.every(Number.isFinite) ? size(gap) / yardstick : Number.POSITIVE_INFINITY;
    const byCopy = copies.map((copy) =>
      reference.unique
        ? relative(this.scaledGap(copy), norm)
        : relative(overlay(together.slice(), copy), (gap) => this.fitOf(gap)),
    );
    const ofAll = relative(together, (gap) => this.sizeOf(gap));
    return { worst: Math.max(ofAll, ...byCopy), byCopy, together, yardstick };
  }

  /** ‖Hz‖ */
  fitOf(z: Float64Array): number {
    multiply(this.reference.whole.matrix, z, this.fit);
    return norm(this.fit);
  }

  private sizeOf(z: Float64Array): number {
    const { unique, columnNorms } = this.reference;
    return unique ? norm(z.map((value, column) => value * columnNorms[column])) : this.fitOf(z);
  }

  private scaledGap({ columns, values }: PlacedCopy): Float64Array {
    const { columnNorms } = this.reference;
    return values.map((value, k) =>
      columns[k] < 0 ? 0 : (value - this.best[columns[k]]) * columnNorms[columns[k]],
    );
  }
}

export function differencesFrom(reference: Reference, copies: readonly Copy[]): Differences {
  const comparer = new Comparer(reference);
  const placed = copies.map((copy) => {
    const byName = copy instanceof Map ? copy : new Map(Object.entries(copy));
    return {
      columns: comparer.columnsOf(byName.keys()),
      values: Float64Array.from(byName.values()),
    };
  });
  return comparer.compare(placed);
}

/**
 * The copies in the agents' results, which come in the topology's order. An unknown that an agent
 * holds and leaves out is wrong there, whatever the others say of it.
 */
export function ownCopies(topology: Topology, results: readonly Result[]): Copy[] {
  return topology.agents.map(({ blocks }, k) => {
    const own = blocks.flatMap(unknownsOf).map((name) => [name, Number.NaN] as const);
    return new Map([...own, ...Object.entries(results[k].solution)]);
  });
}
