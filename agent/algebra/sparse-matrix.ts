/** Compressed rows. Within a row no column repeats, and columns may come in any order. */
export interface SparseMatrix {
  readonly rowCount: number;
  readonly columnCount: number;
  /** Row r has the entries from `rowStarts[r]` up to `rowStarts[r + 1]`. */
  readonly rowStarts: Int32Array;
  readonly columns: Int32Array;
  readonly values: Float64Array;
}

/** Builds a matrix row by row. Zeros are left out. */
export class SparseBuilder {
  private readonly rowStarts = [0];
  private columns = new Int32Array(64);
  private values = new Float64Array(64);
  private size = 0;

  constructor(private readonly columnCount: number) {}

  get rowCount(): number {
    return this.rowStarts.length - 1;
  }

  add(column: number, value: number): void {
    if (value === 0) return;
    if (this.size === this.values.length) this.grow();
    this.columns[this.size] = column;
    this.values[this.size++] = value;
  }

  endRow(): void {
    this.rowStarts.push(this.size);
  }

  /** Adds the rows of `matrix` times `factor`, with its column k moved to `columnMap[k]`. */
  addRows(matrix: SparseMatrix, columnMap?: ArrayLike<number>, factor = 1): void {
    const { rowStarts, columns, values } = matrix;
    for (let row = 0; row < matrix.rowCount; row++) {
      for (let at = rowStarts[row]; at < rowStarts[row + 1]; at++) {
        this.add(columnMap ? columnMap[columns[at]] : columns[at], factor * values[at]);
      }
      this.endRow();
    }
  }

  build(): SparseMatrix {
    return {
      rowCount: this.rowCount,
      columnCount: this.columnCount,
      rowStarts: Int32Array.from(this.rowStarts),
      columns: this.columns.slice(0, this.size),
      values: this.values.slice(0, this.size),
    };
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
