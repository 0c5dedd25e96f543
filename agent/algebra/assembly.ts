import type { Front } from './front.js';
import type { FrontTree } from './front-tree.js';
import type { SparseMatrix } from './sparse-matrix.js';

/** The rows that a front leaves to its parent: a trapezoid, stored column after column. */
export interface Contribution {
  /** In the order of elimination. */
  readonly columns: Int32Array;
  /** The rows stored of each column. They never get fewer. */
  readonly heights: Int32Array;
  readonly values: Float64Array;
  /** For each row, the entry of a right-hand side that goes with it. */
  readonly slots: Int32Array;
}

/** What the columns and rows of an assembled front stand for. */
export interface Layout {
  readonly columns: Int32Array;
  readonly slots: Int32Array;
}

/** Stacks rows of the matrix and contributions into fronts. */
export class Assembler {
  /** Each column's place in the front being assembled. */
  private readonly local: Int32Array;
  private readonly lastSeen: Int32Array;
  private readonly found: Int32Array;
  private serial = 0;

  constructor(
    private readonly matrix: SparseMatrix,
    private readonly tree: FrontTree,
  ) {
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
    const found = this.found.slice(0, count).sort();
    for (let k = 0; k < count; k++) found[k] = this.tree.pivots.items[found[k]];
    return found;
  }

  assemble(front: Front, rows: Int32Array, parts: readonly Contribution[]): Layout {
    const columns = this.findColumns(rows, parts);
    for (let k = 0; k < columns.length; k++) this.local[columns[k]] = k;
    let height = rows.length;
    for (const part of parts) height += part.slots.length;
    front.reset(height, columns.length);
    const places = front.arrangeRows(this.findLeads(height, rows, parts));

    const slots = new Int32Array(height);
    this.placeRows(front, rows, places, slots);
    let first = rows.length;
    for (const part of parts) {
      this.placePart(front, part, places, first);
      for (let row = 0; row < part.slots.length; row++) slots[places[first++]] = part.slots[row];
    }
    return { columns, slots };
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

  private findLeads(height: number, rows: Int32Array, parts: readonly Contribution[]): Int32Array {
    const { local } = this;
    const { rowStarts, columns } = this.matrix;
    const leads = new Int32Array(height);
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
    return leads;
  }

  private placeRows(front: Front, rows: Int32Array, places: Int32Array, slots: Int32Array): void {
    const { local } = this;
    const { rowStarts, columns, values } = this.matrix;
    const { values: target, height } = front;
    for (let k = 0; k < rows.length; k++) {
      slots[places[k]] = rows[k];
      for (let at = rowStarts[rows[k]]; at < rowStarts[rows[k] + 1]; at++) {
        target[local[columns[at]] * height + places[k]] = values[at];
      }
    }
  }

  private placePart(front: Front, part: Contribution, places: Int32Array, first: number): void {
    const { columns, heights, values } = part;
    const { values: target, height } = front;
    for (let k = 0, at = 0; k < columns.length; k++) {
      const base = this.local[columns[k]] * height;
      for (let row = first, end = first + heights[k]; row < end; row++) {
        target[base + places[row]] = values[at++];
      }
    }
  }
}

/**
 * Cuts a contribution out of a front: its rows from `firstRow` on, in the local columns `passed`.
 * `ends` has the row at which each of those columns ends.
 */
export function cutContribution(
  front: Front,
  layout: Layout,
  firstRow: number,
  passed: readonly number[],
  ends: readonly number[],
): Contribution {
  const columns = new Int32Array(passed.length);
  const heights = new Int32Array(passed.length);
  let size = 0;
  for (let k = 0; k < passed.length; k++) {
    columns[k] = layout.columns[passed[k]];
    heights[k] = ends[k] - firstRow;
    size += heights[k];
  }
  const values = new Float64Array(size);
  const source = front.values;
  for (let k = 0, at = 0; k < passed.length; k++) {
    const base = passed[k] * front.height + firstRow;
    for (let row = 0; row < heights[k]; row++) values[at++] = source[base + row];
  }
  return { columns, heights, values, slots: layout.slots.slice(firstRow, front.rowCount) };
}
