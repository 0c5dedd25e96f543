// An agent's front: its own reduced rows and its children's side by side, with the parts of each
// shared row added up.
import { SparseBuilder, type SparseMatrix } from '../../algebra/sparse-matrix.js';
import { quote } from '../../base/wording.js';
import type { AgentPlan } from '../../topology/plan-agent.js';
import { type Crossing, crossingsOf } from './crossings.js';
import type { Columns } from './elimination.js';

/**
 * The rows that the agent, or one child, brings to the front. A child's columns are its kept
 * unknowns, in the plan's order, and then columns that have no name in the plan.
 */
export interface Part extends Columns {
  /** Its parts of shared rows. Dense ones lie row after row. */
  readonly shared: SparseMatrix | Float64Array;
}

/** Where a part's columns and shared rows lie in the front. −1 marks a row that is only relayed. */
export interface Placement {
  readonly columns: Int32Array;
  readonly rows: Int32Array;
}

/**
 * The front's numbering. Columns: the unknowns kept for the parent, the shared unknowns that are
 * eliminated here, and those with no name in the plan. Shared rows: those that close here, since
 * the subtree has all their holders, and then the open ones.
 */
export class Numbering {
  readonly crossing: Crossing;
  readonly childCrossings: readonly Crossing[];
  readonly namedCount: number;
  readonly closingCount: number;
  readonly sharedRowCount: number;
  /** The first row of each partition, by its position in the plan. */
  readonly firstRows = new Map<number, number>();
  private readonly firstColumns = new Map<number, number>();

  constructor(private readonly plan: AgentPlan) {
    const { whole, index, links } = plan;
    const crossings = crossingsOf(whole);
    this.crossing = crossings[index];
    this.childCrossings = whole.graph[index]
      .filter((_, link) => links[link].role === 'child')
      .map((child) => crossings[child]);
    const below = this.childCrossings;
    const { groups, partitions, openRowCount } = this.crossing;

    // What is held here and elsewhere crosses the link to the parent, or that to a child.
    let column = 0;
    for (const group of new Set([...groups, ...below.flatMap((child) => child.groups)])) {
      this.firstColumns.set(group, column);
      column += whole.groups[group].size;
    }
    this.namedCount = column;

    const closing = new Set([
      ...this.heldPartitions().map((held) => held.index),
      ...below.flatMap((child) => child.partitions),
    ]);
    for (const partition of partitions) closing.delete(partition);
    let row = 0;
    for (const partition of [...closing, ...partitions]) {
      this.firstRows.set(partition, row);
      row += whole.partitions[partition].rowCount;
    }
    this.sharedRowCount = row;
    this.closingCount = row - openRowCount;
  }

  /** For each unknown that the agent holds, its column; −1 if no other agent holds it. */
  heldColumns(): Int32Array {
    const { whole, index, heldCount, groups } = this.plan;
    const columns = new Int32Array(heldCount).fill(-1);
    for (const [group, first] of this.firstColumns) {
      if (!whole.groups[group].holders.includes(index)) continue;
      for (const [k, position] of (groups.get(group) as Int32Array).entries())
        columns[position] = first + k;
    }
    return columns;
  }

  /** Places the agent's own part, whose columns are the unknowns at `passed`, and then each child's. */
  place(
    passed: Int32Array,
    childWidths: readonly number[],
  ): { placements: Placement[]; columnCount: number } {
    const { whole, sharedRowCount } = this.plan;
    let columnCount = this.namedCount;
    const held = this.heldColumns();
    const own = {
      columns: passed.map((position) => (held[position] < 0 ? columnCount++ : held[position])),
      rows: new Int32Array(sharedRowCount).fill(-1),
    };
    for (const { index, firstRow, shared } of this.heldPartitions()) {
      countUp(own.rows, firstRow, this.firstRows.get(index) as number, shared.rowCount);
    }
    const children = this.childCrossings.map(({ groups, partitions, openRowCount }, child) => {
      const columns = new Int32Array(childWidths[child]);
      let at = 0;
      for (const group of groups)
        at = countUp(columns, at, this.firstColumns.get(group) as number, whole.groups[group].size);
      while (at < columns.length) columns[at++] = columnCount++;
      const rows = new Int32Array(openRowCount);
      at = 0;
      for (const partition of partitions)
        at = countUp(
          rows,
          at,
          this.firstRows.get(partition) as number,
          whole.partitions[partition].rowCount,
        );
      return { columns, rows };
    });
    return { placements: [own, ...children], columnCount };
  }

