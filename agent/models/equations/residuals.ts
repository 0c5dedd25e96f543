// The residuals of equations, in each observation's own units. Where a row's equations are correlated,
// each is judged by its own variance, and not after whitening, which would mix them.

import type { SparseMatrix } from '../../algebra/sparse-matrix.js';
import type { Work } from '../../algebra/work.js';
import { DiagonalNoise } from '../noise.js';
import type { BlockResiduals } from '../residuals.js';
import { reportedLeverage, standardise } from '../residuals.js';
import type { Evaluator } from './evaluator.js';

/** Each row of the Jacobian over its own σ, so that its leverage is its fit's share of its variance. */
export function* rowsForLeverages(evaluator: Evaluator, z: Float64Array): Work<SparseMatrix> {
  const { matrix } = yield* evaluator.inOwnUnits(z);
  new DiagonalNoise(evaluator.scales).whiten(matrix);
  return matrix;
}

export function* equationResiduals(
  evaluator: Evaluator,
  z: Float64Array,
  leverages: Float64Array | undefined,
  rootDispersion: number | null,
  isRobust: boolean,
): Work<BlockResiduals[]> {
  const { scales } = evaluator;
  const { rhs, observed } = yield* evaluator.inOwnUnits(z);
  // A constraint holds whatever the data say, so it has no leverage and is not judged.
  const leverageOf = (row: number) =>
    scales[row] === Infinity ? Number.NaN : (leverages?.[row] ?? Number.NaN);
  return evaluator.bound.map((bound) => {
    const {
      spec: { equations, idColumns },
      block,
      rows,
      firstRow,
    } = bound;
    const listed = new Int32Array(block.rowCount * equations.length)
      .map((_, k) => k)
      .filter((k) => scales[firstRow + k] > 0);
    const tableRows = listed.map((k) => k / equations.length);
    const column = (entry: (row: number) => number) =>
      Float64Array.from(listed, (k) => entry(firstRow + k));
    const keyOf = (tableRow: number) =>
      block.keys?.[tableRow] ??
      evaluator
        .idsOf(bound, tableRow)
        .map((id, k) => (idColumns.length > 1 ? `${idColumns[k]}=${id}` : id))
        .join(' ');
    return {
      file: rows.source,
      rows: tableRows.map((tableRow) => (block.rowNumbers as Int32Array)[tableRow]),
      keys: block.keys || idColumns.length > 0 ? Array.from(tableRows, keyOf) : undefined,
      equations:
        equations.length > 1
          ? Array.from(listed, (k) => equations[k % equations.length].sides[0])
          : undefined,
      fitted: column((row) => observed[row] - rhs[row]),
      residuals: column((row) => rhs[row]),
      leverages: column((row) => reportedLeverage(leverageOf(row))),
      standardised: column((row) =>
        standardise(scales[row] * rhs[row], leverageOf(row), rootDispersion, isRobust),
      ),
    };
  });
}
