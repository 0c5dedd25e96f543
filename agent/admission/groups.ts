// A group is a set of rows that the columns single out, so that the totals of its rows can be had
// apart from the rest. It is named by what is true of those rows.
import { hasOnes, observedColumns } from '../data/block-rows.js';
import type { Tally, ValueCounts } from '../data/value-counts.js';
import { CONSTANT, cellsOf } from '../formula/cells.js';
import type { Plan } from '../topology/plan.js';
import { type BlockSpec, INTERCEPT } from '../topology/topology.js';
import type { Holding } from './holdings.js';

export interface Group {
  /** A sentence up to "in only 2 rows". */
  readonly name: string;
  /** With fewer rows than this, its own unknowns fit each of them exactly. */
  readonly least: number;
  /** Cells come first, since their names say most. */
  readonly rank: number;
  /** Whether the predictors alone define it, so that it can hold events. */
  readonly isOfPredictors?: boolean;
}

/** An event is a row whose response is not 0, and a non-event one whose response is not 1. */
export type Counted = 'rows' | 'events' | 'nonEvents';
export type GroupCounts = ReadonlyMap<string, Readonly<Record<Counted, number>>>;

interface BlockGroup extends Group {
  /** Its rows whose response is 0, is 1, and is anything else. */
  countIn(counts: ValueCounts): number[];
}

export const specsOf = ({ topology }: Plan): BlockSpec[] =>
  topology.agents.flatMap(({ blocks }) => blocks);

/** Whether the columns span a constant: an intercept, or a category with a column for every level. */
export function hasConstant(plan: Plan): boolean {
  const isSpanned = ({ design }: BlockSpec) =>
    design?.terms.some((term) =>
      term.every(({ variable, firstLevel }) => design.variables[variable].levels && !firstLevel),
    );
  return specsOf(plan).some((spec) => hasOnes(spec) || isSpanned(spec));
}

/** Those of these blocks, in an order that does not depend on the topology's. */
export function groupsOf(plan: Plan, specs: readonly BlockSpec[] = specsOf(plan)): Group[] {
  const withConstant = hasConstant(plan);
  const groups = specs.flatMap((spec) => blockGroups(spec, withConstant));
  const byName = new Map(groups.sort((a, b) => a.least - b.least).map((one) => [one.name, one]));
  return [...byName.values()].sort((a, b) => a.rank - b.rank || (a.name < b.name ? -1 : 1));
}

export function countGroups(plan: Plan, holdings: readonly Holding[]): GroupCounts {
  const withConstant = hasConstant(plan);
  const totals = new Map<string, Record<Counted, number>>();
  for (const { spec, counts } of holdings) {
    for (const { name, isOfPredictors, countIn } of blockGroups(spec, withConstant)) {
      const total = totals.get(name) ?? { rows: 0, events: 0, nonEvents: 0 };
      totals.set(name, total);
      const [zeros, ones, others] = countIn(counts);
      total.rows += zeros + ones + others;
      if (!isOfPredictors || !spec.rhs) continue;
      total.events += ones + others;
      total.nonEvents += zeros + others;
    }
  }
  return totals;
}

function blockGroups(spec: BlockSpec, withConstant: boolean): BlockGroup[] {
  const group = (name: string, among: (tally: Tally) => number): BlockGroup => ({
    name,
    least: 0,
    rank: 1,
    isOfPredictors: true,
    countIn: ({ tallies }) => tallies.map(among),
  });
  const cells = (spec.design ? cellsOf(spec.design) : []).flatMap((cell, k) => {
    if (!withConstant && cell.combination.has(CONSTANT)) return [];
    const name = `the term ${whole(cell.term)} has the cell ${whole(cell.name)}`;
    const least = cell.slopes.length && cell.slopes.length + 2;
    return { ...group(name, (tally) => tally.cells[k]), least, rank: 0 };
  });
  const names = observedColumns(spec);
  const columns = [...names, ...(spec.rhs ? [undefined] : [])].flatMap((name, k) => {
    const subject = name === undefined ? 'the rhs' : `the column ${whole(name)}`;
    const groups = [group(`${subject} is non-zero`, (tally) => tally.nonZeros[k])];
    // The column less a multiple of the constant is non-zero in these.
    if (withConstant && name !== INTERCEPT) {
      groups.push(
        group(`${subject} differs from 1`, (tally) => tally.rows - tally.ones[k]),
        {
          name: `${subject} differs from its usual value`,
          least: 0,
          rank: 2,
          countIn: (counts) => [0, 0, counts.unusual(k)],
        },
      );
    }
    return name === undefined ? groups.map((one) => ({ ...one, isOfPredictors: false })) : groups;
  });
  return [...cells, ...columns];
}

/** Groups are told apart by name, so `quote` will not do: it shortens. */
const whole = (name: string): string => JSON.stringify(name);
