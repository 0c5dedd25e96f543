// The guards on rows, cells and events. Each throws a Refusal before a value can be sent.

import type { Work } from '../algebra/work.js';
import { counted, quote } from '../base/wording.js';
import type { Block } from '../data/block.js';
import { type Counted, countGroups, type Group, groupsOf } from './groups.js';
import { type Holding, holdingsOf } from './holdings.js';
import { hasIsolatedRow } from './leverage.js';
import { type Guarded, type Limits, limitsOf, Refusal, sourceOf } from './limits.js';
import { arePaired, columnsOf, countPairs, measuredColumns, Pairs } from './pairs.js';

const NOUNS = { events: 'event', nonEvents: 'non-event', outliers: 'outlier' };
const CURE = 'Merge levels, drop the term, or wait for more rows.';

/** Whose rows are counted: the site's own where a method shows its sums, and otherwise all sites'. */
export interface Scope {
  readonly site: Guarded;
  readonly limits: Limits;
  readonly isPooled: boolean;
}

/** A count that must be 0, or reach `least`. */
export interface Demand {
  readonly group: Group;
  /** Outliers are counted as rows, of holdings that have no others. */
  readonly what: Counted | 'outliers';
  readonly least: number;
}

export const isThin = (count: number, least: number): boolean => count > 0 && count < least;

export function rowDemands(groups: readonly Group[], { minCount }: Limits): Demand[] {
  if (minCount === 0) return [];
  return groups.map((group) => ({ group, what: 'rows', least: Math.max(minCount, group.least) }));
}

export function eventDemands(groups: readonly Group[], { minEvents: least }: Limits): Demand[] {
  if (least === 0) return [];
  return groups
    .filter(({ isOfPredictors }) => isOfPredictors)
    .flatMap((group) => (['events', 'nonEvents'] as const).map((what) => ({ group, what, least })));
}

export function countsFor(
  { plan }: Guarded,
  holdings: readonly Holding[],
  demands: readonly Demand[],
): number[] {
  const counts = countGroups(plan.whole, holdings);
  return demands.map(
    ({ group, what }) => counts.get(group.name)?.[what === 'outliers' ? 'rows' : what] ?? 0,
  );
}

/** A pooled count is nobody's business, so it is never given. */
export function thinRefusal(
  { site, limits, isPooled }: Scope,
  { group, what, least }: Demand,
): Refusal {
  const whose = isPooled ? 'of all sites' : 'of its own';
  const name = what === 'rows' ? 'minCount' : 'minEvents';
  const source = sourceOf(site, name, limits[name]);
  const finding =
    what === 'rows'
      ? `${group.name} in fewer than ${counted(least, 'row')} ${whose}`
      : `${group.name} with fewer than ${counted(least, NOUNS[what])} among the rows ${whose}`;
  const slopes = least > limits[name] ? ', since its own slopes fit them exactly' : '';
  return new Refusal(
    site,
    finding,
    `, which the sums would give away${slopes}, and ${source}`,
    CURE,
    isPooled,
  );
}

/** For what `Pairs` has found. */
export function isolationRefusal(scope: Scope, name: string): Refusal {
  const least = scope.limits.minCount;
  return thinRefusal(scope, { group: { name, least, rank: 0 }, what: 'rows', least });
}

/**
 * `minRows` holds for an agent's private rows together, and for each partition that it holds.
 * `rowScales` are those of its shared rows, once the holders have agreed on them.
 */
export function checkRowCounts(site: Guarded, blocks: readonly Block[], rowScales?: Float64Array) {
  if (limitsOf(site).minRows === 0) return;
  const counts = new Map<string | undefined, number>();
  for (const {
    spec: { rows },
    rowCount,
  } of holdingsOf(site.plan, blocks, rowScales)) {
    counts.set(rows, rowCount + (rows === undefined ? (counts.get(rows) ?? 0) : 0));
  }
  for (const [partition, count] of counts) checkRowsAtLeast(site, count, partition);
}

export function checkRowsAtLeast(site: Guarded, count: number, partition?: string): void {
  const { minRows } = limitsOf(site);
  if (count >= minRows) return;
  const rows = counted(count, partition === undefined ? 'private row' : 'row');
  const has = partition === undefined ? `it has ${rows}` : `${quote(partition)} has ${rows}`;
  throw new Refusal(
    site,
    has,
    `, and ${sourceOf(site, 'minRows', minRows)}`,
    'Add rows, or lower the limit.',
  );
}

