// Norms that neither overflow nor underflow, whatever the units: the largest entry is taken out first.
import { norm as normOfRange } from '../../../agent/algebra/norm.js';
import { multiply, type SparseMatrix } from '../../../agent/algebra/sparse-matrix.js';

export const norm = (vector: Float64Array): number => normOfRange(vector, 0, vector.length);

export function columnNorms({ columnCount, columns, values }: SparseMatrix): Float64Array {
  const largest = new Float64Array(columnCount);
  const sums = new Float64Array(columnCount);
  columns.forEach((column, at) => {
    largest[column] = Math.max(largest[column], Math.abs(values[at]));
  });
  columns.forEach((column, at) => {
    sums[column] += (values[at] / largest[column]) ** 2;
  });
  return largest.map((value, column) => value * Math.sqrt(sums[column]));
}

/** b − Ax */
export function residualOf(matrix: SparseMatrix, x: Float64Array, b: Float64Array): Float64Array {
  const product = new Float64Array(matrix.rowCount);
  multiply(matrix, x, product);
  return product.map((value, row) => b[row] - value);
}
