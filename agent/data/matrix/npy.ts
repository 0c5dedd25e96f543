import { InputError } from '../../base/errors.js';
import { readBytes } from '../bytes.js';
import { checkSize } from '../check-size.js';
import {
  type DataFile,
  forEachRow,
  notFinite,
  type RowHandler,
  type ShapeCheck,
} from '../data-file.js';
import { MissingMarks } from '../missing.js';
import { type NpyHeader, parseNpyHeader } from './npy-header.js';

/** Streams the rows of a NumPy array. One in Fortran's order is held until its last column. */
export async function readNpy(file: DataFile, check: ShapeCheck, onRow: RowHandler): Promise<void> {
  let body: Body | undefined;
  for await (const chunk of readBytes(file)) {
    if (body) {
      body.read(chunk);
      continue;
    }
    const header = parseNpyHeader(file, chunk);
    const { rowCount, columnCount } = header;
    checkSize(file.name, { rows: rowCount, columns: columnCount, entries: rowCount * columnCount });
    check(rowCount, columnCount);
    body = new Body(file, header, onRow);
    body.read(chunk.subarray(header.headerBytes));
  }
  await body?.finish();
}

class Body {
  /** A row, or the whole array. The system gives it memory only as it is filled. */
  private readonly values: Float64Array;
  private readonly total: number;
  private readonly missing: MissingMarks;
  private count = 0;
  /** The start of a value that the last chunk cut. */
  private held = Buffer.alloc(0);

  constructor(
    private readonly file: DataFile,
    private readonly header: NpyHeader,
    private readonly onRow: RowHandler,
  ) {
    this.missing = new MissingMarks(file);
    this.total = header.rowCount * header.columnCount;
    this.values = new Float64Array(header.byColumns ? this.total : header.columnCount);
  }

  read(chunk: Buffer): void {
    const { header, values } = this;
    const bytes = this.held.length > 0 ? Buffer.concat([this.held, chunk]) : chunk;
    if (bytes.length > (this.total - this.count) * header.valueBytes) throw this.wrongSize('more');
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    let offset = 0;
    for (; offset + header.valueBytes <= bytes.length; offset += header.valueBytes) {
      const written = header.valueAt(view, offset);
      const value = this.missing.hasNumber(written) ? Number.NaN : written;
      if (!Number.isFinite(value)) this.refuseUnlessDropped(value, written);
      values[this.count++ % values.length] = value;
      if (!header.byColumns && this.count % values.length === 0) this.onRow(values);
    }
    this.held = Buffer.from(bytes.subarray(offset));
  }

  async finish(): Promise<void> {
    if (this.count < this.total) throw this.wrongSize('fewer');
    const { rowCount, columnCount, byColumns } = this.header;
    if (!byColumns && columnCount > 0) return;
    const values = new Float64Array(columnCount);
    await forEachRow(rowCount, this.file.signal, (row) => {
      for (let column = 0; column < columnCount; column++) {
        values[column] = this.values[column * rowCount + row];
      }
      this.onRow(values);
      return columnCount;
    });
  }

  private refuseUnlessDropped(value: number, written: number): void {
    const problem = notFinite(value, this.file.missing, this.file.holdsSigmas);
    if (!problem) return;
    const { rowCount, columnCount, byColumns } = this.header;
    const run = byColumns ? rowCount : columnCount;
    const place = [Math.floor(this.count / run) + 1, (this.count % run) + 1];
    const [row, column] = byColumns ? place.reverse() : place;
    throw new InputError(`${this.file.name}, row ${row}, column ${column}: ${written} ${problem}`);
  }

  private wrongSize(comparison: string): InputError {
    const { rowCount, columnCount } = this.header;
    return new InputError(
      `${this.file.name} has ${comparison} values than the ${rowCount} × ${columnCount} that its header states. Copy it again, or save one array in it.`,
    );
  }
}
