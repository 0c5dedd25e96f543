import { Matrix, QrDecomposition, SingularValueDecomposition } from 'ml-matrix';
import type { CentralSolution } from './solve.js';

/** A null vector of length 1 that has less than this on the datum is not fixed by it. */
const LEAST_SHARE = 1e-8;

/** Of all solutions, that which is shortest on the unknowns in `datum`: Baarda's S-transformation. */
export function withDatum(
  central: CentralSolution,
  datum: 'all' | readonly string[],
): CentralSolution {
  if (central.unique) return central;
  const { names } = central.whole;
  const named = new Set(datum === 'all' ? names : datum);
  const columns = [...names.keys()].filter((column) => named.has(names[column]));
  if (columns.length === 0) return central;
  const basis = new QrDecomposition(new Matrix(central.nullVectors()).transpose()).orthogonalMatrix;
  const svd = new SingularValueDecomposition(basis.subMatrixRow(columns), { autoTranspose: true });
  const leastShare = Math.max(LEAST_SHARE, central.precision);
  const inverses = svd.diagonal.map((value) => (value > leastShare ? 1 / value : 0));
  // S = I − N·pinv(N's rows on the datum), kept as two thin factors.
  const moves = basis.mmul(svd.rightSingularVectors).mulRowVector(inverses);
  const readings = svd.leftSingularVectors;

  const z = names.map((name) => central.solution.get(name) as number);
  const onDatum = Matrix.rowVector(columns.map((column) => z[column]));
  const shift = moves.mmul(onDatum.mmul(readings).transpose()).to1DArray();
  const unitDeviationOf = (combination: Float64Array): number => {
    const along = new Float64Array(moves.columns);
    combination.forEach((share, column) => {
      for (let k = 0; share !== 0 && k < along.length; k++)
        along[k] += share * moves.get(column, k);
    });
    const row = combination.slice();
    columns.forEach((column, at) => {
      for (let k = 0; k < along.length; k++) row[column] -= readings.get(at, k) * along[k];
    });
    return central.unitDeviationOf(row);
  };
  return {
    ...central,
    solution: new Map(names.map((name, column) => [name, z[column] - shift[column]])),
    datum: columns.map((column) => names[column]),
    unitStandardError: (column) =>
      unitDeviationOf(Float64Array.from(names, (_, k) => Number(k === column))),
    unitDeviationOf,
  };
}
