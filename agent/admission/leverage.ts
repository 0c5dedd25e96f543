// Whether the columns of 0 and 1 single out one row. A search for short sums can miss that where the
// rows are hardly more than the columns. The row's leverage, xᵀC⁺x, is then 1, and that is exact.
import { Pace, type Work } from '../algebra/work.js';
import { sparseRowsOf } from '../data/block.js';
import { impliesOnes, observedColumns } from '../data/block-rows.js';
import type { Holding } from './holdings.js';

/** Of a pivot that is 0, as a share of its column's count; and of a leverage that is 1. */
const ROUNDING = 1e-9;

/** Tries the private rows, or of folded ones the first. C counts the pairs of `names`, in these rows at least. */
export function* hasIsolatedRow(
  holdings: readonly Holding[],
  names: readonly string[],
  C: readonly Float64Array[],
): Work<boolean> {
  const inverse = yield* generalisedInverse(C);
  const pace = new Pace();
  for (const { spec, block, scales } of holdings) {
    if (spec.rows !== undefined) continue;
    const places = observedColumns(spec).map((name) => names.indexOf(name));
    const implied = impliesOnes(spec) ? places.splice(0, 1).filter((place) => place >= 0) : [];
    // Weights change the values, but not where they are 0.
    const { rowCount, rowStarts, columns } = block.sample ?? sparseRowsOf(block);
    for (let row = 0; row < rowCount; row++) {
      if (scales?.[row] === 0) continue;
      const ones = [...implied];
      for (let at = rowStarts[row]; at < rowStarts[row + 1]; at++) {
        if (places[columns[at]] >= 0) ones.push(places[columns[at]]);
      }
      let leverage = 0;
      for (const i of ones) for (const j of ones) leverage += inverse[i][j];
      if (leverage > 1 - ROUNDING) return true;
      if (pace.isDueAfter(ones.length ** 2)) yield;
    }
  }
  return false;
}

/** By Gauss–Jordan sweeps. A column that depends on earlier ones gets zeros. */
function* generalisedInverse(C: readonly Float64Array[]): Work<Float64Array[]> {
  const A = C.map((row) => row.slice());
  for (const [k, pivotRow] of A.entries()) {
    const scale = pivotRow[k] > ROUNDING * C[k][k] ? 1 / pivotRow[k] : 0;
    pivotRow[k] = 1;
    for (let j = 0; j < A.length; j++) pivotRow[j] *= scale;
    for (const row of A) {
      if (row === pivotRow) continue;
      const times = row[k];
      row[k] = 0;
      for (let j = 0; j < A.length; j++) row[j] -= times * pivotRow[j];
    }
    yield;
  }
  return A;
}
