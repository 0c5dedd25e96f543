import { RowFolder } from '../../algebra/row-folder.js';
import type { Equations } from '../../algebra/sparse-matrix.js';
import { equationsOf } from '../../algebra/weighted-equations.js';
import { forEachRow } from '../data-file.js';
import { copyRun, type RowRun } from '../row-run.js';
import type { Row } from './source.js';

/** Folds the rows of [A b] into a triangle, whose last row keeps what no z can explain. */
export class Folding {
  private readonly folder: RowFolder;

  constructor(private readonly columnCount: number) {
    this.folder = new RowFolder(columnCount + 1);
  }

  add({ values, columns }: Row, rhs: number, scale: number, intercept: boolean): void {
    const { folder } = this;
    const first = Number(intercept);
    if (intercept) folder.set(0, scale);
    for (let at = 0; at < values.length; at++) {
      folder.set(first + (columns ? columns[at] : at), scale * values[at]);
    }
    folder.set(this.columnCount, scale * rhs);
    folder.endRows(1);
  }

  addRun(run: RowRun, intercept: boolean): void {
    copyRun(run, run.places.length, intercept, this.folder);
  }

  /** The triangle of the rows so far and of `held`, which are weighted and have their intercept. */
  async finish(held: Equations, signal?: AbortSignal): Promise<Equations> {
    const { columnCount } = this;
    const { rowCount, rowStarts, columns, values } = held.matrix;
    await forEachRow(rowCount, signal, (row) => {
      const span = [rowStarts[row], rowStarts[row + 1]];
      const sparse = { values: values.subarray(...span), columns: columns.subarray(...span) };
      this.add(sparse, held.rhs[row], 1, false);
      return columnCount ** 2;
    });

    return equationsOf(this.folder.finish());
  }
}
