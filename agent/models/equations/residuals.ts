// The residuals of equations, in each observation's own units. Where a row's equations are correlated,
// each is judged by its own variance, and not after whitening, which would mix them.

import type { SparseMatrix } from '../../algebra/sparse-matrix.js';
import type { Work } from '../../algebra/work.js';
import { DiagonalNoise } from '../noise.js';
import type { PlacedResiduals } from '../residuals.js';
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
): Work<PlacedResiduals[]> {
  const { scales } = evaluator;
  const { rhs, observed } = yield* evaluator.inOwnUnits(z);
  // A constraint holds whatever the data say, so it has no leverage and is not judged.
  const leverageOf = (row: number) =>
    scales[row] === Infinity ? Number.NaN : (leverages?.[row] ?? Number.NaN);
  return evaluator.bound.map((bound) => {
    const {
      spec: { equations, idColumns },
      block,
      index,
      rows,
      firstRow,
    } = bound;
    const listed = new Int32Array(block.rowCount * equations.length)
      .map((_, k) => k)
      .filter((k) => scales[firstRow + k] > 0);
    const tableRows = listed.map((k) => k / equations.length);
    const column = (entry: (row: number) => number) =>
      Float64Array.from(listed, (k) => entry(firstRow + k));
    const allIds = idColumns.map((label, k) => [label, k] as const);
    const keyOf = (k: number) => {
      const { key = allIds } = equations[listed[k] % equations.length];
      const ids = evaluator.idsOf(bound, tableRows[k]);
      return key.map(([label, at]) => (key.length > 1 ? `${label}=${ids[at]}` : ids[at])).join(' ');
    };
    return {
      file: rows.source,
      block: index,
      places: listed,
      rows: listed.map(
        (at, k) => rows.lines?.[at] ?? (block.rowNumbers as Int32Array)[tableRows[k]],
      ),
      keys:
        block.keys || idColumns.length > 0
          ? Array.from(tableRows, (tableRow, k) => block.keys?.[tableRow] ?? keyOf(k))
          : undefined,
      equations:
        equations.length > 1 || equations[0].key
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
