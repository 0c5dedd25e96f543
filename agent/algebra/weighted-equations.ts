// Weights the rows of [A b], and folds tall ones into a triangle with the same ‖Az − b‖ for every z.
import { RowFolder } from './row-folder.js';
import { type Equations, SparseBuilder, type SparseMatrix } from './sparse-matrix.js';
import { Pace, type Work } from './work.js';

/** Fewer rows than this are not folded: they cost little to keep exactly as they are. */
const MIN_ROWS = 4096;
/** Folding must shrink the rows by this factor at least. */
const MIN_ROWS_PER_COLUMN = 4;
/** With so few columns, folding a row costs about as much as parsing it, however sparse it is. */
const NARROW_COLUMNS = 64;
/** Wider rows that are emptier than this are left to the sparse factorisation. */
const MIN_DENSITY = 1 / 8;
/** With more columns than this, one fold would keep the event loop waiting for seconds. */
const MAX_COLUMNS = 2000;

const fewestFolded = (columnCount: number): number =>
  Math.max(MIN_ROWS, MIN_ROWS_PER_COLUMN * columnCount);

export function isWorthFolding(rowCount: number, columnCount: number, entryCount: number): boolean {
  if (rowCount < fewestFolded(columnCount)) return false;
  if (columnCount <= NARROW_COLUMNS) return true;
  return columnCount <= MAX_COLUMNS && entryCount >= MIN_DENSITY * rowCount * columnCount;
}

/** Takes the triangle of [A b] apart. Its last row keeps what no z can explain. */
export function equationsOf(triangle: SparseMatrix): Equations {
  const columnCount = triangle.columnCount - 1;
  const builder = new SparseBuilder(columnCount);
  const rhs = new Float64Array(triangle.rowCount);
  for (let row = 0; row < triangle.rowCount; row++) {
    for (let at = triangle.rowStarts[row]; at < triangle.rowStarts[row + 1]; at++) {
      if (triangle.columns[at] === columnCount) rhs[row] = triangle.values[at];
      else builder.add(triangle.columns[at], triangle.values[at]);
    }
    builder.endRow();
  }
  return { matrix: builder.build(), rhs };
}

/** Multiplies each row by its scale. If the rows are folded, `sample` has the first ones unfolded. */
export function* weighRows(
  { matrix, rhs }: Equations,
  scales: Float64Array,
): Work<Equations & { readonly sample?: SparseMatrix }> {
  const { rowCount, columnCount, rowStarts, columns, values } = matrix;
  if (!isWorthFolding(rowCount, columnCount, values.length)) {
    return {
      matrix: firstRows(matrix, rowCount, scales),
      rhs: rhs.map((value, row) => scales[row] * value),
    };
  }
  const folder = new RowFolder(columnCount + 1);
  const dense = new Float64Array(columnCount + 1);
  const pace = new Pace();
  const fold = (row: number): void => {
    const scale = scales[row];
    if (rowStarts[row + 1] - rowStarts[row] < columnCount) dense.fill(0);
    for (let at = rowStarts[row]; at < rowStarts[row + 1]; at++) {
      dense[columns[at]] = scale * values[at];
    }
    dense[columnCount] = scale * rhs[row];
    folder.add(dense);
  };
  for (let row = 0; row < rowCount; row++) {
    fold(row);
    if (pace.isDueAfter(dense.length ** 2)) yield;
  }
  const sample = firstRows(matrix, fewestFolded(columnCount), scales);
  return { ...equationsOf(folder.finish()), sample };
}

function firstRows(matrix: SparseMatrix, rowCount: number, scales: Float64Array): SparseMatrix {
  const rowStarts = matrix.rowStarts.subarray(0, rowCount + 1);
  const values = matrix.values.slice(0, rowStarts[rowCount]);
  for (let row = 0; row < rowCount; row++) {
    for (let at = rowStarts[row]; at < rowStarts[row + 1]; at++) values[at] *= scales[row];
  }
  const columns = matrix.columns.subarray(0, values.length);
  return { columnCount: matrix.columnCount, rowCount, rowStarts, columns, values };
}
