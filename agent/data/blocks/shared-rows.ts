import type { SparseMatrix } from '../../algebra/sparse-matrix.js';
import type { Block } from '../block.js';
import { HeldRows } from '../held-rows.js';
import { NumberList } from '../number-list.js';
import { Ids } from './ids.js';
import type { BlockRequest, Row, RowSink } from './source.js';

/** Keeps shared rows whole and unweighted, as the other holders' columns are weighted with them. */
export class SharedRows implements RowSink {
  private readonly rows: HeldRows;
  private readonly rhs: NumberList;
  private readonly scales?: NumberList;
  private ids?: Ids;

  constructor(
    private readonly name: string,
    { spec }: BlockRequest,
  ) {
    this.rows = new HeldRows(name, spec.columns.length, spec.intercept);
    this.rhs = new NumberList(name);
    if (spec.weight || spec.sigma) this.scales = new NumberList(name);
  }

  add(row: Row, rhs: number, scale: number): void {
    if (row.id !== undefined) {
      this.ids ??= new Ids(this.name);
      this.ids.add(row);
    }
    this.rows.add(row.values, row.columns);
    this.rhs.push(rhs);
    this.scales?.push(scale);
  }

  async finish(): Promise<Block> {
    const sorted = await this.ids?.sort();
    const inOrder = (list: NumberList): Float64Array => {
      const values = list.toArray();
      return sorted ? values.map((_, row) => values[sorted.order[row]]) : values;
    };
    const matrix = this.rows.toMatrix();
    return {
      matrix: sorted ? reorderRows(matrix, sorted.order) : matrix,
      rhs: inOrder(this.rhs),
      rowCount: matrix.rowCount,
      droppedRows: 0,
      ...(this.scales && { rowScales: inOrder(this.scales) }),
      ...(sorted && { keyDigest: sorted.digest }),
    };
  }
}

function reorderRows(matrix: SparseMatrix, order: Int32Array): SparseMatrix {
  const rowStarts = new Int32Array(matrix.rowStarts.length);
  const columns = new Int32Array(matrix.columns.length);
  const values = new Float64Array(matrix.values.length);
  let size = 0;
  order.forEach((from, row) => {
    for (let at = matrix.rowStarts[from]; at < matrix.rowStarts[from + 1]; at++) {
      columns[size] = matrix.columns[at];
      values[size++] = matrix.values[at];
    }
    rowStarts[row + 1] = size;
  });
  return { ...matrix, rowStarts, columns, values };
}
