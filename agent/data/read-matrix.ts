import type { SparseMatrix } from '../algebra/sparse-matrix.js';
import { InputError } from '../base/errors.js';
import { counted } from '../base/wording.js';
import { type DataFile, forEachRow, type RowHandler, type ShapeCheck } from './data-file.js';
import { type FileKind, kindOf } from './file-kind.js';
import { HeldRows } from './held-rows.js';
import { NumberList } from './number-list.js';

const SHORT_ROW = 9;

type Shape = { rowCount?: number; columnCount: number; names?: readonly string[] };

/** Streams the rows of a Matrix Market or NumPy file. */
export async function readMatrixRows(
  file: DataFile,
  kind: Exclude<FileKind, 'table'>,
  check: ShapeCheck,
  onRow: RowHandler,
): Promise<void> {
  if (kind === 'npy') return (await import('./matrix/npy.js')).readNpy(file, check, onRow);
  const { readMatrixMarket } = await import('./matrix/matrix-market.js');
  const { rowCount, rowStarts, columns, values } = await readMatrixMarket(file, check);
  // Short rows are copied into arrays that are used again, since making two views costs more.
  const copies = Array.from({ length: SHORT_ROW }, (_, length) => ({
    values: new Float64Array(length),
    columns: new Int32Array(length),
  }));
  await forEachRow(rowCount, file.signal, (row) => {
    const start = rowStarts[row];
    const end = rowStarts[row + 1];
    if (end - start < SHORT_ROW) {
      const copy = copies[end - start];
      for (let at = start; at < end; at++) {
        copy.values[at - start] = values[at];
        copy.columns[at - start] = columns[at];
      }
      onRow(copy.values, copy.columns);
    } else onRow(values.subarray(start, end), columns.subarray(start, end));
    return end - start;
  });
}

/**
 * Streams a file of any kind as a matrix. A table gives all its columns, header or not. `begin`
 * gets the row count if the file states it, and a table's names if it has any.
 */
async function readAllColumns(
  file: DataFile,
  kind: FileKind,
  begin: (shape: Shape) => void,
  onRow: RowHandler,
): Promise<void> {
  if (kind !== 'table') {
    return readMatrixRows(
      file,
      kind,
      (rowCount, columnCount) => begin({ rowCount, columnCount }),
      onRow,
    );
  }
  const { findLayout } = await import('./table/layout.js');
  const { streamNumbers } = await import('./table/rows.js');
  const layout = await findLayout(file);
  const columns = Array.from({ length: layout.width }, (_, column) => column);
  begin({ columnCount: layout.width, names: layout.names });
  await streamNumbers(file, layout, columns, (values) => onRow(values));
}

/** A whole matrix, from a file of any kind. */
export async function readMatrix(file: DataFile): Promise<SparseMatrix> {
  let rows = new HeldRows(file.name, 0);
  await readAllColumns(
    file,
    await kindOf(file),
    ({ columnCount }) => {
      rows = new HeldRows(file.name, columnCount);
    },
    (values, columns) => rows.add(values, columns),
  );
  return rows.toMatrix();
}

/** One row or one column of numbers, from a file of any kind. */
export async function readVector(file: DataFile): Promise<Float64Array> {
  const list = new NumberList(file.name);
  let width = 0;
  const notVector = (hint = ''): InputError =>
    new InputError(
      `${file.name} has ${counted(width, 'column')}, where one column or one row is needed. Save those numbers alone.${hint}`,
    );
  const begin = ({ rowCount = 1, columnCount, names }: Shape): void => {
    width = columnCount;
    if (width !== 1 && (rowCount !== 1 || names)) throw notVector();
  };
  const kind = await kindOf(file);
  if (kind === 'matrix-market') {
    const { readMatrixMarket } = await import('./matrix/matrix-market.js');
    return vectorOf(
      await readMatrixMarket(file, (rowCount, columnCount) => begin({ rowCount, columnCount })),
    );
  }
  await readAllColumns(file, kind, begin, (values, columns) => {
    const start = list.length;
    if (start > 0 && width > 1) {
      throw notVector(width === 2 ? ' If it has decimal commas, set decimal: ",".' : '');
    }
    for (let at = 0; at < width; at++) list.push(0);
    for (let at = 0; at < values.length; at++) list.set(start + (columns?.[at] ?? at), values[at]);
  });
  return list.toArray();
}

/** Of a matrix with one row or one column. */
function vectorOf({
  rowCount,
  columnCount,
  rowStarts,
  columns,
  values,
}: SparseMatrix): Float64Array {
  const vector = new Float64Array(rowCount * columnCount);
  for (let row = 0; row < rowCount; row++) {
    for (let at = rowStarts[row]; at < rowStarts[row + 1]; at++)
      vector[row + columns[at]] = values[at];
  }
  return vector;
}
