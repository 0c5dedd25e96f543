// `minCount` and `minEvents` on the pooled rows. The counts go up in masked sums, and the root judges
// them. Each sum waits for the verdict on the last, so that the root never learns a lone row's outcome.

import { groupsOf, specsOf } from '../../admission/groups.js';
import { Holding } from '../../admission/holdings.js';
import type { Refusal } from '../../admission/limits.js';
import { arePaired, columnsOf, countPairs, measuredColumns, Pairs } from '../../admission/pairs.js';
import {
  checkEventsCountable,
  checkLeverages,
  countsFor,
  type Demand,
  eventDemands,
  isolationIn,
  isolationRefusal,
  isThin,
  rowDemands,
  type Scope,
  thinRefusal,
} from '../../admission/privacy.js';
import { matrixWith, SparseBuilder } from '../../algebra/sparse-matrix.js';
import type { Block } from '../../data/block.js';
import { MAX_PAIRED_COLUMNS } from '../../data/value-counts.js';
import type { Script } from '../../script/peers.js';
import type { Plan } from '../../topology/plan.js';
import { assembleRows } from '../rows.js';
import { layoutOf } from './layout.js';
import { termOfGram } from './products.js';
import { fromRing, NARROW, packed, toRing, WORD_BYTES } from './ring.js';
import { type Entry, maskedSum, sumUnlessEnough } from './sums.js';

export const FEW_OUTLIERS =
  'In some pass a cell had fewer outliers than minCount. Passes differ in those rows alone, so their totals give them away. Set minEvents to refuse that, or use --loss squares.';

export const scopeOf = ({ context, keys }: Entry): Scope => ({
  site: context,
  limits: keys.limits,
  isPooled: true,
});

/** No sum of counts is longer. */
export function countBytes(plan: Plan): number {
  const columnCount = columnsOf(specsOf(plan)).length;
  const pairCount = packed(Math.min(columnCount, MAX_PAIRED_COLUMNS), 0);
  return NARROW * WORD_BYTES * Math.max(2 * groupsOf(plan).length + columnCount, pairCount);
}

/** Gives the columns that are 0 or 1 at every site. */
export function* checkPooledRows(
  entry: Entry,
  stage: string,
  holdings: readonly Holding[],
): Script<string[]> {
  const { whole } = entry.context.plan;
  const demands = rowDemands(groupsOf(whole), entry.keys.limits);
  const columns = columnsOf(specsOf(whole));
  const measured = measuredColumns(holdings);
  const own = columns.map((name) => measured.has(name));
  const { thin, isHere, flags } = yield* firstThin(entry, stage, holdings, demands, own);
  if (thin) yield* stop(entry, isHere, thinRefusal(scopeOf(entry), thin));
  return columns.filter((_, k) => !flags[k]);
}

export function* checkPooledEvents(entry: Entry, holdings: readonly Holding[]): Script<void> {
  const demands = eventDemands(groupsOf(entry.context.plan.whole), entry.keys.limits);
  checkEventsCountable(scopeOf(entry), holdings);
  const { thin, isHere } = yield* firstThin(entry, 'events', holdings, demands);
  if (thin) yield* stop(entry, isHere, thinRefusal(scopeOf(entry), thin));
}

/** A robust fit's outliers are its events. With `minCount` alone, it only says whether they are too few. */
export function* checkPooledOutliers(
  entry: Entry,
  blocks: readonly Block[],
  marks: readonly Float64Array[],
): Script<boolean> {
  const { plan } = entry.context;
  const { minCount, minEvents } = entry.keys.limits;
  const least = minEvents || minCount;
  if (least === 0) return false;
  const outliers = plan.spec.blocks.map((spec, k) => new Holding(spec, blocks[k], marks[k]));
  const demands = groupsOf(plan.whole)
    .filter(({ isOfPredictors }) => isOfPredictors)
    .map((group): Demand => ({ group, what: 'outliers', least }));
  const { thin, isHere } = yield* firstThin(entry, 'outliers', outliers, demands);
  if (thin && minEvents > 0) yield* stop(entry, isHere, thinRefusal(scopeOf(entry), thin));
  return thin !== undefined;
}

