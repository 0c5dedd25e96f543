// Where a fit of equations stands: a z with its totals over the network, and how it moves on.

import { sumOfSquares } from '../../algebra/vectors.js';
import type { Script } from '../../script/peers.js';
import type { Fitting } from '../model.js';
import type { Distances } from './distances.js';
import type { Evaluator, Linearisation } from './evaluator.js';
import type { Starts } from './starts.js';

/** An unknown has not moved if its way from the start changes the fit by under this share of the residual norm. */
const UNMOVED = 1e-6;

/** A z that all agents have evaluated, with the totals over the network. */
export type Iterate = {
  readonly z: Float64Array;
  /** Of the whitened Jacobian of the observations, without the constraints. */
  readonly columnNorms: Float64Array;
  /** Of the observations, as last weighted. */
  readonly residualNorm: number;
  /** The norm of the terms that make up the residuals, which is the size of the whole state. */
  readonly size: number;
  /** Whether the residuals are nothing but rounding. */
  readonly isExact?: boolean;
  /** Whether some plain unknown is still where its stated start put it. */
  readonly hasUnmoved?: boolean;
};

/** What a fit of equations has at hand in every pass. */
export interface EquationFitting extends Fitting {
  readonly evaluator: Evaluator;
  readonly distances: Distances;
  readonly starts: Starts;
  /** This agent's plain unknowns, which come before its indexed ones. */
  readonly plainCount: number;
  /** Of all sites. The rows include the constraints. */
  readonly rowCount: number;
  readonly constraintCount: number;
}

/** There is no iterate if z is outside the model's domain at any site. `counts` are added up on the way. */
export function* evaluateStart(
  { evaluator, seam }: Pick<EquationFitting, 'evaluator' | 'seam'>,
  z: Float64Array,
  counts: readonly number[] = [],
): Script<{ iterate?: Iterate; totals: number[] }> {
  const there = yield* evaluator.at(z);
  const isDefined = there.undefinedRow < 0;
  const squares = (entries: Float64Array) =>
    isDefined ? sumOfSquares(entries.filter((_, row) => evaluator.scales[row] < Infinity)) : 0;
  const { terms, byUnknown } = yield* seam.sumByUnknown({
    terms: Float64Array.of(Number(!isDefined), squares(there.rhs), squares(there.sizes), ...counts),
    byUnknown: columnSquares(there, evaluator.scales, z.length),
  });
  const [outside, cost, squaredSize, ...totals] = terms;
  const iterate = {
    z,
    columnNorms: byUnknown.map(Math.sqrt),
    residualNorm: Math.sqrt(cost),
    size: Math.sqrt(squaredSize),
  };
  return { iterate: outside > 0 ? undefined : iterate, totals };
}

/** The positions of the plain unknowns that are still at their stated starts. */
export function unmovedIn(
  { starts, plainCount }: EquationFitting,
  { z, columnNorms, residualNorm }: Iterate,
): number[] {
  return Array.from(z.subarray(0, plainCount).keys()).filter(
    (k) =>
      Math.abs(z[k] - starts.stated[k]) * columnNorms[k] <= UNMOVED * residualNorm &&
      (columnNorms[k] > 0 || z[k] === starts.stated[k]),
  );
}

export function columnSquares(
  { matrix, undefinedRow }: Linearisation,
  scales: Float64Array,
  length: number,
): Float64Array {
  const { rowCount, rowStarts, columns, values } = matrix;
  const squares = new Float64Array(length);
  for (let row = 0; undefinedRow < 0 && row < rowCount; row++) {
    if (scales[row] === Infinity) continue;
    for (let at = rowStarts[row]; at < rowStarts[row + 1]; at++)
      squares[columns[at]] += values[at] * values[at];
  }
  return squares;
}

export function movedBy({ geometry }: Fitting, z: Float64Array, step: Float64Array): Float64Array {
  return geometry?.plus?.(z, step) ?? z.map((value, k) => value + step[k]);
}
