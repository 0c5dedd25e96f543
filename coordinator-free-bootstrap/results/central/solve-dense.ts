import { Matrix, QrDecomposition, SingularValueDecomposition } from 'ml-matrix';
import type { SparseMatrix } from '../../../agent/algebra/sparse-matrix.js';
import { denseRow } from '../../problems/problem.js';
import { RANK_TOLERANCE, type ScaledSolution } from './scaled-solution.js';

/** Least squares by ml-matrix alone, so that it shares no arithmetic with the agents. */
export function solveDense(
  matrix: SparseMatrix,
  rhs: Float64Array,
  rankTolerance = 0,
): ScaledSolution {
  const n = matrix.columnCount;
  // QR of [A b] leaves R and Qᵀb side by side. Rows of zeros make a wide matrix tall enough.
  const augmented = Matrix.zeros(Math.max(matrix.rowCount, n + 1), n + 1);
  for (let row = 0; row < matrix.rowCount; row++) {
    augmented.setRow(row, [...denseRow(matrix, row), rhs[row]]);
  }
  const triangle = new QrDecomposition(augmented).upperTriangularMatrix;
  const reduced = triangle.subMatrix(0, n - 1, n, n);
  const svd = new SingularValueDecomposition(triangle.subMatrix(0, n - 1, 0, n - 1));

  const values = svd.diagonal;
  const zero = Math.max(RANK_TOLERANCE * values[0], rankTolerance);
  const rank = values.filter((value) => value > zero).length;
  const projections = svd.leftSingularVectors.transpose().mmul(reduced).to1DArray();
  const coordinates = projections.map((value, k) => (k < rank ? value / values[k] : 0));
  const right = svd.rightSingularVectors;
  const x = right.mmul(Matrix.columnVector(coordinates)).to1DArray();
  return {
    x: Float64Array.from(x),
    rank,
    largest: values[0],
    least: values[rank - 1] ?? 0,
    inverseNorm(vector) {
      const along = Matrix.rowVector(vector).mmul(right).to1DArray();
      return Math.hypot(...along.slice(0, rank).map((value, k) => value / values[k]));
    },
    nullVectors: () =>
      values.slice(rank).map((_, k) => Float64Array.from(right.getColumn(rank + k))),
  };
}
