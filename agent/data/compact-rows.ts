import { DenseRows } from '../algebra/dense-rows.js';
import { isWorthFolding } from '../algebra/weighted-equations.js';
import type { Block } from './block.js';
import { checkSize } from './check-size.js';
import { HeldRows } from './held-rows.js';
import { copyRun, type RowRun } from './row-run.js';

/** A dense entry takes 8 bytes, and a sparse one 12. */
const LEAST_DENSITY = 2 / 3;

/** Held rows that become dense once they prove tall, and stay so while that takes less memory. */
export class CompactRows {
  private sparse: HeldRows;
  private dense?: DenseRows;

  constructor(
    private readonly name: string,
    private readonly columnCount: number,
    private readonly intercept: boolean,
    private mayBeDense: boolean,
  ) {
    this.sparse = new HeldRows(name, columnCount, intercept);
  }

  add(values: Float64Array, columns?: Int32Array): void {
    const { sparse, dense } = this;
    if (dense) this.addDense(dense, values, columns);
    else sparse.add(values, columns);
    this.chooseForm();
  }

  get takesRuns(): boolean {
    return this.dense !== undefined;
  }

  addRun(run: RowRun): void {
    copyRun(run, this.columnCount, this.intercept, this.dense as DenseRows);
    this.chooseForm();
  }

  /** Hands the rows over, so it can be called only once. */
  finish(): Pick<Block, 'matrix' | 'dense'> {
    return { matrix: this.sparse.toMatrix(), dense: this.dense };
  }

  private addDense(dense: DenseRows, values: Float64Array, columns?: Int32Array): void {
    const first = Number(this.intercept);
    if (this.intercept) dense.set(0, 1);
    for (let at = 0; at < values.length; at++) {
      dense.set(first + (columns ? columns[at] : at), values[at]);
    }
    dense.endRows(1);
  }

  private chooseForm(): void {
    if (!this.mayBeDense) return;
    const { sparse, dense } = this;
    const { rowCount, entryCount } = dense ?? sparse;
    checkSize(this.name, { rows: rowCount, entries: entryCount });
    const width = this.columnCount + Number(this.intercept);
    if (dense) {
      if (dense.leastDensity < LEAST_DENSITY) this.becomeSparse(dense);
    } else if (entryCount >= LEAST_DENSITY * rowCount * width) {
      if (isWorthFolding(rowCount, width, entryCount)) this.becomeDense();
    }
  }

  private becomeDense(): void {
    const { rowCount, columnCount, rowStarts, columns, values } = this.sparse.toMatrix();
    this.sparse = new HeldRows(this.name, this.columnCount, this.intercept);
    this.dense = new DenseRows(columnCount);
    for (let row = 0; row < rowCount; row++) {
      for (let at = rowStarts[row]; at < rowStarts[row + 1]; at++) {
        this.dense.set(columns[at], values[at]);
      }
      this.dense.endRows(1);
    }
  }

  private becomeSparse(dense: DenseRows): void {
    const values = new Float64Array(dense.columnCount);
    const withoutOnes = values.subarray(Number(this.intercept));
    for (let row = 0; row < dense.rowCount; row++) {
      dense.read(row, values);
      this.sparse.add(withoutOnes);
    }
    this.dense = undefined;
    this.mayBeDense = false;
  }
}
