import { Assembler, type Contribution, type FrontIndices } from './assembly.js';
import type { Factorisation, Trapezoid } from './factorisation.js';
import { Factors } from './factors.js';
import { Front } from './front.js';
import type { Patterns } from './front-tree.js';
import { type FrontTree, planFronts } from './front-tree.js';
import { NO_PARENT } from './merge-groups.js';
import { type Ancestry, freshAncestry, Pivoting } from './pivoting.js';
import type { Rotation } from './reflectors.js';
import { Slab } from './slab.js';
import { SparseBuilder, type SparseMatrix } from './sparse-matrix.js';
import type { Work } from './work.js';

/** The `threshold` at which every method finds the rank of H, whose columns it scales to about 1. */
export const DEPENDENCE_THRESHOLD = 2e-13;
/**
 * How many weak (nearly dependent) columns a front may leave for its parent to decide. Each widens
 * the fronts that it passes.
 */
const MOST_POSTPONED = 16;
/** A front takes in at least this many rows at a time. Batches keep a tall front in the cache. */
const BATCH_ROWS = 1024;
/** A batch also has at least this many rows for each column, to be worth the triangle it leaves. */
const BATCH_ROWS_PER_COLUMN = 4;
/** Setting up a front and storing its factors cost about this many operations for each entry. */
const OPERATIONS_PER_ENTRY = 40;

interface FactoriseOptions {
  /** 1 for each column that is not to be eliminated. */
  readonly keep?: Uint8Array;
  /** A column that is this close to the span of those before it is dependent. */
  readonly threshold: number;
  /** A column is also dependent if it brings the least singular value down to about this. */
  readonly rankTolerance?: number;
  readonly ancestry?: Ancestry;
  /** Saves the ordering, where an earlier matrix had the same pattern. */
  readonly patterns?: Patterns;
  /** How many weak columns may be left undecided, for a later factorisation that has more of H. */
  readonly mayLeave?: number;
  /**
   * Whether a weak column may be left even if no chain of rows joins it to a kept column. Such a
   * column does not appear in the remainder.
   */
  readonly leavesUnconnected?: boolean;
}

/** Multifrontal Householder QR, in an order that keeps R sparse. Columns should be about 1 long. */
export function* factorise(matrix: SparseMatrix, options: FactoriseOptions): Work<Factorisation> {
  return (yield* factoriseWithProbes(matrix, options)).factors;
}

/** Also gives R⁻ᵀg for each probe g of the ancestry, which the choice of pivots has found anyway. */
export function* factoriseWithProbes(
  matrix: SparseMatrix,
  options: FactoriseOptions,
): Work<{ factors: Factorisation; solvedProbes: Float64Array[] }> {
  const keep = options.keep ?? new Uint8Array(matrix.columnCount);
  const tree = yield* options.patterns?.treeOf(matrix, keep) ?? planFronts(matrix, keep);
  const fronts = new Multifrontal(matrix, tree, keep, options);
  return { factors: yield* fronts.run(), solvedProbes: fronts.pivoting.solvedProbes() };
}

class Multifrontal {
  private readonly front = new Front();
  private readonly slab = new Slab();
  private readonly assembler: Assembler;
  readonly pivoting: Pivoting;
  private readonly eliminating: Rotation[] = [];
  private readonly compressing: Rotation[] = [];
  private readonly trapezoids: Trapezoid[] = [];
  private readonly pivotSlots: Int32Array;
  private readonly remainder: SparseBuilder;
  private readonly remainderSlots: number[] = [];
  private readonly undecided = new Set<number>();

  constructor(
    private readonly matrix: SparseMatrix,
    private readonly tree: FrontTree,
    private readonly keep: Uint8Array,
    private readonly options: FactoriseOptions,
  ) {
    this.assembler = new Assembler(matrix, tree, this.slab);
    this.pivoting = new Pivoting(
      options.ancestry ?? freshAncestry(matrix),
      options.threshold,
      options.rankTolerance,
    );
    this.pivotSlots = new Int32Array(matrix.columnCount).fill(-1);
    this.remainder = new SparseBuilder(matrix.columnCount);
  }

  *run(): Work<Factorisation> {
    const { front, keep, pivotSlots, undecided } = this;
    const { parents, pivots } = this.tree;
    const waiting = Array.from(parents, (): Contribution[] => []);
    for (let node = 0; node < parents.length; node++) {
      const left = yield* this.factorNode(node, waiting[node]);
      waiting[node] = [];
      // Passed on even if it has no rows: the covariance needs its columns to meet in the parent.
      if (parents[node] !== NO_PARENT) waiting[parents[node]].push(left);
      if (front.pace.isDueAfter(OPERATIONS_PER_ENTRY * front.height * front.width)) yield;
    }
    return new Factors({
      rowCount: this.matrix.rowCount,
      eliminating: this.eliminating,
      compressing: this.compressing,
      trapezoids: this.trapezoids,
      pivotSlots,
      dependentColumns: pivots.items.filter(
        (column) => !keep[column] && pivotSlots[column] < 0 && !undecided.has(column),
      ),
      undecidedColumns: Int32Array.from(undecided),
      remainder: this.remainder.build(),
      remainderSlots: Int32Array.from(this.remainderSlots),
    });
  }

