// Cox's model on the pooled rows, by the textbook's sums over each risk set. It shares nothing with the
// agents' way, which merges sets.
import { CholeskyDecomposition, Matrix } from 'ml-matrix';
import { productOf, SparseBuilder } from '../../../agent/algebra/sparse-matrix.js';
import { denseRow } from '../../problems/problem.js';
import type { Pooled } from './assemble.js';
import { type CentralSolution, type Regularisation, solveWhole } from './solve.js';

const MAX_PASSES = 50;
/** The largest change of a predictor; and the most that one step may make. */
const STEP = { settled: 1e-9, longest: 2 };

/** Undefined if it does not settle, as under separation, or if some unknown is undetermined. */
export function solveSurvival(data: Pooled, settings: Regularisation): CentralSolution | undefined {
  const { names, matrix, scales } = data;
  let z = new Float64Array(names.length);
  for (let pass = 0; pass < MAX_PASSES; pass++) {
    const { logLikelihood, score, information } = derivativesAt(data, z);
    const cholesky = new CholeskyDecomposition(information);
    if (!cholesky.isPositiveDefinite()) break;
    // With the information RᵀR, these rows have Newton's step for their solution.
    const root = cholesky.lowerTriangularMatrix.transpose();
    const builder = new SparseBuilder(names.length);
    for (const row of root.to2DArray()) {
      for (const [column, value] of row.entries()) builder.add(column, value);
      builder.endRow();
    }
    const rhs = Float64Array.from(
      root.mmul(cholesky.solve(score).add(Matrix.columnVector([...z]))).to1DArray(),
    );
    const central = solveWhole({ names, matrix: builder.build(), rhs }, settings);
    const step = Float64Array.from(central.solution.values(), (value, k) => value - z[k]);
    const moves = productOf(matrix, step).map((move, row) => move / scales[row]);
    const span = moves.reduce((most, move) => Math.max(most, Math.abs(move - moves[0])), 0);
    if (span < STEP.settled) return { ...central, deviance: -2 * logLikelihood, rootDispersion: 1 };
    z = z.map((value, k) => value + step[k] * Math.min(1, STEP.longest / span));
  }
  return undefined;
}

function derivativesAt({ matrix, rhs, scales, extras }: Pooled, z: Float64Array) {
  const size = z.length;
  // The first row is taken from all, which changes nothing but the rounding.
  const columnsOf = (row: number) => denseRow(matrix, row).map((value) => value / scales[row]);
  const origin = columnsOf(0);
  const score = Matrix.zeros(size, 1);
  const information = Matrix.zeros(size, size);
  let logLikelihood = 0;
  const byStratum = (a: number, b: number) =>
    extras[a].agent - extras[b].agent || (extras[a].stratum ?? 0) - (extras[b].stratum ?? 0);
  const byTime = (a: number, b: number) =>
    byStratum(a, b) || (extras[b].time ?? 0) - (extras[a].time ?? 0);
  const order = [...scales.keys()].sort(byTime);
  // Sums of risk × [1 x]ᵀ[1 x], over all the rows at risk and over this time's events.
  const [atRisk, tied] = [0, 1].map(() => Matrix.zeros(size + 1, size + 1));
  let weights: number[] = [];
  for (const [k, row] of order.entries()) {
    if (k > 0 && byStratum(order[k - 1], row) !== 0) atRisk.fill(0);
    const x = Array.from(columnsOf(row), (value, j) => value - origin[j]);
    const eta = x.reduce((sum, value, j) => sum + value * z[j], extras[row].offset ?? 0);
    const weight = scales[row] ** 2;
    const term = Matrix.columnVector([1, ...x])
      .mmul(Matrix.rowVector([1, ...x]))
      .mul(weight * Math.exp(eta));
    atRisk.add(term);
    if (rhs[row] !== 0) {
      tied.add(term);
      weights.push(weight);
      logLikelihood += weight * eta;
      score.add(Matrix.columnVector(x).mul(weight));
    }
    if (k + 1 < order.length && byTime(row, order[k + 1]) === 0) continue;
    const meanWeight = weights.reduce((sum, one) => sum + one, 0) / weights.length;
    for (const gone of weights.keys()) {
      const sums = Matrix.sub(atRisk, Matrix.mul(tied, gone / weights.length));
      const risk = sums.get(0, 0);
      const mean = sums.subMatrix(1, size, 0, 0).div(risk);
      logLikelihood -= meanWeight * Math.log(risk);
      score.sub(Matrix.mul(mean, meanWeight));
      information.add(
        sums.subMatrix(1, size, 1, size).div(risk).sub(mean.mmul(mean.transpose())).mul(meanWeight),
      );
    }
    tied.fill(0);
    weights = [];
  }
  return { logLikelihood, score, information };
}
