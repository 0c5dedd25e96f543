// Robust and clustered errors of the pooled rows, from the textbook's B M B.
import { inverse, Matrix } from 'ml-matrix';
import type { SolverSettings } from '../../../agent/topology/settings.js';
import { denseRow } from '../../problems/problem.js';
import type { Pooled } from './assemble.js';
import { residualOf } from './norms.js';
import type { CentralSolution } from './solve.js';

/** By name. `central` must be unique, and have the rows of `data` under their last weights. */
export function robustErrorsOf(
  { whole, solution, columnNorms }: CentralSolution,
  { extras }: Pooled,
  { errors, cluster, family }: SolverSettings,
): Map<string, number> {
  const { rowCount, columnCount } = whole.matrix;
  const H = new Matrix(
    Array.from(extras, (_, row) => [...denseRow(whole.matrix, row)]),
  ).divRowVector([...columnNorms]);
  const residuals = residualOf(whole.matrix, Float64Array.from(solution.values()), whole.rhs);
  const influences = H.mmul(inverse(H.transpose().mmul(H)));
  const sums = new Map<string | number, Matrix>();
  for (const [row, { agent, cluster: id }] of extras.entries()) {
    const leverage = errors === 'HC3' ? influences.getRowVector(row).dot(H.getRowVector(row)) : 0;
    const term = influences.getRowVector(row).mul(residuals[row] / (1 - leverage));
    const key = cluster ? `${agent} ${id}` : row;
    sums.set(key, sums.get(key)?.add(term) ?? term);
  }
  const isHC1 = errors === 'HC1' || (errors === 'classical' && family === 'gaussian');
  const forRank = isHC1 ? (rowCount - Number(cluster !== '')) / (rowCount - columnCount) : 1;
  const factor = forRank * (cluster ? sums.size / (sums.size - 1) : 1);
  const squaresOf = (column: number) =>
    [...sums.values()].reduce((sum, term) => sum + term.get(0, column) ** 2, 0);
  return new Map(
    whole.names.map((name, column) => [
      name,
      Math.sqrt(factor * squaresOf(column)) / columnNorms[column],
    ]),
  );
}
