// What the limits on privacy ask of a block's rows. It is counted as they stream in, since weighting
// and folding hide it. A column, or a sum of columns, that singles out a few rows gives them away.
import { CONSTANT, cellsOf } from '../formula/cells.js';
import type { BlockSpec } from '../topology/topology.js';
import {
  type Entries,
  entriesOf,
  hasOnes,
  observedColumns,
  type RowObserver,
} from './block-rows.js';
import { type RowRun, rhsOf } from './row-run.js';

/** Of a block with more columns, pairs are not counted. The method masked serves no more. */
export const MAX_PAIRED_COLUMNS = 501;
/** A sum under this share of its terms is their rounding. */
const ROUNDING = 1e-13;

/** The counts of some of the rows. By column, the rhs comes last. */
export class Tally {
  rows = 0;
  readonly nonZeros: Float64Array;
  readonly ones: Float64Array;
  /** In the order of `cellsOf`. */
  readonly cells: Float64Array;

  constructor(columnCount: number, cellCount: number) {
    this.nonZeros = new Float64Array(columnCount + 1);
    this.ones = new Float64Array(columnCount + 1);
    this.cells = new Float64Array(cellCount);
  }
}

export class ValueCounts implements RowObserver {
  /** Of the rows whose rhs is 0, is 1, and is anything else. */
  readonly tallies: readonly [Tally, Tally, Tally];
  /** At i × columnCount + j, for i ≥ j: the rows in which both columns are 1. Empty if too large. */
  readonly pairs: Float64Array;
  readonly columnCount: number;
  /** By column, Boyer and Moore's vote on its values other than 0: who leads, and by how many. */
  private readonly leaders: Float64Array;
  private readonly leads: Float64Array;
  private readonly hasOnes: boolean;
  private readonly cells: CellSums;
  /** The columns that are 1 in the present row. */
  private readonly marked: Int32Array;

  constructor(spec: BlockSpec) {
    const count = observedColumns(spec).length;
    this.columnCount = count;
    this.hasOnes = hasOnes(spec);
    this.cells = new CellSums(spec, count);
    const tally = () => new Tally(count, this.cells.count);
    this.tallies = [tally(), tally(), tally()];
    this.pairs = new Float64Array(count <= MAX_PAIRED_COLUMNS ? count * count : 0);
    this.leaders = new Float64Array(count + 1);
    this.leads = new Float64Array(count + 1);
    this.marked = new Int32Array(count);
  }

  add(entries: Entries, rhs: number): void {
    const { values, columns, end, offset } = entries;
    const { marked } = this;
    const tally = this.tallies[rhs === 0 ? 0 : rhs === 1 ? 1 : 2];
    let markedCount = 0;
    tally.rows++;
    if (this.hasOnes) {
      this.count(tally, 0, 1);
      marked[markedCount++] = 0;
    }
    for (let at = entries.start; at < end; at++) {
      const column = offset + (columns ? columns[at] : at);
      this.count(tally, column, values[at]);
      if (values[at] === 1) marked[markedCount++] = column;
    }
    this.count(tally, this.columnCount, rhs);
    if (this.pairs.length > 0) addPairs(this.pairs, this.columnCount, marked, markedCount);
    if (this.cells.count > 0) this.cells.add(entries, tally.cells);
  }

  /** Its rows have `width` values each, beside the intercept and the rhs. */
  addRun(run: RowRun, width: number): void {
    const offset = Number(this.hasOnes);
    const measured: number[] = [];
    const others: number[] = [];
    for (let at = 0; at < width; at++) {
      const isMeasured =
        !this.cells.takes(offset + at) && this.voteIfMeasured(offset + at, run, at);
      (isMeasured ? measured : others).push(at);
    }
    const before = this.tallies.map(({ rows }) => rows);
    this.addColumnsOf(run, Int32Array.from(others), width);
    this.tallies.forEach(({ nonZeros, rows }, k) => {
      for (const at of measured) nonZeros[offset + at] += rows - before[k];
    });
  }

  /** Adds up one count over all three tallies. */
  total(countOf: (tally: Tally) => number): number {
    return this.tallies.reduce((sum, tally) => sum + countOf(tally), 0);
  }

