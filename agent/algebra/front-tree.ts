import { minimumDegree } from './minimum-degree.js';
import { indicesByKey, type Lists, rowsByColumn } from './pattern.js';
import type { SparseMatrix } from './sparse-matrix.js';
import { Pace, type Work } from './work.js';

export const NO_PARENT = -1;
/** Up to this width a front costs more to set up than to factor, so smaller ones are merged. */
const SMALL_FRONT = 16;
/** A front also joins its parent if it already has this share of the parent's columns. */
const MERGING_OVERLAP = 0.9;

/** The plan of a factorisation. Fronts are numbered so that each comes before its parent. */
export interface FrontTree {
  readonly parents: Int32Array;
  /** The columns that each front eliminates. Together the items are the order of elimination. */
  readonly pivots: Lists;
  /** The place of each column in that order. */
  readonly positions: Int32Array;
  /** The rows of the matrix that enter at each front. */
  readonly rows: Lists;
}

/** Groups of columns, each with the later columns that its rows of R reach: its border. */
interface GroupTree {
  readonly parents: Int32Array;
  readonly borders: Int32Array;
  /** The first group of each row, or −1 if the row is empty. */
  readonly leaders: Int32Array;
}

/** No front mixes kept columns with others, and a front of kept columns has only such ancestors. */
export function* planFronts(matrix: SparseMatrix, keep: Uint8Array): Work<FrontTree> {
  const byColumn = rowsByColumn(matrix);
  const { groupOf, groupCount } = yield* minimumDegree(matrix, byColumn, new Int32Array(keep));
  const groups = indicesByKey(groupOf, groupCount);
  const tree = yield* linkGroups(matrix.rowCount, byColumn, groups);
  const { frontOf, parents } = mergeGroups(tree, groups, keep);

  // Within a group columns keep their order, so that a triangle that comes in stays a triangle.
  const frontsInOrder = groups.items.map((column) => frontOf[groupOf[column]]);
  const { starts, items } = indicesByKey(frontsInOrder, parents.length);
  const order = items.map((index) => groups.items[index]);
  const positions = new Int32Array(matrix.columnCount);
  for (let position = 0; position < order.length; position++) positions[order[position]] = position;
  const entries = tree.leaders.map((group) => (group < 0 ? group : frontOf[group]));
  const rows = indicesByKey(entries, parents.length);
  return { parents, pivots: { starts, items: order }, positions, rows };
}

/** A group is in the border of every group on the way up to it from the leaders of its rows. */
function* linkGroups(rowCount: number, byColumn: Lists, groups: Lists): Work<GroupTree> {
  const groupCount = groups.starts.length - 1;
  const parents = new Int32Array(groupCount).fill(NO_PARENT);
  const borders = new Int32Array(groupCount);
  const leaders = new Int32Array(rowCount).fill(-1);
  const lastVisitor = new Int32Array(groupCount);
  const climb = (column: number, group: number, size: number): number => {
    let steps = 0;
    for (let at = byColumn.starts[column]; at < byColumn.starts[column + 1]; at++, steps++) {
      const row = byColumn.items[at];
      if (leaders[row] < 0) leaders[row] = group;
      for (let below = leaders[row]; lastVisitor[below] !== group; below = parents[below]) {
        lastVisitor[below] = group;
        borders[below] += size;
        if (parents[below] === NO_PARENT) parents[below] = group;
        steps++;
      }
    }
    return steps;
  };
  const pace = new Pace();
  for (let group = 0; group < groupCount; group++) {
    lastVisitor[group] = group;
    const size = groups.starts[group + 1] - groups.starts[group];
    for (let at = groups.starts[group]; at < groups.starts[group + 1]; at++) {
      if (pace.isDueAfter(8 * climb(groups.items[at], group, size))) yield;
    }
  }
  return { parents, borders, leaders };
}

/** Joins groups into fronts, where that adds few zeros to R. */
function mergeGroups(
  { parents, borders }: GroupTree,
  { starts, items }: Lists,
  keep: Uint8Array,
): { frontOf: Int32Array; parents: Int32Array } {
  const sizes = parents.map((_, group) => starts[group + 1] - starts[group]);
  const frontOf = new Int32Array(parents.length).fill(-1);
  const tops: number[] = [];
  for (let group = 0; group < parents.length; group++) {
    const parent = parents[group];
    if (parent !== NO_PARENT && keep[items[starts[group]]] === keep[items[starts[parent]]]) {
      const width = sizes[parent] + borders[parent];
      if (sizes[group] + width <= SMALL_FRONT || borders[group] >= MERGING_OVERLAP * width) {
        sizes[parent] += sizes[group];
        continue;
      }
    }
    frontOf[group] = tops.push(group) - 1;
  }
  for (let group = parents.length - 1; group >= 0; group--) {
    if (frontOf[group] < 0) frontOf[group] = frontOf[parents[group]];
  }
  const above = (top: number): number =>
    parents[top] === NO_PARENT ? NO_PARENT : frontOf[parents[top]];
  return { frontOf, parents: Int32Array.from(tops, above) };
}