  private isKept(node: number): boolean {
    const { starts, items } = this.tree.pivots;
    return this.keep[items[starts[node]]] === 1;
  }

  private *factorNode(node: number, parts: Contribution[]): Work<Contribution> {
    const { front, assembler, tree } = this;
    let rows = tree.rows.items.subarray(tree.rows.starts[node], tree.rows.starts[node + 1]);
    if (rows.length > BATCH_ROWS) {
      const width = assembler.findColumns(rows, []).length;
      const batch = Math.max(BATCH_ROWS, BATCH_ROWS_PER_COLUMN * width);
      let folded: Contribution[] = [];
      for (; rows.length > batch; rows = rows.subarray(batch)) {
        const layout = assembler.assemble(front, rows.subarray(0, batch), folded);
        folded = [yield* this.compress(node, layout, 0, [])];
      }
      parts.push(...folded);
    }

    const layout = assembler.assemble(front, rows, parts);
    const { columns } = layout;
    const end = tree.pivots.starts[node + 1];
    let count = 0;
    while (count < columns.length && tree.positions[columns[count]] < end) count++;
    return yield* this.isKept(node)
      ? this.addToRemainder(node, layout, count)
      : this.eliminate(node, layout, count);
  }

  /**
   * Eliminates the front's first `count` columns, but for the dependent and the postponed, and
   * stores their rows of R.
   */
  private *eliminate(node: number, layout: FrontIndices, count: number): Work<Contribution> {
    const { front, pivoting } = this;
    const parent = this.tree.parents[node];
    const isLast = parent === NO_PARENT || this.isKept(parent);
    const { mayLeave = 0, leavesUnconnected } = this.options;
    const room = parent !== NO_PARENT || leavesUnconnected ? mayLeave - this.undecided.size : 0;
    const { pivots, postponed, dependent } = yield* pivoting.choose(
      front,
      layout.columns,
      count,
      isLast ? room : MOST_POSTPONED,
    );
    if (isLast) for (const column of postponed) this.undecided.add(layout.columns[column]);
    const left = yield* this.compress(node, layout, count, postponed);
    if (pivots.length > 0)
      this.storeRows(layout, count, pivots.concat(dependent, postponed), pivots.length);
    return left;
  }

  /** `order` has the first `count` columns, beginning with the `rank` pivots. */
  private storeRows(layout: FrontIndices, count: number, order: number[], rank: number): void {
    const { front, pivoting } = this;
    for (let column = count; column < front.width; column++) order.push(column);
    const columns = this.slab.integers(order.length);
    for (let k = 0; k < order.length; k++) {
      columns[k] = layout.columns[order[k]];
      if (k < rank) this.pivotSlots[columns[k]] = layout.slots[k];
      else pivoting.carry(front, order[k], columns[k], rank);
    }
    const values = this.slab.doubles(rank * order.length - (rank * (rank - 1)) / 2);
    packRows(front, order, values);
    this.trapezoids.push({ rowCount: rank, columns, values });
  }

  /** Gives the first `count` columns, which are kept, at most one row of the remainder each. */
  private *addToRemainder(node: number, layout: FrontIndices, count: number): Work<Contribution> {
    const { front } = this;
    const leads: number[] = [];
    yield* front.sweep(0, count, (column) => {
      if (front.reflectUnlessZero(column)) leads.push(column);
    });
    const left = yield* this.compress(node, layout, count, []);
    for (const [row, lead] of leads.entries()) this.keepRow(layout, row, lead);
    return left;
  }

  private keepRow({ columns, slots }: FrontIndices, row: number, lead: number): void {
    const { values, height, width } = this.front;
    for (let column = lead; column < width; column++) {
      this.remainder.add(columns[column], values[column * height + row]);
    }
    this.remainder.endRow();
    this.remainderSlots.push(slots[row]);
  }

  /** Ends a front: reduces the postponed columns and those from `from` on, and stores its Q. */
  private *compress(
    node: number,
    layout: FrontIndices,
    from: number,
    postponed: readonly number[],
  ): Work<Contribution> {
    const { front } = this;
    const firstRow = front.rowCount;
    const passed: number[] = [];
    const heights: number[] = [];
    const pass = (column: number): void => {
      front.reflectUnlessZero(column);
      passed.push(column);
      heights.push(front.rowCount - firstRow);
    };
    for (const column of postponed) {
      front.update(column);
      pass(column);
    }
    yield* front.sweep(from, front.width, pass);
    if (!front.reflectors.isIdentity) {
      const rotations = this.isKept(node) ? this.compressing : this.eliminating;
      rotations.push({ slots: layout.slots, reflectors: front.reflectors.copy(this.slab) });
    }
    return this.assembler.cut(front, layout, firstRow, passed, heights);
  }
}

/** Fills `packed` with a front's first rows, each from its diagonal on, with columns in `order`. */
function packRows({ values, height }: Front, order: number[], packed: Float64Array): void {
  for (let row = 0, at = 0; at < packed.length; row++) {
    for (let k = row; k < order.length; k++) packed[at++] = values[order[k] * height + row];
  }
}
