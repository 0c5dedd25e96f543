import { RowFolder } from '../../algebra/row-folder.js';
import { SparseBuilder } from '../../algebra/sparse-matrix.js';
import type { Block } from '../block.js';
import { forEachRow } from '../data-file.js';
import type { Row } from './source.js';

type Equations = Pick<Block, 'matrix' | 'rhs'>;

/** Fewer rows cost little to keep, and the solver gets them exactly as they are. */
const MIN_ROWS = 4096;
/** Folding must shrink the rows by this factor at least. */
const MIN_ROWS_PER_COLUMN = 4;
/** With so few columns, folding a row costs about as much as parsing it, however sparse it is. */
const NARROW_COLUMNS = 64;
/** Wider rows that are emptier than this are left to the sparse factorisation. */
const MIN_DENSITY = 1 / 8;
/** Beyond this, one fold would keep the event loop waiting for seconds. */
const MAX_COLUMNS = 2000;

export function isWorthFolding(rowCount: number, columnCount: number, entryCount: number): boolean {
  if (rowCount < MIN_ROWS || rowCount < MIN_ROWS_PER_COLUMN * columnCount) return false;
  if (columnCount <= NARROW_COLUMNS) return true;
  return columnCount <= MAX_COLUMNS && entryCount >= MIN_DENSITY * rowCount * columnCount;
}

/** Folds the rows of [A b] into a triangle, whose last row keeps what no z can explain. */
export class Folding {
  private readonly folder: RowFolder;
  private readonly dense: Float64Array;

  constructor(private readonly columnCount: number) {
    this.folder = new RowFolder(columnCount + 1);
    this.dense = new Float64Array(columnCount + 1);
  }

  add({ values, columns }: Row, rhs: number, scale: number, intercept: boolean): void {
    const { dense } = this;
    const first = Number(intercept);
    if (columns) dense.fill(0);
    if (intercept) dense[0] = scale;
    for (let at = 0; at < values.length; at++) {
      dense[first + (columns ? columns[at] : at)] = scale * values[at];
    }
    dense[this.columnCount] = scale * rhs;
    this.folder.add(dense);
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

    const triangle = this.folder.finish();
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
}
