import { createHash } from 'node:crypto';
import { checkFill } from './fill-limit.js';
import { type GroupTree, mergeGroups, NO_PARENT } from './merge-groups.js';
import { minimumDegree } from './minimum-degree.js';
import { indicesByKey, type Lists, rowsByColumn } from './pattern.js';
import type { SparseMatrix } from './sparse-matrix.js';
import { Pace, type Work } from './work.js';

/** The plan of a factorisation. Fronts are numbered in postorder: each just after its descendants. */
export interface FrontTree {
  readonly parents: Int32Array;
  /** The columns that each front eliminates. Together the items are the order of elimination. */
  readonly pivots: Lists;
  /** The place of each column in that order. */
  readonly positions: Int32Array;
  /** The rows of the matrix that enter at each front. */
  readonly rows: Lists;
}

interface LinkedGroups extends GroupTree {
  /** The first group of each row, or −1 if the row is empty. */
  readonly leaders: Int32Array;
}

/**
 * Orders the columns, and groups them into a tree of fronts. No front mixes kept columns with
 * others, and the ancestors of a front of kept columns hold only kept columns.
 */
export function* planFronts(matrix: SparseMatrix, keep: Uint8Array): Work<FrontTree> {
  const byColumn = rowsByColumn(matrix);
  const { groupOf, groupCount } = yield* minimumDegree(matrix, byColumn, new Int32Array(keep));
  const groups = indicesByKey(groupOf, groupCount);
  const { leaders, ...tree } = yield* linkGroups(matrix.rowCount, byColumn, groups);
  checkFill(matrix, tree, leaders);
  const kept = groups.starts.subarray(0, groupCount).map((start) => keep[groups.items[start]]);
  const { frontOf, parents } = mergeGroups(tree, kept);

  // Within a group columns keep their order, so that a triangle that comes in stays a triangle.
  const frontsInOrder = groups.items.map((column) => frontOf[groupOf[column]]);
  const { starts, items } = indicesByKey(frontsInOrder, parents.length);
  const order = items.map((index) => groups.items[index]);
  const positions = new Int32Array(matrix.columnCount);
  for (let position = 0; position < order.length; position++) positions[order[position]] = position;
  const entries = leaders.map((group) => (group < 0 ? group : frontOf[group]));
  const rows = indicesByKey(entries, parents.length);
  return { parents, pivots: { starts, items: order }, positions, rows };
}

/**
 * Builds the elimination tree of the groups, and counts their borders. A column is in the border of
 * every group on the way up from the first group of one of its rows to its own.
 */
function* linkGroups(rowCount: number, byColumn: Lists, groups: Lists): Work<LinkedGroups> {
  const groupCount = groups.starts.length - 1;
  const parents = new Int32Array(groupCount).fill(NO_PARENT);
  const sizes = new Int32Array(groupCount);
  const borders = new Int32Array(groupCount);
  const leaders = new Int32Array(rowCount).fill(-1);
  const lastVisitor = new Int32Array(groupCount).fill(-1);
  const climb = (column: number, group: number): number => {
    lastVisitor[group] = column;
    let steps = 0;
    for (let at = byColumn.starts[column]; at < byColumn.starts[column + 1]; at++, steps++) {
      const row = byColumn.items[at];
      if (leaders[row] < 0) leaders[row] = group;
      for (let below = leaders[row]; lastVisitor[below] !== column; below = parents[below]) {
        lastVisitor[below] = column;
        borders[below]++;
        if (parents[below] === NO_PARENT) parents[below] = group;
        steps++;
      }
    }
    return steps;
  };
  const pace = new Pace();
  for (let group = 0; group < groupCount; group++) {
    sizes[group] = groups.starts[group + 1] - groups.starts[group];
    for (let at = groups.starts[group]; at < groups.starts[group + 1]; at++) {
      if (pace.isDueAfter(8 * climb(groups.items[at], group))) yield;
    }
  }
  return { parents, sizes, borders, leaders };
}

/** A solve has up to four factorisations, and a fit solves both with a penalty's rows and without. */
const KEPT_PATTERNS = 8;

/** The trees of the latest patterns. A tree depends on its pattern alone, so reuse changes no bit. */
export class Patterns {
  /** By a digest of the pattern, which would itself be large to keep. The last used comes last. */
  private readonly trees = new Map<string, FrontTree>();

  *treeOf(matrix: SparseMatrix, keep: Uint8Array): Work<FrontTree> {
    const { rowCount, columnCount, rowStarts, columns } = matrix;
    const digest = createHash('sha256')
      .update(`${rowCount} ${columnCount} `)
      .update(rowStarts.subarray(0, rowCount + 1))
      .update(columns.subarray(0, rowStarts[rowCount]))
      .update(keep)
      .digest('base64');
    const tree = this.trees.get(digest) ?? (yield* planFronts(matrix, keep));
    this.trees.delete(digest);
    this.trees.set(digest, tree);
    const [oldest] = this.trees.keys();
    if (this.trees.size > KEPT_PATTERNS) this.trees.delete(oldest);
    return tree;
  }
}