  nameOfRow(row: number): string {
    const [index, first] = [...this.firstRows].findLast(([, start]) => start <= row) as [
      number,
      number,
    ];
    const { name, keyed } = this.plan.whole.partitions[index];
    return `row ${row - first + 1} of the shared rows ${quote(name)}${keyed ? ', in the order of their ids' : ''}`;
  }

  private heldPartitions(): AgentPlan['partitions'] {
    return this.plan.partitions.filter(({ shared }) => shared.holders.includes(this.plan.index));
  }
}

/** Writes `count` numbers from `first` on, and gives the position after them. */
function countUp(into: Int32Array, at: number, first: number, count: number): number {
  for (let k = 0; k < count; k++) into[at + k] = first + k;
  return at + count;
}

/**
 * The front's rows: each part's triangle, a clique for each part so that its covariance can be
 * found, and all the shared rows.
 */
export function assemble(
  parts: readonly Part[],
  placements: readonly Placement[],
  columnCount: number,
  sharedRowCount: number,
): Columns {
  const sizeOf = ({ matrix, shared, norms }: Part) =>
    matrix.values.length +
    norms.length +
    (shared instanceof Float64Array ? shared : shared.values).length;
  const builder = new SparseBuilder(
    columnCount,
    parts.reduce((sum, part) => sum + sizeOf(part), 0),
  );
  const norms = new Float64Array(columnCount);
  const probes = parts[0].probes.map(() => new Float64Array(columnCount));
  for (const [k, part] of parts.entries()) {
    const { columns } = placements[k];
    builder.addRows(part.matrix, columns);
    for (const [at, column] of columns.entries()) {
      norms[column] = Math.hypot(norms[column], part.norms[at]);
      for (const [probe, sum] of probes.entries()) sum[column] += part.probes[probe][at];
    }
  }
  for (const { columns } of placements) builder.addClique(columns);
  addSharedRows(builder, parts, placements, columnCount, sharedRowCount);
  return { matrix: builder.build(), norms, probes };
}

function addSharedRows(
  builder: SparseBuilder,
  parts: readonly Part[],
  placements: readonly Placement[],
  columnCount: number,
  rowCount: number,
): void {
  const sources = placements.map(({ rows }) => {
    const source = new Int32Array(rowCount).fill(-1);
    for (let at = 0; at < rows.length; at++) if (rows[at] >= 0) source[rows[at]] = at;
    return source;
  });
  const sums = new Float64Array(columnCount);
  const lastRows = new Int32Array(columnCount).fill(-1);
  const touched = new Int32Array(columnCount);
  let count = 0;
  const add = (row: number, column: number, value: number): void => {
    if (lastRows[column] === row) sums[column] += value;
    else {
      lastRows[column] = row;
      sums[column] = value;
      touched[count++] = column;
    }
  };
  for (let row = 0; row < rowCount; row++) {
    count = 0;
    for (let k = 0; k < parts.length; k++) {
      const source = sources[k][row];
      if (source < 0) continue;
      const { shared } = parts[k];
      const { columns } = placements[k];
      if (shared instanceof Float64Array) {
        for (let at = 0; at < columns.length; at++)
          add(row, columns[at], shared[source * columns.length + at]);
      } else {
        for (let at = shared.rowStarts[source]; at < shared.rowStarts[source + 1]; at++)
          add(row, columns[shared.columns[at]], shared.values[at]);
      }
    }
    for (let at = 0; at < count; at++) builder.add(touched[at], sums[touched[at]]);
    builder.endRow();
  }
}
