// An entry of G is the product of a holder's column with another's, to some 50 bits. If the other is
// 0 or 1, the entry is a sum of some of the holder's own values, and lattice reduction finds which.
// So what counts is bits against rows, and not equations against rows.

import type { Holding } from '../../admission/holdings.js';
import { type Guarded, Refusal } from '../../admission/limits.js';
import { counted, quote } from '../../base/wording.js';
import type { Plan } from '../../topology/plan.js';
import type { AgentPlan } from '../../topology/plan-agent.js';
import { unknownsOf } from '../../topology/topology.js';
import { layoutOf } from './layout.js';

/** No entry of G has more bits, and a row has at least one. */
const ROWS_PER_COLUMN = 64;
const MAX_DECIMALS = 15;
const DANGER =
  "The pooled totals then have digits enough to solve for another holder's column of 0 and 1.";

const REFUSED = 'Limits on privacy refuse that. Wait for more rows, or drop terms.';

/** Turns the first of these warnings, if there is one, into a Refusal. */
export function refuseSharpColumns(site: Guarded, [warning]: readonly string[]): void {
  if (warning) throw new Refusal(site, warning.slice(0, -1), '', REFUSED, true);
}

/** For limits on privacy. A site's own limits do not count its own columns against it: it is `exempt`. */
export function refusalOfWideHolding(plan: Plan, exempt?: number): string | undefined {
  const [wide] = wideHoldings(plan, exempt);
  return wide && `${wide} ${REFUSED}`;
}

/** A warning for each holder whose columns are too many for the shared rows. */
export function wideHoldings(plan: Plan, exempt?: number): string[] {
  return plan.partitions.flatMap(({ rowCount }, partition) =>
    rivalsOf(plan, partition)
      .filter(({ agent }) => agent !== exempt)
      .flatMap(({ agent, columns }) => tooWide(plan, partition, agent, columns.length, rowCount)),
  );
}

/** Warnings that need this agent's data: weights of 0 leave too few rows, or a column has too few. */
export function sharpColumnsOf(
  { whole, partitions, index }: AgentPlan,
  holdings: readonly Holding[],
): string[] {
  return partitions.flatMap(({ index: partition, shared: { name, rowCount } }) => {
    const width = rivalsOf(whole, partition).find(({ agent }) => agent === index)?.columns.length;
    if (!width || rowCount < ROWS_PER_COLUMN * width) return [];
    const own = holdings.filter(({ spec }) => spec.rows === name);
    const sparse = own
      .flatMap(sparseColumnsOf)
      .map(
        ([column, { length }]) =>
          `Agent ${quote(whole.ids[index])} holds ${column}, which is non-zero in only ${counted(length, 'row')} of ${quote(name)}. ${DANGER}`,
      );
    return [...tooWide(whole, partition, index, width, own[0].rowCount), ...sparse];
  });
}

/** The holders of columns, if there are several. */
function rivalsOf(plan: Plan, partition: number) {
  const filled = layoutOf(plan).holdings[partition].filter(({ columns }) => columns.length > 0);
  return filled.length > 1 ? filled : [];
}

function tooWide(
  plan: Plan,
  partition: number,
  agent: number,
  width: number,
  rowCount: number,
): string[] {
  if (rowCount >= ROWS_PER_COLUMN * width) return [];
  return [
    `Agent ${quote(plan.ids[agent])} holds ${counted(width, 'column')} for the ${counted(rowCount, 'row')} of ${quote(plan.partitions[partition].name)}, which is under ${ROWS_PER_COLUMN} rows for each. ${DANGER}`,
  ];
}

/** The columns whose sums have a bit for each row in which they are non-zero, with those values. */
function sparseColumnsOf({ spec, block: { matrix, rhs }, scales }: Holding): [string, number[]][] {
  const names = [...unknownsOf(spec).map((name) => `the column ${quote(name)}`), 'the rhs'];
  const lists = names.map((): number[] => []);
  const add = (list: number[], value: number) => {
    if (value !== 0 && list.length < ROWS_PER_COLUMN) list.push(value);
  };
  for (let row = 0; row < matrix.rowCount; row++) {
    const weight = (scales?.[row] ?? 1) ** 2;
    for (let at = matrix.rowStarts[row]; at < matrix.rowStarts[row + 1]; at++) {
      add(lists[matrix.columns[at]], weight * matrix.values[at]);
    }
    add(lists[names.length - 1], weight * rhs[row]);
  }
  const isSharp = (list: number[]) =>
    list.length < ROWS_PER_COLUMN && new Set(list).size > 1 && bitsOfSums(list) >= list.length;
  return lists.flatMap((list, k) => (isSharp(list) ? [[names[k], list]] : []));
}

/** Of a sum of some of these values, in units of their last decimal. */
function bitsOfSums(values: readonly number[]): number {
  const total = values.reduce((sum, value) => sum + Math.abs(value), 0);
  for (let decimals = 0; decimals <= MAX_DECIMALS; decimals++) {
    const isWhole = (value: number) =>
      Math.abs(value - Number(value.toFixed(decimals))) <= 4 * Number.EPSILON * Math.abs(value);
    if (values.every(isWhole)) return Math.log2(total * 10 ** decimals);
  }
  return ROWS_PER_COLUMN;
}
