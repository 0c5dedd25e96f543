import { matrixWith, type SparseMatrix } from '../../algebra/sparse-matrix.js';
import type { Block, RowExtras } from '../block.js';
import { CompactRows } from '../compact-rows.js';
import { NumberList } from '../number-list.js';
import { type RowRun, rhsOf } from '../row-run.js';
import { Ids } from './ids.js';
import { detached } from './named-table.js';
import { type BlockRequest, isLinked, type Row, type RowSink } from './source.js';

/**
 * Keeps rows as they were read: unfolded, and with their weights apart. Shared rows are always kept
 * so, as the other holders' columns are weighted with them. A key puts them in its order.
 */
export class WholeRows implements RowSink {
  private readonly rows: CompactRows;
  private readonly rhs: NumberList;
  private readonly rowNumbers: NumberList;
  private readonly scales?: NumberList;
  private readonly extras = new Map<keyof RowExtras<number>, NumberList>();
  /** Of shared rows. */
  private ids?: Ids;
  /** Of private rows, whose key is only a label. */
  private labels?: string[];

  constructor(
    private readonly name: string,
    private readonly request: BlockRequest,
  ) {
    const { spec } = request;
    const mayBeDense = request.keepDense === true && spec.rows === undefined;
    this.rows = new CompactRows(name, spec.columns.length, spec.intercept, mayBeDense);
    this.rhs = new NumberList(name);
    this.rowNumbers = new NumberList(name);
    if (spec.weight || spec.sigma || spec.design?.failures !== undefined)
      this.scales = new NumberList(name);
  }

  add(row: Row, rhs: number, scale: number, rowNumber: number): void {
    if (row.id !== undefined) this.addId(row, row.id, rowNumber);
    this.rows.add(row.values, row.columns);
    this.rhs.push(rhs);
    this.rowNumbers.push(rowNumber);
    this.scales?.push(scale);
    const { extras, standing } = row;
    for (const key in extras)
      this.addExtra(key as keyof typeof extras, extras[key as keyof typeof extras]);
    this.addExtra('cluster', standing?.cluster);
  }

  get takesRuns(): boolean {
    return this.rows.takesRuns;
  }

  addRun(run: RowRun, rowNumber: number): void {
    const width = this.request.spec.columns.length;
    this.rows.addRun(run);
    for (let row = 0; row < run.count; row++) {
      this.rhs.push(rhsOf(run, row, width));
      this.rowNumbers.push(rowNumber + row);
    }
  }

  async finish(): Promise<Omit<Block, 'droppedRows'>> {
    const sorted = await this.ids?.sort(isLinked(this.request));
    const inOrder = (list: NumberList): Float64Array => {
      const values = list.toArray();
      return sorted ? values.map((_, row) => values[sorted.order[row]]) : values;
    };
    const { matrix, dense } = this.rows.finish();
    const keys = sorted?.ids ?? this.labels;
    const linked = isLinked(this.request);
    return {
      matrix: sorted ? reorderRows(matrix, sorted.order) : matrix,
      rhs: inOrder(this.rhs),
      rowCount: this.rhs.length,
      ...(dense && { dense }),
      ...(this.scales && { rowScales: inOrder(this.scales) }),
      ...(this.extras.size > 0 && {
        extras: Object.fromEntries(Array.from(this.extras, ([key, list]) => [key, inOrder(list)])),
      }),
      ...(sorted && !linked && { keyDigest: sorted.digest }),
      ...((this.request.keepRows || linked) && {
        rowNumbers: new Int32Array(inOrder(this.rowNumbers)),
        ...(keys && { keys }),
      }),
    };
  }

  private addExtra(key: keyof RowExtras<number>, value: number | undefined): void {
    if (value === undefined) return;
    if (!this.extras.has(key)) this.extras.set(key, new NumberList(this.name));
    this.extras.get(key)?.push(value);
  }

  private addId(row: Row, id: string, rowNumber: number): void {
    if (this.request.spec.rows === undefined) {
      this.labels ??= [];
      this.labels.push(detached(id));
    } else {
      this.ids ??= new Ids(this.name, this.request.notes, this.request.spec.numericIds);
      this.ids.add(row, rowNumber);
    }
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
  return matrixWith(matrix, { rowStarts, columns, values });
}