/** `names` are the columns of 0 and 1. */
export function* checkPooledPairs(
  entry: Entry,
  names: readonly string[],
  given: {
    holdings: readonly Holding[];
    blocks: readonly Block[];
    rowScales: Float64Array;
    isReweighted: boolean;
  },
): Script<void> {
  if (entry.keys.limits.minCount < 2 || !arePaired(names)) return;
  const { plan } = entry.context;
  const scope = scopeOf(entry);
  const pairs = new Pairs(plan.whole, names);
  const own = countPairs(
    given.holdings.filter(({ spec }) => spec.rows === undefined),
    names,
  );
  const shared = yield* sharedPairs(entry, names, given.blocks, given.rowScales);
  const terms = own.flatMap((row, i) =>
    Array.from(row.subarray(0, i + 1), (count, j) => BigInt(count) + shared(i, j)),
  );
  const squareOf = (lower: Float64Array) =>
    own.map((row, i) => row.map((_, j) => lower[packed(i, j)]));
  const { found, counts } = yield* maskedSum(
    entry,
    'pairs',
    toRing(terms, NARROW),
    NARROW,
    function* (total) {
      const counts = Float64Array.from(total, Number);
      const found = yield* isolationIn(scope, pairs, squareOf(counts), given.isReweighted);
      return found ? { found } : { counts };
    },
  );
  if (!found) return yield* checkLeverages(scope, given.holdings, names, squareOf(counts));
  const isHere =
    pairs.concerns(found, own) || given.holdings.some(({ spec }) => spec.rows !== undefined);
  yield* stop(entry, isHere, isolationRefusal(scope, pairs.describe(found)));
}

/** This agent's term of C for the shared rows. It is that of G, with no weights and no other columns. */
function* sharedPairs(
  entry: Entry,
  names: readonly string[],
  blocks: readonly Block[],
  rowScales: Float64Array,
): Script<(i: number, j: number) => bigint> {
  const { plan } = entry.context;
  if (plan.whole.partitions.length === 0) return () => 0n;
  const { matrix, rhs } = assembleRows(plan, blocks, rowScales.map(Math.sign)).shared;
  const isPaired = plan.unknowns.map((name) => names.includes(name));
  const values = matrix.values.map((value, at) => (isPaired[matrix.columns[at]] ? value : 0));
  const rows = {
    own: { matrix: new SparseBuilder(matrix.columnCount).build(), rhs: new Float64Array() },
    shared: { matrix: matrixWith(matrix, { values }), rhs: rhs.fill(0) },
  };
  const units = new Float64Array(plan.whole.unknownCount + 1);
  const term = fromRing(yield* termOfGram(entry, rows, units), NARROW);
  const columns = names.map((name) => layoutOf(plan.whole).columnOf.get(name) as number);
  return (i, j) => term[packed(columns[i], columns[j])];
}

/** The first demand that fails, whether it has rows here, and for each flag whether any site raised it. */
function* firstThin(
  entry: Entry,
  stage: string,
  holdings: readonly Holding[],
  demands: readonly Demand[],
  ownFlags: readonly boolean[] = [],
) {
  const counts = countsFor(entry.context, holdings, demands);
  const terms = [
    ...counts.map((count, k) => (count < demands[k].least ? count : Infinity)),
    ...ownFlags.map((isRaised) => (isRaised ? Infinity : 0)),
  ];
  const { at, flags } = yield* sumUnlessEnough(entry, stage, terms, (totals) => ({
    at: demands.findIndex(({ least }, k) => isThin(totals[k], least)),
    flags: totals.slice(demands.length).map((total) => total > 0),
  }));
  return { thin: demands[at] as Demand | undefined, isHere: counts[at] > 0, flags };
}

/** Only a site with rows in the cell names it. The others wait, and hear that it has refused. */
function* stop({ context }: Entry, isHere: boolean, refusal: Refusal): Script<never> {
  if (!isHere) yield* context.peers.allReduce(true, () => true);
  throw refusal;
}