  /** The rows that lack a column's usual value. Infinity if it has none, other than 0 or 1. */
  unusual(column: number): number {
    const lead = this.leads[column];
    const nonZeros = this.total((tally) => tally.nonZeros[column]);
    const rows = this.total((tally) => tally.rows);
    // Each vote against the leader has cancelled one for it.
    const others = rows - nonZeros + (nonZeros - lead) / 2;
    return rows === 0 || (lead > others && this.leaders[column] !== 1) ? others : Infinity;
  }

  /** All that was counted. */
  arrays(): Float64Array[] {
    const counts = this.tallies.flatMap(({ nonZeros, ones, cells }) => [nonZeros, ones, cells]);
    return [...counts, this.pairs, this.leaders, this.leads];
  }

  private count(tally: Tally, column: number, value: number): void {
    if (value === 0) return;
    tally.nonZeros[column]++;
    if (value === 1) tally.ones[column]++;
    if (this.leads[column] === 0) this.leaders[column] = value;
    this.leads[column] += value === this.leaders[column] ? 1 : -1;
  }

  /** A column with no 0 and no 1 counts alike in every row, but for its vote. Gives false for others. */
  private voteIfMeasured(column: number, run: RowRun, at: number): boolean {
    const { numbers, start, stride, count, places } = run;
    let leader = this.leaders[column];
    let lead = this.leads[column];
    for (let row = 0, k = start + places[at]; row < count; row++, k += stride) {
      const value = numbers[k];
      if (value === 0 || value === 1) return false;
      if (lead === 0) leader = value;
      lead += value === leader ? 1 : -1;
    }
    this.leaders[column] = leader;
    this.leads[column] = lead;
    return true;
  }

  private addColumnsOf(run: RowRun, columns: Int32Array, width: number): void {
    const { numbers, start, stride, count, places } = run;
    const values = new Float64Array(columns.length);
    const entries = entriesOf({ values, columns }, this.hasOnes);
    for (let row = 0, first = start; row < count; row++, first += stride) {
      for (let k = 0; k < columns.length; k++) values[k] = numbers[first + places[columns[k]]];
      this.add(entries, rhsOf(run, row, width));
    }
  }
}

/** Counts one row, in which the first `count` of `marked` are 1, into the lower triangle. */
export function addPairs(
  pairs: Float64Array,
  size: number,
  marked: ArrayLike<number>,
  count: number,
) {
  for (let i = 0; i < count; i++) {
    for (let j = 0; j <= i; j++) {
      pairs[size * Math.max(marked[i], marked[j]) + Math.min(marked[i], marked[j])]++;
    }
  }
}

/** Finds the cells that a row is in: those whose combination of its entries is not 0. */
class CellSums {
  readonly count: number;
  /** By column, and last for the constant: a cell and its weight, for each that it is a part of. */
  private readonly uses: number[][];
  private readonly sums: Float64Array;
  private readonly sizes: Float64Array;
  private readonly touched: Int32Array;
  private touchedCount = 0;

  constructor(spec: BlockSpec, columnCount: number) {
    const cells = spec.design ? cellsOf(spec.design) : [];
    this.count = cells.length;
    this.uses = Array.from({ length: cells.length && columnCount + 1 }, () => []);
    for (const [cell, { combination }] of cells.entries()) {
      for (const [at, weight] of combination) {
        this.uses[at === CONSTANT ? columnCount : at + Number(hasOnes(spec))].push(cell, weight);
      }
    }
    this.sums = new Float64Array(cells.length);
    this.sizes = new Float64Array(cells.length);
    this.touched = new Int32Array(cells.length);
  }

  takes(column: number): boolean {
    return this.uses[column]?.length > 0;
  }

  add({ values, columns, start, end, offset }: Entries, counts: Float64Array): void {
    const { sums, sizes, touched, uses } = this;
    this.spread(uses[uses.length - 1], 1);
    for (let at = start; at < end; at++) {
      if (values[at] !== 0) this.spread(uses[offset + (columns ? columns[at] : at)], values[at]);
    }
    while (this.touchedCount > 0) {
      const cell = touched[--this.touchedCount];
      if (Math.abs(sums[cell]) > ROUNDING * sizes[cell]) counts[cell]++;
      sums[cell] = sizes[cell] = 0;
    }
  }

  private spread(uses: readonly number[], value: number): void {
    for (let at = 0; at < uses.length; at += 2) {
      const cell = uses[at];
      if (this.sizes[cell] === 0) this.touched[this.touchedCount++] = cell;
      this.sums[cell] += uses[at + 1] * value;
      this.sizes[cell] += Math.abs(value);
    }
  }
}
