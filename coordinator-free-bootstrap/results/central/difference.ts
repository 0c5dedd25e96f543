import { multiply } from '../../../agent/algebra/sparse-matrix.js';
import type { Result } from '../../../agent/store/result.js';
import { type Topology, unknownsOf } from '../../../agent/topology/topology.js';
import { norm } from './norms.js';
import type { CentralSolution } from './solve.js';

/** A solution this small beside h is nothing but rounding, and no yardstick for a difference. */
const LEAST_YARDSTICK = 1e-6;

/** Values of unknowns by name, as a solver or a result file gives them. */
export type Copy = ReadonlyMap<string, number> | Readonly<Record<string, number>>;

type Reference = Pick<CentralSolution, 'whole' | 'solution' | 'unique' | 'columnNorms'>;

interface Differences {
  /** The largest of the copies' differences, and that of the solution that they make together. */
  readonly worst: number;
  readonly byCopy: readonly number[];
  /** The size of z* that the differences are relative to. */
  readonly yardstick: number;
}

/**
 * How far each agent's copy is from z*: ‖D(z − z*)‖ / ‖Dz*‖, where D holds the column norms of H,
 * so that units do not matter. Where z is not unique it is the fit that counts, ‖H(z − z*)‖ / ‖Hz*‖,
 * with each copy completed from the others. An unknown that no copy has is infinitely far off.
 */
export function differencesFrom(reference: Reference, copies: readonly Copy[]): Differences {
  const { whole, solution, unique, columnNorms } = reference;
  const fit = new Float64Array(whole.matrix.rowCount);
  const sizeOf = (z: Float64Array): number => {
    if (unique) return norm(z.map((value, column) => value * columnNorms[column]));
    multiply(whole.matrix, z, fit);
    return norm(fit);
  };
  const best = Float64Array.from(whole.names, (name) => solution.get(name) ?? Number.NaN);
  const yardstick = Math.max(sizeOf(best), LEAST_YARDSTICK * norm(whole.rhs), Number.MIN_VALUE);
  const relative = (gap: Float64Array): number =>
    gap.every(Number.isFinite) ? sizeOf(gap) / yardstick : Number.POSITIVE_INFINITY;

  const numbers = new Map(whole.names.map((name, column) => [name, column]));
  const overlay = (gap: Float64Array, copy: Copy): Float64Array => {
    for (const [name, value] of copy instanceof Map ? copy : Object.entries(copy)) {
      const column = numbers.get(name);
      if (column !== undefined) gap[column] = value - best[column];
    }
    return gap;
  };
  const together = copies.reduceRight(overlay, best.slice().fill(Number.NaN));
  const rest = unique ? new Float64Array(best.length) : together;
  const byCopy = copies.map((copy) => relative(overlay(rest.slice(), copy)));
  return { worst: Math.max(relative(together), ...byCopy), byCopy, yardstick };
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
