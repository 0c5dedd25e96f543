import type { SparseMatrix } from '../../algebra/sparse-matrix.js';
import { InputError } from '../../base/errors.js';
import { type DataFile, forEachRow } from '../data-file.js';

/** A matrix's entries in any order. Memory follows what is added, never what a header claims. */
export class Entries {
  private rows = new Int32Array(64);
  /** The mirror image of a symmetric file's entry has its column's bits inverted. */
  private columns = new Int32Array(64);
  private values = new Float64Array(64);
  private size = 0;
  /** Whether they have come row by row and left to right, so that none repeats. */
  private isInOrder = true;

  constructor(
    private readonly file: DataFile,
    private readonly rowCount: number,
    private readonly columnCount: number,
  ) {}

  add(row: number, column: number, value: number): void {
    if (value === 0) return;
    if (this.size === this.values.length) {
      this.rows = copied(this.rows, new Int32Array(2 * this.size));
      this.columns = copied(this.columns, new Int32Array(2 * this.size));
      this.values = copied(this.values, new Float64Array(2 * this.size));
    }
    const last = this.size - 1;
    if (last >= 0 && (row - this.rows[last] || column - this.columns[last]) <= 0)
      this.isInOrder = false;
    this.rows[this.size] = row;
    this.columns[this.size] = column;
    this.values[this.size++] = value;
  }

  /** Adds `value` across the diagonal from (row, column). */
  addMirror(row: number, column: number, value: number): void {
    this.isInOrder = false;
    this.add(column, ~row, value);
  }

  /** Sums repeated entries. */
  async toMatrix(): Promise<SparseMatrix> {
    const { rowCount, columnCount } = this;
    if (this.isInOrder) {
      const [columns, values] = [this.columns.slice(0, this.size), this.values.slice(0, this.size)];
      return { rowCount, columnCount, rowStarts: this.countRows(), columns, values };
    }
    const { order, ends } = this.sortByRow();
    const rowStarts = new Int32Array(rowCount + 1);
    const columns = new Int32Array(this.size);
    const values = new Float64Array(this.size);
    const isMirror = new Uint8Array(this.size);
    const slotOf = new Int32Array(columnCount).fill(-1);
    let size = 0;
    let next = 0;
    await forEachRow(rowCount, this.file.signal, (row) => {
      for (; next < ends[row]; next++) {
        const marked = this.columns[order[next]];
        const column = marked < 0 ? ~marked : marked;
        if (slotOf[column] < rowStarts[row]) {
          columns[size] = column;
          isMirror[size] = Number(marked < 0);
          slotOf[column] = size++;
        }
        const slot = slotOf[column];
        if (isMirror[slot] !== Number(marked < 0)) {
          throw this.errorIn(row, column, BOTH_TRIANGLES);
        }
        values[slot] += this.values[order[next]];
        if (Math.abs(values[slot]) === Number.POSITIVE_INFINITY && !this.file.holdsSigmas) {
          throw this.errorIn(row, column, 'the sum of its entries is not a finite number.');
        }
      }
      rowStarts[row + 1] = size;
      return size - rowStarts[row];
    });
    const kept = { columns: columns.subarray(0, size), values: values.subarray(0, size) };
    return { rowCount, columnCount, rowStarts, ...kept };
  }

  /** Where each row starts, once they are sorted. */
  private countRows(): Int32Array {
    const starts = new Int32Array(this.rowCount + 1);
    for (let at = 0; at < this.size; at++) starts[this.rows[at] + 1]++;
    for (let row = 0; row < this.rowCount; row++) starts[row + 1] += starts[row];
    return starts;
  }

  /** A counting sort. Row r's entries end at `ends[r]` in `order`. */
  private sortByRow(): { order: Int32Array; ends: Int32Array } {
    const ends = this.countRows();
    const order = new Int32Array(this.size);
    for (let at = 0; at < this.size; at++) order[ends[this.rows[at]]++] = at;
    return { order, ends };
  }

  private errorIn(row: number, column: number, problem: string): InputError {
    return new InputError(`${this.file.name}, row ${row + 1}, column ${column + 1}: ${problem}`);
  }
}

const BOTH_TRIANGLES =
  'it is given on both sides of the diagonal, so it would count twice. Keep one triangle, or call the matrix "general".';

function copied<Array extends Int32Array | Float64Array>(from: Array, to: Array): Array {
  to.set(from);
  return to;
}
