import { InputError } from '../../errors.js';
import type { Block } from '../block.js';
import { HeldRows } from '../held-rows.js';
import { NumberList } from '../number-list.js';
import { Folding, isWorthFolding } from './folding.js';
import type { BlockRequest, Row, RowSink } from './source.js';

/** Weights private rows, drops those with a missing value, and folds them once they prove tall. */
export class PrivateRows implements RowSink {
  /** The rows that came before the folding began. */
  private readonly rows: HeldRows;
  private readonly rhs: NumberList;
  private folding?: Folding;
  private rowCount = 0;
  private droppedRows = 0;

  constructor(
    private readonly name: string,
    private readonly request: BlockRequest,
  ) {
    this.rows = new HeldRows(name, request.spec.columns.length, request.spec.intercept);
    this.rhs = new NumberList(name);
  }

  add(row: Row, rhs: number, scale: number): void {
    const { missing, columns, intercept } = this.request.spec;
    if (missing === 'drop' && (Number.isNaN(rhs + scale) || row.values.includes(Number.NaN))) {
      this.droppedRows++;
      return;
    }
    // A row of no weight is no observation, and must not add a degree of freedom.
    if (scale === 0) return;
    this.rowCount++;
    if (this.folding) {
      this.folding.add(row, rhs, scale, intercept);
      return;
    }
    this.rows.add(row.values, row.columns, scale);
    this.rhs.push(scale * rhs);
    const columnCount = columns.length + Number(intercept);
    if (isWorthFolding(this.rowCount, columnCount, this.rows.entryCount)) {
      this.folding = new Folding(columnCount);
    }
  }

  async finish(): Promise<Block> {
    const { name, rowCount, droppedRows, folding } = this;
    if (rowCount === 0 && droppedRows > 0) {
      throw new InputError(
        `${name}: no row is left once those with a missing value are dropped. Fill in its emptiest column, or leave that out of the block.`,
      );
    }
    const held = { matrix: this.rows.toMatrix(), rhs: this.rhs.toArray() };
    if (!folding) return { ...held, rowCount, droppedRows };
    const { matrix, rhs } = await folding.finish(held, this.request.signal);
    if (matrix.values.every(Number.isFinite) && rhs.every(Number.isFinite)) {
      return { matrix, rhs, rowCount, droppedRows };
    }
    throw new InputError(`${name}: a column's norm is not a finite number. Change its units.`);
  }
}
