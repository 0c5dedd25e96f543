import { InputError } from '../../errors.js';
import type { BlockSpec } from '../../topology/topology.js';
import type { Block } from '../block.js';
import { HeldRows } from '../held-rows.js';
import { NumberList } from '../number-list.js';
import type { Row, RowSink } from './source.js';

/** Weights private rows, and drops those with a missing value. */
export class PrivateRows implements RowSink {
  private readonly rows: HeldRows;
  private readonly rhs: NumberList;
  private rowCount = 0;
  private droppedRows = 0;

  constructor(
    private readonly name: string,
    private readonly spec: BlockSpec,
  ) {
    this.rows = new HeldRows(name, spec.columns.length, spec.intercept);
    this.rhs = new NumberList(name);
  }

  add({ values, columns }: Row, rhs: number, scale: number): void {
    if (
      this.spec.missing === 'drop' &&
      (Number.isNaN(rhs + scale) || values.includes(Number.NaN))
    ) {
      this.droppedRows++;
      return;
    }
    // A row of no weight is no observation, and must not add a degree of freedom.
    if (scale === 0) return;
    this.rowCount++;
    this.rows.add(values, columns, scale);
    this.rhs.push(scale * rhs);
  }

  async finish(): Promise<Block> {
    const { rowCount, droppedRows } = this;
    if (rowCount === 0 && droppedRows > 0) {
      throw new InputError(
        `${this.name}: no row is left once those with a missing value are dropped. Fill in its emptiest column, or leave that out of the block.`,
      );
    }
    return { matrix: this.rows.toMatrix(), rhs: this.rhs.toArray(), rowCount, droppedRows };
  }
}
