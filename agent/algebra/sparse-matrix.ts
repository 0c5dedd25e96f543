/** Compressed rows. Within a row no column repeats, and columns may come in any order. */
export type SparseMatrix = {
  readonly rowCount: number;
  readonly columnCount: number;
  /** Row r has the entries from `rowStarts[r]` up to `rowStarts[r + 1]`. */
  readonly rowStarts: Int32Array;
  readonly columns: Int32Array;
  readonly values: Float64Array;
};

/**
 * Use this in place of a spread, whose objects each get a shape of their own. V8 would compile every
 * loop over a matrix anew for each shape.
 */
export function matrixWith(matrix: SparseMatrix, changes: Partial<SparseMatrix>): SparseMatrix {
  const { rowCount, columnCount, rowStarts, columns, values } = { ...matrix, ...changes };
  return { rowCount, columnCount, rowStarts, columns, values };
}

/** Storage that is at least this full is not worth a copy to trim it. */
const NEARLY_FULL = 0.9;

/** Builds a matrix row by row. Zeros are left out. */
export class SparseBuilder {
  private readonly rowStarts = [0];
  private columns: Int32Array;
  private values: Float64Array;
  private size = 0;

  /** `capacity` is the number of entries expected, which saves growing. */
  constructor(
    private readonly columnCount: number,
    capacity = 64,
  ) {
    this.columns = new Int32Array(Math.max(1, capacity));
    this.values = new Float64Array(this.columns.length);
  }

  get rowCount(): number {
    return this.rowStarts.length - 1;
  }

  add(column: number, value: number): void {
    if (value !== 0) this.put(column, value);
  }

  /** Adds a row of explicit zeros. It changes no solution, and makes its columns meet in one front. */
  addClique(columns: Int32Array): void {
    for (const column of columns) this.put(column, 0);
    this.endRow();
  }

  endRow(): void {
    this.rowStarts.push(this.size);
  }

  /** Adds the rows of `matrix` times `factor`, with its column k moved to `columnMap[k]`. */
  addRows(matrix: SparseMatrix, columnMap?: ArrayLike<number>, factor = 1): void {
    const { rowCount, rowStarts, columns, values } = matrix;
    for (let row = 0; row < rowCount; row++) {
      for (let at = rowStarts[row]; at < rowStarts[row + 1]; at++) {
        this.add(columnMap ? columnMap[columns[at]] : columns[at], factor * values[at]);
      }
      this.endRow();
    }
  }

  build(): SparseMatrix {
    const cut = this.size < NEARLY_FULL * this.values.length ? 'slice' : 'subarray';
    return {
      rowCount: this.rowCount,
      columnCount: this.columnCount,
      rowStarts: Int32Array.from(this.rowStarts),
      columns: this.columns[cut](0, this.size),
      values: this.values[cut](0, this.size),
    };
  }

  private put(column: number, value: number): void {
    if (this.size === this.values.length) this.grow();
    this.columns[this.size] = column;
    this.values[this.size++] = value;
  }

  private grow(): void {
    const columns = new Int32Array(2 * this.size);
    const values = new Float64Array(2 * this.size);
    columns.set(this.columns);
    values.set(this.values);
    this.columns = columns;
    this.values = values;
  }
}

/** product ← matrix · vector */
export function multiply(matrix: SparseMatrix, vector: Float64Array, product: Float64Array): void {
  const { rowStarts, columns, values } = matrix;
  for (let row = 0; row < matrix.rowCount; row++) {
    let sum = 0;
    for (let at = rowStarts[row]; at < rowStarts[row + 1]; at++) {
      sum += values[at] * vector[columns[at]];
    }
    product[row] = sum;
  }
}

/** matrix · vector, in a new array. */
export function productOf(matrix: SparseMatrix, vector: Float64Array): Float64Array {
  const product = new Float64Array(matrix.rowCount);
  multiply(matrix, vector, product);
  return product;
}

/** matrixᵀ · vector, for a matrix with no entries past its first `length` columns. */
export function transposedProductOf(
  { rowCount, rowStarts, columns, values }: SparseMatrix,
  vector: Float64Array,
  length: number,
): Float64Array {
  const product = new Float64Array(length);
  for (let row = 0; row < rowCount; row++) {
    const factor = vector[row];
    for (let at = rowStarts[row]; at < rowStarts[row + 1]; at++)
      product[columns[at]] += values[at] * factor;
  }
  return product;
}

/** Each entry over the scale of its column. */
export function overColumnScales(matrix: SparseMatrix, scales: Float64Array): SparseMatrix {
  const values = matrix.values.slice(0, matrix.rowStarts[matrix.rowCount]);
  divideByColumn(values, matrix.columns, scales);
  return matrixWith(matrix, { values });
}

function divideByColumn(values: Float64Array, columns: Int32Array, scales: Float64Array): void {
  for (let at = 0; at < values.length; at++) values[at] /= scales[columns[at]];
}

/** Column k moves to `places[k]`. */
export function withColumnsAt(
  matrix: SparseMatrix,
  places: ArrayLike<number>,
  columnCount = matrix.columnCount,
): SparseMatrix {
  return matrixWith(matrix, { columnCount, columns: renumbered(matrix.columns, places) });
}

function renumbered(columns: Int32Array, places: ArrayLike<number>): Int32Array {
  const moved = new Int32Array(columns.length);
  for (let at = 0; at < columns.length; at++) moved[at] = places[columns[at]];
  return moved;
}

/** Rows `from` up to `to`, sharing the matrix's storage. */
export function rowsOf(matrix: SparseMatrix, from: number, to: number): SparseMatrix {
  return matrixWith(matrix, {
    rowCount: to - from,
    rowStarts: matrix.rowStarts.subarray(from, to + 1),
  });
}

/** One above another, with their stated zeros. All have the same columns. */
export function stackRows(parts: readonly SparseMatrix[]): SparseMatrix {
  const sizeOf = ({ rowStarts, rowCount }: SparseMatrix) => rowStarts[rowCount] - rowStarts[0];
  const rowCount = parts.reduce((count, part) => count + part.rowCount, 0);
  const rowStarts = new Int32Array(rowCount + 1);
  const columns = new Int32Array(parts.reduce((size, part) => size + sizeOf(part), 0));
  const values = new Float64Array(columns.length);
  let row = 0;
  for (const part of parts) {
    const [from, to, at] = [part.rowStarts[0], part.rowStarts[part.rowCount], rowStarts[row]];
    columns.set(part.columns.subarray(from, to), at);
    values.set(part.values.subarray(from, to), at);
    for (let k = 1; k <= part.rowCount; k++) rowStarts[++row] = at + part.rowStarts[k] - from;
  }
  return { rowCount, columnCount: parts[0].columnCount, rowStarts, columns, values };
}

/** matrix · x ≈ rhs */
export interface Equations {
  readonly matrix: SparseMatrix;
  readonly rhs: Float64Array;
}