/** An id's unknowns are columns that are non-zero in that id's rows alone. */
export function checkIdCounts(site: Guarded, blocks: readonly Block[]): void {
  const limits = limitsOf(site);
  if (limits.minCount === 0) return;
  const counts = new Map<string, number>();
  for (const { block } of holdingsOf(site.plan, blocks)) {
    const { equationRows, rowCount } = block;
    if (!equationRows) continue;
    const { ids, idCodes } = equationRows;
    const width = idCodes.length / rowCount;
    for (const [at, code] of idCodes.entries()) {
      const isRepeat = idCodes.indexOf(code, at - (at % width)) < at;
      if (!isRepeat) counts.set(ids[code], 1 + (counts.get(ids[code]) ?? 0));
    }
  }
  const [id] = [...counts].find(([, count]) => count < limits.minCount) ?? [];
  if (id !== undefined)
    throw isolationRefusal({ site, limits, isPooled: false }, `the id ${quote(id)} is`);
}

/** A response of 0 and 1 in shared rows lies in one block, and the cells may lie in another. */
export function checkEventsCountable({ site, limits }: Scope, holdings: readonly Holding[]): void {
  if (limits.minEvents === 0) return;
  const specs = site.plan.whole.topology.agents.flatMap(({ blocks }) => blocks);
  for (const holding of holdings) {
    const { rows, rhs } = holding.spec;
    if (!rhs || rows === undefined || holding.counts.tallies[2].rows > 0) continue;
    if (specs.filter((spec) => spec.rows === rows).length === 1) continue;
    throw new Refusal(
      site,
      `the events of ${quote(rows)} cannot be counted in the cells of other blocks`,
      `, and ${sourceOf(site, 'minEvents', limits.minEvents)}`,
      'Put the response and its columns in one block, or do without that limit.',
    );
  }
}

/** `minCount` and `minEvents`, where all the rows that count are at hand. */
export function* checkCounts(
  scope: Scope,
  holdings: readonly Holding[],
  isReweighted = false,
): Work<void> {
  const { site, limits } = scope;
  if (limits.minCount + limits.minEvents === 0) return;
  const specs = holdings.map(({ spec }) => spec);
  const groups = groupsOf(site.plan.whole, specs);
  checkDemands(scope, holdings, rowDemands(groups, limits));
  const measured = measuredColumns(holdings);
  const names = columnsOf(specs).filter((name) => !measured.has(name));
  if (limits.minCount > 1 && arePaired(names)) {
    const pairs = new Pairs(site.plan.whole, names);
    const C = countPairs(holdings, names);
    const found = yield* isolationIn(scope, pairs, C, isReweighted);
    if (found) throw isolationRefusal(scope, pairs.describe(found));
    yield* checkLeverages(scope, holdings, names, C);
  }
  checkEventsCountable(scope, holdings);
  checkDemands(scope, holdings, eventDemands(groups, limits));
}

export function checkDemands(
  scope: Scope,
  holdings: readonly Holding[],
  demands: readonly Demand[],
): void {
  const counts = countsFor(scope.site, holdings, demands);
  const thin = demands.find(({ least }, k) => isThin(counts[k], least));
  if (thin) throw thinRefusal(scope, thin);
}

/** A method that shows a site's own sums makes no promise about lone rows, so only pooled ones count. */
export function* isolationIn(
  { limits, isPooled }: Scope,
  pairs: Pairs,
  C: readonly Float64Array[],
  isReweighted: boolean,
) {
  const thin = yield* pairs.thinGroup(C, limits.minCount);
  return thin ?? (isPooled ? yield* pairs.loneRow(C, isReweighted) : undefined);
}

export function* checkLeverages(
  scope: Scope,
  holdings: readonly Holding[],
  names: readonly string[],
  C: readonly Float64Array[],
): Work<void> {
  if (!(yield* hasIsolatedRow(holdings, names, C))) return;
  throw isolationRefusal(scope, 'the columns of 0 and 1 together single out a cell, which is');
}

/** For a method that shows a site's own sums to its neighbours. */
export function checkOwnCounts(
  site: Guarded,
  blocks: readonly Block[],
  rowScales?: Float64Array,
): Work<void> {
  const scope = { site, limits: limitsOf(site), isPooled: false };
  return checkCounts(scope, holdingsOf(site.plan, blocks, rowScales));
}
