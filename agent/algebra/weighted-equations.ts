// Weights the rows of [A b], and folds tall ones into a triangle with the same ‖Az − b‖ for every z.
import type { DenseRows } from './dense-rows.js';
import { BATCH_ROWS, RowFolder } from './row-folder.js';
import { type Equations, matrixWith, SparseBuilder, type SparseMatrix } from './sparse-matrix.js';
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
  return rowCount >= MIN_ROWS && suitsFolding(rowCount, columnCount, entryCount);
}

/** Whatever the rows would cost to keep. */
export function suitsFolding(rowCount: number, columnCount: number, entryCount: number): boolean {
  if (rowCount < MIN_ROWS_PER_COLUMN * columnCount) return false;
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

/** If the rows are folded, `sample` has the first ones unfolded. */
type Weighted = Equations & { readonly sample?: SparseMatrix };

/** Multiplies each row by its scale. */
export function* weighRows({ matrix, rhs }: Equations, scales: Float64Array): Work<Weighted> {
  const { rowCount, columnCount, rowStarts, columns, values } = matrix;
  if (!isWorthFolding(rowCount, columnCount, values.length)) {
    return {
      matrix: firstRows(matrix, rowCount, scales),
      rhs: rhs.map((value, row) => scales[row] * value),
    };
  }
  const folder = new RowFolder(columnCount + 1);
  const pace = new Pace();
  const fold = (row: number): void => {
    const scale = scales[row];
    for (let at = rowStarts[row]; at < rowStarts[row + 1]; at++) {
      folder.set(columns[at], scale * values[at]);
    }
    folder.set(columnCount, scale * rhs[row]);
    folder.endRows(1);
  };
  for (let row = 0; row < rowCount; row++) {
    fold(row);
    if (pace.isDueAfter(columnCount ** 2)) yield;
  }
  const sample = firstRows(matrix, fewestFolded(columnCount), scales);
  return { ...equationsOf(folder.finish()), sample };
}

/** The same for dense rows, which must be worth folding. */
export function* weighDenseRows(
  rows: DenseRows,
  rhs: Float64Array,
  scales: Float64Array,
): Work<Weighted> {
  const { columnCount, panels } = rows;
  const folder = new RowFolder(columnCount + 1);
  const pace = new Pace();
  for (const [index, panel] of panels.entries()) {
    const [from, to] = [BATCH_ROWS * index, BATCH_ROWS * (index + 1)];
    folder.addPanel(panel, rhs.subarray(from, to), scales.subarray(from, to));
    if (pace.isDueAfter(BATCH_ROWS * columnCount ** 2)) yield;
  }
  const sampled = fewestFolded(columnCount);
  const sample = firstRows(rows.toSparse(sampled), sampled, scales);
  return { ...equationsOf(folder.finish()), sample };
}

function firstRows(matrix: SparseMatrix, rowCount: number, scales: Float64Array): SparseMatrix {
  const rowStarts = matrix.rowStarts.subarray(0, rowCount + 1);
  const values = matrix.values.slice(0, rowStarts[rowCount]);
  multiplyByRow(values, rowStarts, scales);
  const columns = matrix.columns.subarray(0, values.length);
  return matrixWith(matrix, { rowCount, rowStarts, columns, values });
}

function multiplyByRow(values: Float64Array, rowStarts: Int32Array, scales: Float64Array): void {
  for (let row = 0; row + 1 < rowStarts.length; row++) {
    for (let at = rowStarts[row]; at < rowStarts[row + 1]; at++) values[at] *= scales[row];
  }
}
