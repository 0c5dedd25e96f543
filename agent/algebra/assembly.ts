import type { Front } from './front.js';
import type { FrontTree } from './front-tree.js';
import type { Slab } from './slab.js';
import type { SparseMatrix } from './sparse-matrix.js';
import { copyStrided } from './vectors.js';

/** The rows that a front leaves to its parent: a trapezoid, stored column after column. */
export interface Contribution {
  /** In the order of elimination. */
  readonly columns: Int32Array;
  /** How many rows are stored of each column. No column has fewer than the one before. */
  readonly heights: readonly number[];
  /** Where its numbers start on the assembler's stack. */
  readonly start: number;
  /** For each row, its index in a right-hand side. */
  readonly slots: Int32Array;
}

/** For each column of a front, its number in the matrix; for each row, its right-hand side's index. */
export interface FrontIndices {
  readonly columns: Int32Array;
  readonly slots: Int32Array;
}

/**
 * Gathers rows of the matrix and contributions into fronts. Contributions wait on a stack: those
 * that a front takes must be the last that were cut.
 */
export class Assembler {
  /** Each column's place in the front being assembled. */
  private readonly local: Int32Array;
  private readonly lastSeen: Int32Array;
  private readonly found: Int32Array;
  private serial = 0;
  /** For each row that enters a front: first its leading column, and then its row there. */
  private readonly places: Int32Array;
  private stack = new Float64Array(0);
  private stackSize = 0;

  constructor(
    private readonly matrix: SparseMatrix,
    private readonly tree: FrontTree,
    private readonly slab: Slab,
  ) {
    this.places = new Int32Array(matrix.rowCount);
    this.local = new Int32Array(matrix.columnCount);
    this.lastSeen = new Int32Array(matrix.columnCount);
    this.found = new Int32Array(matrix.columnCount);
  }

  /** The columns that the rows and parts touch, in the order of elimination. */
  findColumns(rows: Int32Array, parts: readonly Contribution[]): Int32Array {
    const { rowStarts, columns } = this.matrix;
    this.serial++;
    let count = 0;
    for (let k = 0; k < rows.length; k++) {
      count = this.note(columns, rowStarts[rows[k]], rowStarts[rows[k] + 1], count);
    }
    for (const part of parts) count = this.note(part.columns, 0, part.columns.length, count);
    const positions = this.found.subarray(0, count).sort();
    const found = this.slab.integers(count);
    for (let k = 0; k < count; k++) found[k] = this.tree.pivots.items[positions[k]];
    return found;
  }

  assemble(front: Front, rows: Int32Array, parts: readonly Contribution[]): FrontIndices {
    const { places } = this;
    const columns = this.findColumns(rows, parts);
    for (let k = 0; k < columns.length; k++) this.local[columns[k]] = k;
    let height = rows.length;
    for (const part of parts) height += part.slots.length;
    front.reset(height, columns.length);
    this.findLeads(rows, parts);
    front.arrangeRows(places, height);

    const slots = this.slab.integers(height);
    this.placeRows(front, rows, slots);
    let first = rows.length;
    for (const part of parts) {
      this.placePart(front, part, first);
      this.stackSize = Math.min(this.stackSize, part.start);
      for (let row = 0; row < part.slots.length; row++) slots[places[first++]] = part.slots[row];
    }
    return { columns, slots };
  }

  /** Keeps a front's rows from `firstRow` on: `heights` of them in the local columns `passed`. */
  cut(
    front: Front,
    layout: FrontIndices,
    firstRow: number,
    passed: readonly number[],
    heights: readonly number[],
  ): Contribution {
    const start = this.stackSize;
    for (const height of heights) this.stackSize += height;
    if (this.stackSize > this.stack.length) {
      const stack = new Float64Array(2 * this.stackSize);
      stack.set(this.stack.subarray(0, start));
      this.stack = stack;
    }
    const { stack } = this;
    const { values, height } = front;
    const columns = this.slab.integers(passed.length);
    for (let k = 0, at = start; k < passed.length; k++) {
      columns[k] = layout.columns[passed[k]];
      const base = passed[k] * height + firstRow;
      copyStrided(values, base, 1, stack, at, heights[k]);
      at += heights[k];
    }
    return { columns, heights, start, slots: layout.slots.subarray(firstRow, front.rowCount) };
  }

  private note(columns: Int32Array, from: number, to: number, known: number): number {
    const { lastSeen, serial } = this;
    let count = known;
    for (let at = from; at < to; at++) {
      if (lastSeen[columns[at]] === serial) continue;
      lastSeen[columns[at]] = serial;
      this.found[count++] = this.tree.positions[columns[at]];
    }
    return count;
  }

  private findLeads(rows: Int32Array, parts: readonly Contribution[]): void {
    const { local, places: leads } = this;
    const { rowStarts, columns } = this.matrix;
    for (let k = 0; k < rows.length; k++) {
      let lead = local.length;
      for (let at = rowStarts[rows[k]]; at < rowStarts[rows[k] + 1]; at++) {
        if (local[columns[at]] < lead) lead = local[columns[at]];
      }
      leads[k] = lead;
    }
    let first = rows.length;
    for (const part of parts) {
      for (let k = 0, row = 0; k < part.columns.length; k++) {
        while (row < part.heights[k]) leads[first + row++] = local[part.columns[k]];
      }
      first += part.slots.length;
    }
  }

  private placeRows(front: Front, rows: Int32Array, slots: Int32Array): void {
    const { local, places } = this;
    const { rowStarts, columns, values } = this.matrix;
    const { values: target, height } = front;
    for (let k = 0; k < rows.length; k++) {
      slots[places[k]] = rows[k];
      for (let at = rowStarts[rows[k]]; at < rowStarts[rows[k] + 1]; at++) {
        target[local[columns[at]] * height + places[k]] = values[at];
      }
    }
  }

  private placePart(front: Front, part: Contribution, first: number): void {
    const { places, stack } = this;
    const { columns, heights } = part;
    const { values: target, height } = front;
    // `| 0` spares the compiled loop its checks for integer overflow.
    for (let k = 0, at = part.start | 0; k < columns.length; k++) {
      const base = (this.local[columns[k]] * height) | 0;
      for (let row = first | 0, end = (first + heights[k]) | 0; row < end; row++) {
        target[(base + places[row]) | 0] = stack[at];
        at = (at + 1) | 0;
      }
    }
  }
}
