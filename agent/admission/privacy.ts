// The limits below which an agent refuses to take part: the topology's `privacy`, and its own.

import { InputError } from '../base/errors.js';
import { counted, quote } from '../base/wording.js';
import type { Block } from '../data/block.js';
import { ValueCounts } from '../data/value-counts.js';
import { type Plan, unknownNames } from '../topology/plan.js';
import type { AgentPlan } from '../topology/plan-agent.js';
import { type BlockSpec, INTERCEPT, type Privacy, unknownsOf } from '../topology/topology.js';

/** An agent, with the limits of its own command line. */
export interface Guarded {
  readonly plan: AgentPlan;
  readonly privacy?: Privacy;
}

const FLAGS = { minRows: '--min-rows', minCount: '--min-count' };

/** The stricter of the two, or 0. */
export function limitOf({ plan, privacy }: Guarded, name: keyof Privacy): number {
  return Math.max(plan.whole.topology.privacy?.[name] ?? 0, privacy?.[name] ?? 0);
}

function sourceOf(site: Guarded, name: keyof Privacy): string {
  const limit = limitOf(site, name);
  const isShared = limit === site.plan.whole.topology.privacy?.[name];
  return isShared ? `privacy has ${name}: ${limit}` : `it was started with ${FLAGS[name]} ${limit}`;
}

function refusal({ plan }: Guarded, why: string): InputError {
  const who = `agent ${quote(plan.spec.id)} refuses to take part`;
  return new InputError(`${plan.whole.topology.file}: ${who}: ${why}`);
}

/**
 * `minRows` holds for an agent's private rows together, and for each partition that it holds.
 * `rowScales` are those of its shared rows, once the holders have agreed on them.
 */
export function checkRowCounts(site: Guarded, blocks: readonly Block[], rowScales?: Float64Array) {
  const minRows = limitOf(site, 'minRows');
  if (minRows === 0) return;
  const counts = new Map<string | undefined, number>();
  for (const [index, { rows }] of site.plan.spec.blocks.entries()) {
    const count = observedRows(site.plan, blocks, index, rowScales);
    counts.set(rows, count + (rows === undefined ? (counts.get(rows) ?? 0) : 0));
  }
  for (const [partition, count] of counts) {
    if (count >= minRows) continue;
    const rows = counted(count, partition === undefined ? 'private row' : 'row');
    const has = partition === undefined ? `it has ${rows}` : `${quote(partition)} has ${rows}`;
    throw refusal(site, `${has}, and ${sourceOf(site, 'minRows')}. Add rows, or lower the limit.`);
  }
}

/** For a method that shows a site's own sums to its neighbours, `minCount` holds for its own rows. */
export function checkOwnCounts(site: Guarded, blocks: readonly Block[], rowScales?: Float64Array) {
  const minCount = limitOf(site, 'minCount');
  if (minCount === 0) return;
  for (const [group, count] of countGroups(site.plan, blocks, rowScales)) {
    if (count > 0 && count < minCount) throw tooFew(site, group, count);
  }
}

/** `limit` is given where the count is of all sites' rows, and may be another site's. */
export function tooFew(site: Guarded, group: string, count: number, limit?: number): InputError {
  const rows = limit ? `${counted(count, 'row')} of all sites` : `${count} of its rows`;
  const isOthers = limit !== undefined && limit > limitOf(site, 'minCount');
  const source = isOthers ? `a site asks for --min-count ${limit}` : sourceOf(site, 'minCount');
  return refusal(
    site,
    `${group} in only ${rows}, which the sums would give away, and ${source}. Leave it out, merge rare levels, or lower the limit.`,
  );
}

// A group is a set of rows that the columns single out. It is named by what is true of those rows.
const subjectOf = (name?: string) => (name ? `the column ${JSON.stringify(name)}` : 'the rhs');
const nonZero = (name?: string) => `${subjectOf(name)} is non-zero`;
/** The intercept less this column is non-zero there. */
const notOne = (name?: string) => `${subjectOf(name)} differs from 1`;
/** The intercept less all the other levels' columns is non-zero there. */
const baseline = (name: string) => `${subjectOf(name)} has its first level`;

const factorsOf = ({ design }: BlockSpec) => design?.variables.filter(({ levels }) => levels) ?? [];

/** Every group that any agent may count. */
export function allGroups(plan: Plan): string[] {
  const columns = [...unknownNames(plan), undefined];
  const blocks = plan.topology.agents.flatMap((agent) => agent.blocks);
  const factors = [...new Set(blocks.flatMap(factorsOf).map(({ name }) => name))].sort();
  const others = columns.flatMap((name) => (name === INTERCEPT ? [] : notOne(name)));
  return [...columns.map(nonZero), ...others, ...factors.map(baseline)];
}

/** How many of this agent's rows are in each group. Rows of weight 0 are in none. */
export function countGroups(
  plan: AgentPlan,
  blocks: readonly Block[],
  rowScales?: Float64Array,
): Map<string, number> {
  const hasIntercept = plan.whole.groups.some(({ names }) => names.includes(INTERCEPT));
  const groups = new Map<string, number>();
  const add = (group: string, count: number) => groups.set(group, count + (groups.get(group) ?? 0));
  for (const [index, spec] of plan.spec.blocks.entries()) {
    const block = blocks[index];
    const rowCount = observedRows(plan, blocks, index, rowScales);
    const { nonZeros, ones } =
      block.valueCounts ?? countValues(block, scalesOf(plan, blocks, index, rowScales));
    const names = unknownsOf(spec);
    for (const [column, name] of [...names, ...(spec.rhs ? [undefined] : [])].entries()) {
      add(nonZero(name), nonZeros[column]);
      if (hasIntercept && name !== INTERCEPT) add(notOne(name), rowCount - ones[column]);
    }
    for (const { name: factor, levels = [] } of hasIntercept ? factorsOf(spec) : []) {
      const columns = levels.slice(1).map((level) => names.indexOf(`${factor}=${level}`));
      if (columns.length === 0 || columns.includes(-1)) continue;
      add(baseline(factor), rowCount - columns.reduce((sum, column) => sum + nonZeros[column], 0));
    }
  }
  return groups;
}

/** Those of a block's shared rows, as far as this agent knows them. */
function scalesOf(
  { spec, partitions }: AgentPlan,
  blocks: readonly Block[],
  index: number,
  agreed?: Float64Array,
): Float64Array | undefined {
  const partition = partitions.find(({ shared }) => shared.name === spec.blocks[index].rows);
  if (!partition) return undefined;
  const { firstRow, shared } = partition;
  if (agreed) return agreed.subarray(firstRow, firstRow + shared.rowCount);
  return blocks.find((block, k) => block.rowScales && spec.blocks[k].rows === shared.name)
    ?.rowScales;
}

function observedRows(
  plan: AgentPlan,
  blocks: readonly Block[],
  index: number,
  agreed?: Float64Array,
): number {
  const scales = scalesOf(plan, blocks, index, agreed);
  return scales?.reduce((count, scale) => count + Number(scale > 0), 0) ?? blocks[index].rowCount;
}

/** Of rows that are whole and unweighted. */
function countValues({ matrix, rhs }: Block, scales?: Float64Array): ValueCounts {
  const counts = new ValueCounts(matrix.columnCount);
  for (let row = 0; row < matrix.rowCount; row++) {
    if (scales?.[row] === 0) continue;
    for (let at = matrix.rowStarts[row]; at < matrix.rowStarts[row + 1]; at++) {
      counts.add(matrix.columns[at], matrix.values[at]);
    }
    counts.add(matrix.columnCount, rhs[row]);
  }
  return counts;
}
