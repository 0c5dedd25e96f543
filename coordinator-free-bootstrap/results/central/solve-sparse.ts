import type { Factorisation } from '../../../agent/algebra/factorisation.js';
import { multiply, type SparseMatrix } from '../../../agent/algebra/sparse-matrix.js';
import { factorise } from '../../../agent/algebra/sparse-qr.js';
import { complete } from '../../../agent/algebra/work.js';
import { Random } from '../../problems/random.js';
import { norm, residualOf } from './norms.js';
import { RANK_TOLERANCE, type ScaledSolution } from './scaled-solution.js';

/** The first solve is backward stable already, and a further step or two gain all there is. */
const REFINEMENTS = 2;
/** Enough for the leading digit of a singular value, which is all that is used. */
const POWER_STEPS = 8;
/** QR judges a column by its pivot, which can overstate its independence. Each retry is stricter. */
const THRESHOLD_FACTORS = [1, 1e2, 1e4];

/** The largest eigenvalue of a positive semi-definite operator, from below. */
function largestEigenvalue(size: number, applyInPlace: (vector: Float64Array) => void): number {
  const random = new Random(1);
  let vector = Float64Array.from({ length: size }, () => random.normal());
  for (let step = 0; step < POWER_STEPS; step++) {
    const length = norm(vector) || 1;
    vector = vector.map((value) => value / length);
    applyInPlace(vector);
  }
  return norm(vector);
}

function largestSingularValue(matrix: SparseMatrix): number {
  const { rowCount, rowStarts, columns, values } = matrix;
  const product = new Float64Array(rowCount);
  const square = largestEigenvalue(matrix.columnCount, (vector) => {
    multiply(matrix, vector, product);
    vector.fill(0);
    for (let row = 0; row < rowCount; row++) {
      for (let at = rowStarts[row]; at < rowStarts[row + 1]; at++) {
        vector[columns[at]] += values[at] * product[row];
      }
    }
  });
  return Math.sqrt(square);
}

function factoriseRevealingRank(matrix: SparseMatrix, largest: number, rankTolerance: number) {
  // The rounding in a dependent column's pivot grows with the size of the matrix.
  const base = Math.max(RANK_TOLERANCE, (matrix.rowCount + matrix.columnCount) * Number.EPSILON);
  for (let attempt = 0; ; attempt++) {
    const threshold = base * THRESHOLD_FACTORS[attempt];
    const factor: Factorisation = complete(factorise(matrix, { threshold, rankTolerance }));
    const inverseSquare = largestEigenvalue(matrix.columnCount, (vector) => {
      factor.solveTransposed(vector);
      factor.solve(vector);
    });
    const least = factor.rank > 0 ? inverseSquare ** -0.5 : 0;
    const isLast = attempt === THRESHOLD_FACTORS.length - 1;
    if (least >= RANK_TOLERANCE * largest || isLast) return { factor, least };
  }
}

/** Least squares by sparse QR of the whole matrix, refined against the matrix itself. */
export function solveSparse(
  matrix: SparseMatrix,
  rhs: Float64Array,
  rankTolerance = 0,
): ScaledSolution {
  const largest = largestSingularValue(matrix);
  const { factor, least } = factoriseRevealingRank(matrix, largest, rankTolerance);
  const { rowCount, columnCount } = matrix;
  const work = new Float64Array(columnCount);
  /** Moves x to a least-squares solution for b. Dependent columns keep their values. */
  const refined = (x: Float64Array, b: Float64Array): Float64Array => {
    for (let step = 0; step <= REFINEMENTS; step++) {
      factor.toCoordinates(residualOf(matrix, x, b), work);
      factor.solve(work);
      for (let column = 0; column < x.length; column++) x[column] += work[column];
    }
    return x;
  };
  return {
    x: refined(new Float64Array(columnCount), rhs),
    rank: factor.rank,
    largest,
    least,
    inverseNorm(vector) {
      factor.solveTransposed(vector);
      return norm(vector);
    },
    nullVectors() {
      const random = new Random(1);
      return Array.from({ length: columnCount - factor.rank }, () =>
        refined(
          work.map(() => random.normal()),
          new Float64Array(rowCount),
        ),
      );
    },
  };
}
