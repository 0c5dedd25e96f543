// What columns of 0 and 1 single out together. It all follows from C, which counts for each two of
// them the rows in which both are 1.
import { dot } from '../algebra/vectors.js';
import type { Work } from '../algebra/work.js';
import { listSome, quote } from '../base/wording.js';
import { observedColumns } from '../data/block-rows.js';
import { addPairs, MAX_PAIRED_COLUMNS } from '../data/value-counts.js';
import { CONSTANT, cellsOf } from '../formula/cells.js';
import type { Plan } from '../topology/plan.js';
import { type BlockSpec, INTERCEPT, linearityOf } from '../topology/topology.js';
import { specsOf } from './groups.js';
import type { Holding } from './holdings.js';
import { shortCombination } from './short-combination.js';

/** A sum of the columns that is non-zero in too few rows, or two `RowSet`s that share too few. */
export type Isolation = { readonly weights: number[] } | { readonly crossing: number[] };

/** The rows in which a sum of the columns is 1. It is 0 in all others. */
interface RowSet {
  readonly name: string;
  readonly weights: Float64Array;
  /** Whether a column of measurements is non-zero in these rows alone. */
  readonly hasSlope: boolean;
}

export const columnsOf = (specs: readonly BlockSpec[]): string[] =>
  [...new Set(specs.flatMap(observedColumns))].sort();

/** The columns that are neither 0 nor 1 in some row. */
export function measuredColumns(holdings: readonly Holding[]): Set<string> {
  const isMeasured = ({ counts }: Holding, k: number) =>
    counts.total(({ nonZeros, ones }) => nonZeros[k] - ones[k]) > 0;
  return new Set(
    holdings.flatMap((one) => observedColumns(one.spec).filter((_, k) => isMeasured(one, k))),
  );
}

/** Whether these columns can single out more than each does alone, and are few enough to try. */
export const arePaired = (names: readonly string[]): boolean =>
  names.length <= MAX_PAIRED_COLUMNS && names.filter((name) => name !== INTERCEPT).length > 1;

/** C over these columns. Blocks of the same shared rows must have the same scales. */
export function countPairs(holdings: readonly Holding[], names: readonly string[]): Float64Array[] {
  const size = names.length;
  const lower = new Float64Array(size * size);
  const places = new Map(names.map((name, place) => [name, place]));
  const placesOf = ({ spec }: Holding) =>
    observedColumns(spec).map((name) => places.get(name) ?? -1);
  for (const holding of holdings.filter(({ spec }) => spec.rows === undefined)) {
    const { pairs, columnCount } = holding.counts;
    const to = placesOf(holding);
    for (const [at, count] of pairs.entries()) {
      const [i, j] = [to[Math.floor(at / columnCount)], to[at % columnCount]];
      if (i >= 0 && j >= 0) lower[size * Math.max(i, j) + Math.min(i, j)] += count;
    }
  }
  for (const partition of new Set(holdings.flatMap(({ spec }) => spec.rows ?? []))) {
    const parts = holdings.filter(({ spec }) => spec.rows === partition);
    const to = parts.map(placesOf);
    const [{ block, scales }] = parts;
    for (let row = 0; row < block.rowCount; row++) {
      if (scales?.[row] === 0) continue;
      const marked = [];
      for (let part = 0; part < parts.length; part++) {
        const { rowStarts, columns } = parts[part].block.matrix;
        for (let at = rowStarts[row]; at < rowStarts[row + 1]; at++) {
          if (to[part][columns[at]] >= 0) marked.push(to[part][columns[at]]);
        }
      }
      addPairs(lower, size, marked, marked.length);
    }
  }
  return names.map((_, i) =>
    Float64Array.from(names, (_, j) => lower[size * Math.max(i, j) + Math.min(i, j)]),
  );
}

export class Pairs {
  private readonly sets: readonly RowSet[];
  private readonly hasEquations: boolean;

  /** `names` are the columns of 0 and 1. */
  constructor(
    private readonly plan: Plan,
    private readonly names: readonly string[],
  ) {
    this.hasEquations = linearityOf(plan.topology) !== undefined;
    this.sets = rowSetsOf(plan, names);
  }

