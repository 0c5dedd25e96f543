/// <reference lib="es2024.arraybuffer" />
import type { SparseMatrix } from '../algebra/sparse-matrix.js';
import { checkSize } from './check-size.js';

const FIRST_CAPACITY = 64;
/** A list grows by doubling up to this length, and by whole pieces of it from then on. */
const PIECE_LENGTH = 1 << 18;

/**
 * A list that at no time takes much more memory than its values. Its full pieces lie in resizable
 * buffers, whose memory can be given back without waiting for the garbage collector.
 */
class PieceList<Values extends Int32Array | Float64Array> {
  private readonly pieces: ArrayBuffer[] = [];
  private last: Values;
  private used = 0;

  constructor(private readonly Type: new (length: number) => Values) {
    this.last = new Type(FIRST_CAPACITY);
  }

  push(value: number): void {
    if (this.used === this.last.length) this.makeRoom();
    this.last[this.used++] = value;
  }

  /** Moves the values into one array. The list is of no use afterwards. */
  take(): Values {
    const { pieces, last, used } = this;
    const all = new this.Type(pieces.length * PIECE_LENGTH + used);
    pieces.forEach((piece, index) => {
      new Uint8Array(all.buffer).set(new Uint8Array(piece), index * last.byteLength);
      piece.resize(0);
    });
    all.set(last.subarray(0, used), all.length - used);
    return all;
  }

  private makeRoom(): void {
    const { last } = this;
    if (last.length < PIECE_LENGTH) {
      this.last = new this.Type(2 * last.length);
      this.last.set(last);
      return;
    }
    const piece = new ArrayBuffer(last.byteLength, { maxByteLength: last.byteLength });
    new Uint8Array(piece).set(new Uint8Array(last.buffer));
    this.pieces.push(piece);
    this.used = 0;
  }
}

/** Rows of the source called `name`, kept in memory without their zeros, within the limits. */
export class HeldRows {
  rowCount = 0;
  entryCount = 0;
  private readonly rowStarts = new PieceList(Int32Array);
  private readonly columns = new PieceList(Int32Array);
  private readonly values = new PieceList(Float64Array);

  constructor(
    private readonly name: string,
    private readonly columnCount: number,
    /** Whether a first column of ones goes before the values. */
    private readonly intercept = false,
  ) {
    this.rowStarts.push(0);
  }

  /** `columns` places the values of a sparse row. */
  add(values: Float64Array, columns?: Int32Array, scale = 1): void {
    const first = Number(this.intercept);
    if (this.intercept) this.addEntry(0, scale);
    for (let at = 0; at < values.length; at++) {
      this.addEntry(first + (columns ? columns[at] : at), scale * values[at]);
    }
    this.rowStarts.push(this.entryCount);
    checkSize(this.name, { rows: ++this.rowCount, entries: this.entryCount });
  }

  /** Hands the rows over, so it can be called only once. */
  toMatrix(): SparseMatrix {
    return {
      rowCount: this.rowCount,
      columnCount: this.columnCount + Number(this.intercept),
      rowStarts: this.rowStarts.take(),
      columns: this.columns.take(),
      values: this.values.take(),
    };
  }

  private addEntry(column: number, value: number): void {
    if (value === 0) return;
    this.columns.push(column);
    this.values.push(value);
    this.entryCount++;
  }
}
