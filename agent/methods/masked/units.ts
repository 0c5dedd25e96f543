// Step 3. Each column of [H h] gets a unit, and its values become whole numbers of units.

import type { Equations } from '../../algebra/sparse-matrix.js';
import { InputError } from '../../base/errors.js';
import { quote } from '../../base/wording.js';
import type { Script } from '../../script/peers.js';
import { unknownNames } from '../../topology/plan.js';
import type { AgentPlan } from '../../topology/plan-agent.js';
import type { Rows } from '../rows.js';
import { layoutOf } from './layout.js';
import {
  bitLength,
  FRACTION_BITS,
  fromFixedPoint,
  isFiniteSum,
  NARROW,
  storeRounded,
  type Table,
  toFixedPoint,
  toRing,
  WIDE,
} from './ring.js';
import { type Entry, maskedSum } from './sums.js';

/** A column's norm is at most 2⁶⁰ units, so an entry of G is at most 2¹²⁰. */
export const NORM_BITS = 60;
/** The pooled triangle must fit in doubles. */
const MAX_NORM_BITS = 1023;

/** The elements of the sum that come before the caller's terms. */
export const normCount = (unknownCount: number): number => unknownCount + 2;

/** Each column's unit, as a power of two, and the sums of `terms`, which ride along. */
export function* agreeOnUnits(
  entry: Entry,
  rows: Rows,
  terms: Float64Array,
): Script<{ exponents: Float64Array; totals: Float64Array }> {
  const { plan } = entry.context;
  const h = plan.whole.unknownCount;
  const own = [...squaredNorms(plan, rows), ...Array.from(terms, (term) => toFixedPoint(term))];
  const units = yield* maskedSum(entry, 'norms', toRing(own, WIDE), WIDE, function* (total) {
    yield;
    const squares = total.slice(0, h + 1);
    squares[h] += (total[h + 1] * total[h + 1]) >> BigInt(FRACTION_BITS);
    return {
      exponents: Float64Array.from(squares, exponentOfUnit),
      totals: Float64Array.from(total.slice(normCount(h)), fromFixedPoint),
    };
  });
  const huge = units.exponents.findIndex((exponent) => exponent + NORM_BITS > MAX_NORM_BITS);
  if (huge < 0) return units;
  const column = huge < h ? `the column ${quote(unknownNames(plan.whole)[huge])}` : 'the rhs';
  throw new InputError(
    `${plan.whole.topology.file}: the weighted norm of ${column} is too large for a double. Change its units.`,
  );
}

function exponentOfUnit(squaredNorm: bigint): number {
  if (!isFiniteSum(squaredNorm)) return Infinity;
  if (squaredNorm === 0n) return 0;
  return Math.ceil((bitLength(squaredNorm - 1n) - FRACTION_BITS) / 2) - NORM_BITS;
}

/**
 * This agent's part of each column's squared norm. Where h comes in parts, their squares do not add
 * up, so one more element has the sum of their norms.
 */
function squaredNorms(plan: AgentPlan, { own, shared }: Rows): bigint[] {
  const { holdings, columnOf } = layoutOf(plan.whole);
  const h = plan.whole.unknownCount;
  const sums = Array<bigint>(normCount(h)).fill(0n);
  const add = (column: number, { sum, exponent }: Squares) => {
    sums[column] += toFixedPoint(sum, 2 * exponent);
  };
  for (const { matrix } of [own, shared]) {
    for (const [k, squares] of sumSquares(matrix.values, matrix.columns, matrix.columnCount)) {
      add(columnOf.get(plan.unknowns[k]) as number, squares);
    }
  }
  for (const [, squares] of sumSquares(own.rhs)) add(h, squares);
  for (const { index, firstRow, shared: partition } of plan.partitions) {
    const isInParts = holdings[index].filter(({ columns }) => columns.includes(h)).length > 1;
    for (const [, part] of sumSquares(
      shared.rhs.subarray(firstRow, firstRow + partition.rowCount),
    )) {
      if (isInParts) sums[h + 1] += toFixedPoint(Math.sqrt(part.sum), part.exponent);
      else add(h, part);
    }
  }
  return sums;
}

/** A sum of squares, as sum × 4^exponent, since it may not be a double. */
type Squares = { readonly sum: number; readonly exponent: number };

/** The largest power of two that is a double, as is its inverse. */
const MAX_EXPONENT = 1023;

/** By column, for those that are not all 0. With no `columns`, the values are one column. */
function sumSquares(values: Float64Array, columns?: Int32Array, count = 1): Map<number, Squares> {
  const largest = new Float64Array(count);
  for (let at = 0; at < values.length; at++) {
    const column = columns ? columns[at] : 0;
    largest[column] = Math.max(largest[column], Math.abs(values[at]));
  }
  const exponents = largest.map((value) =>
    Math.min(MAX_EXPONENT, Math.max(-MAX_EXPONENT, Math.floor(Math.log2(value)))),
  );
  const scales = exponents.map((exponent) => 2 ** -exponent);
  const sums = new Float64Array(count);
  for (let at = 0; at < values.length; at++) {
    const column = columns ? columns[at] : 0;
    const scaled = values[at] * scales[column];
    sums[column] += scaled * scaled;
  }
  const all = Array.from(sums, (sum, k) => [k, { sum, exponent: exponents[k] }] as const);
  return new Map(all.filter(([, { sum }]) => sum !== 0));
}

/** Some of an agent's equations, in the units of their columns. */
export class ScaledRows {
  /** For each of the agent's unknowns, and last for h, its place in `columns`. */
  private readonly places: Int32Array;
  /** Two factors for each column, since the inverse of a unit may not be a double. */
  private readonly factors: Float64Array;

  constructor(
    plan: AgentPlan,
    private readonly equations: Equations,
    exponents: Float64Array,
    /** Of [H h]. The rows that are read must be 0 in all others. */
    readonly columns: readonly number[],
  ) {
    const { columnOf } = layoutOf(plan.whole);
    const held = [...plan.unknowns.map((name) => columnOf.get(name) as number), columnOf.size];
    this.places = Int32Array.from(held, (column) => columns.indexOf(column));
    this.factors = Float64Array.from(
      columns.flatMap((column) => {
        const half = Math.trunc(exponents[column] / 2);
        return [2 ** -half, 2 ** (half - exponents[column])];
      }),
    );
  }

  read(row: number, into: Float64Array): void {
    const { places, factors } = this;
    const { matrix, rhs } = this.equations;
    into.fill(0);
    for (let at = matrix.rowStarts[row]; at < matrix.rowStarts[row + 1]; at++) {
      const place = places[matrix.columns[at]];
      into[place] = matrix.values[at] * factors[2 * place] * factors[2 * place + 1];
    }
    const place = places[places.length - 1];
    if (place >= 0) into[place] = rhs[row] * factors[2 * place] * factors[2 * place + 1];
  }

  /** The rows from `start` up to `end`, rounded. */
  round(start: number, end: number): Table {
    return roundRows(this.columns, end - start, (row, into) => this.read(start + row, into));
  }
}

export function roundRows(
  columns: readonly number[],
  rowCount: number,
  read: (row: number, into: Float64Array) => void,
): Table {
  const words = new Uint32Array(NARROW * rowCount * columns.length);
  const values = new Float64Array(columns.length);
  for (let row = 0; row < rowCount; row++) {
    read(row, values);
    for (let k = 0; k < values.length; k++) storeRounded(words, k * rowCount + row, values[k]);
  }
  return { words, rowCount, columns };
}