  /** A sum of columns gives away the totals of its rows. An equation may multiply two columns, too. */
  *thinGroup(C: readonly Float64Array[], minCount: number): Work<Isolation | undefined> {
    const crossing = this.hasEquations && (yield* this.crossing(C, () => minCount));
    if (crossing) return crossing;
    const weights = yield* shortCombination(C, minCount);
    return weights && { weights };
  }

  /**
   * One row may make a whole entry of G, though no sum of columns singles it out. That entry is a mere
   * count, unless it is a measurement with a slope there, or a weight that follows from measurements.
   */
  *loneRow(C: readonly Float64Array[], isReweighted: boolean): Work<Isolation | undefined> {
    const weightsTell = isReweighted && this.names.length < this.plan.unknownCount;
    return yield* this.crossing(C, ({ hasSlope }) => (hasSlope || weightsTell ? 2 : 0));
  }

  /** Whether the rows that `C` counts have a part in it. */
  concerns(isolation: Isolation, C: readonly Float64Array[]): boolean {
    const [u, v = u] =
      'weights' in isolation
        ? [Float64Array.from(isolation.weights)]
        : isolation.crossing.map((set) => this.sets[set].weights);
    return productOf(u, timesC(C, v)) !== 0;
  }

  /** A sentence up to "in only 2 rows". */
  describe(isolation: Isolation): string {
    if ('crossing' in isolation) {
      return `${isolation.crossing.map((set) => this.sets[set].name).join(' and ')} meet`;
    }
    const used = this.names.filter((name, k) => isolation.weights[k] && name !== INTERCEPT);
    return `the columns ${listSome(used.map(quote))} together single out a cell, which is`;
  }

  private *crossing(
    C: readonly Float64Array[],
    leastOf: (set: RowSet) => number,
  ): Work<Isolation | undefined> {
    for (const [i, set] of this.sets.entries()) {
      const least = leastOf(set);
      if (least === 0) continue;
      const counts = timesC(C, set.weights);
      const j = this.sets.findIndex(({ weights }) => {
        const count = productOf(weights, counts);
        return count > 0 && count < least;
      });
      if (j >= 0) return { crossing: [i, j] };
      yield;
    }
    return undefined;
  }
}

const productOf = (u: Float64Array, v: Float64Array): number => dot(u, 0, v, 0, u.length);
const timesC = (C: readonly Float64Array[], v: Float64Array): Float64Array =>
  Float64Array.from(C, (row) => productOf(row, v));

/** The cells of terms, and each column's 1s and 0s, as far as these columns make them up. */
function rowSetsOf(plan: Plan, names: readonly string[]): RowSet[] {
  const places = new Map(names.map((name, place) => [name, place]));
  const setOf = (name: string, parts: (readonly [string, number])[], hasSlope = false) => {
    if (!parts.every(([column]) => places.has(column))) return [];
    const weights = new Float64Array(names.length);
    for (const [column, weight] of parts) weights[places.get(column) as number] = weight;
    return { name: JSON.stringify(name), weights, hasSlope };
  };
  const cells = [...new Set(specsOf(plan).flatMap(({ design }) => design ?? []))].flatMap(
    (design) =>
      cellsOf(design).flatMap(({ name, combination, slopes }) =>
        setOf(
          name,
          Array.from(combination, ([at, weight]) => [
            at === CONSTANT ? INTERCEPT : design.unknowns[at],
            weight,
          ]),
          slopes.some((slope) => !places.has(slope)),
        ),
      ),
  );
  const columns = names
    .filter((name) => name !== INTERCEPT)
    .flatMap((name) => [
      setOf(name, [[name, 1]]),
      setOf(name.includes('=') ? `not ${name}` : `${name}=0`, [
        [INTERCEPT, 1],
        [name, -1],
      ]),
    ])
    .flat();
  const all = [...columns, ...cells].sort((a, b) => Number(a.hasSlope) - Number(b.hasSlope));
  return [...new Map(all.map((set) => [set.name, set])).values()].sort((a, b) =>
    a.name < b.name ? -1 : 1,
  );
}
