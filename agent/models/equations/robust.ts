// Huber's loss for equations. Constraints take no part.

import { pick, sumOfSquares } from '../../algebra/vectors.js';
import type { Work } from '../../algebra/work.js';
import type { Script } from '../../script/peers.js';
import { dispersionFactor, EXACT_FIT_NOTE, HUBER_CONSTANT, LEAST_SCALE } from '../huber/psi.js';
import { nextScale, type Scale } from '../huber/scale.js';
import type { Estimate } from '../model.js';
import { boundedTerms } from '../passes.js';
import type { EquationFitting, Iterate } from './iterate.js';

/**
 * A network's file is weighed against its own sigmas. With few rows to spare, most of its observations
 * can fit exactly, and a scale from their median would shrink towards 0.
 */
export const STATED_SCALE = 1;

/** One for each of this agent's observations. */
function* distancesAt(
  { evaluator, distances }: EquationFitting,
  { z }: Iterate,
): Work<Float64Array> {
  const { rhs } = yield* evaluator.at(z);
  return pick(distances.of(rhs), distances.firstRows);
}

const observationCount = ({ rowCount, constraintCount }: EquationFitting): number =>
  rowCount - constraintCount;

/** A smaller scale is only the rounding of the residuals. */
function leastScale(fitting: EquationFitting, { size }: Iterate): number {
  return (LEAST_SCALE * size) / Math.sqrt(observationCount(fitting)) || Number.MIN_VALUE;
}

/** The median absolute residual, as a σ. The `earlier` scale is 0 if there has been none. */
export function* robustScale(
  fitting: EquationFitting,
  iterate: Iterate,
  earlier: Scale,
): Script<Scale> {
  const count = observationCount(fitting);
  if (count === 0) return { scale: Number.MIN_VALUE, scaleChanges: 0 };
  const guess = { ...earlier, scale: earlier.scale || iterate.residualNorm / Math.sqrt(count) };
  const found = yield* nextScale(fitting, yield* distancesAt(fitting, iterate), count, guess);
  const scale = Math.max(found.scale, leastScale(fitting, iterate));
  const { seam, blocks } = fitting;
  if (seam.admitOutliers)
    yield* seam.admitOutliers(blocks, yield* outliersAt(fitting, iterate, scale));
  return { ...found, scale };
}

/** For each block, 1 for each of its table's rows in which some equation loses weight. */
function* outliersAt(
  { evaluator }: EquationFitting,
  { z }: Iterate,
  scale: number,
): Work<Float64Array[]> {
  const { rhs } = yield* evaluator.at(z);
  const isOutlier = (row: number) =>
    evaluator.scales[row] < Infinity && Math.abs(rhs[row]) > HUBER_CONSTANT * scale;
  return evaluator.bound.map(({ block, firstRow, spec: { equations } }) =>
    new Float64Array(block.rowCount).map((_, row) =>
      Number(equations.some((_, k) => isOutlier(firstRow + row * equations.length + k))),
    ),
  );
}

/** What Huber's standard errors need, from one sum. `rank` is that of all rows. */
export function* robustDispersion(
  fitting: EquationFitting,
  iterate: Iterate,
  scale: number,
  rank: number | null,
): Script<{ robust: Estimate['robust']; notes: string[] }> {
  const { rhs } = yield* fitting.evaluator.at(iterate.z);
  const { pulls, slopes } = fitting.distances.influence(rhs, scale);
  const influence = yield* fitting.seam.sum(boundedTerms(slopes, sumOfSquares(pulls)));
  const free = rank === null ? null : Math.max(0, rank - fitting.constraintCount);
  const factor = dispersionFactor(
    { rank: free, totals: Float64Array.of(observationCount(fitting)) },
    [...influence],
  );
  if (fitting.geometry) {
    // The residuals' own size is then that of their ψ.
    const size = Math.sqrt(
      influence[1] /
        (observationCount(fitting) - (free ?? fitting.context.plan.whole.unknownCount)),
    );
    return { robust: { scale: size, factor: factor && factor / size }, notes: [] };
  }
  const isExact = scale <= 2 * leastScale(fitting, iterate);
  return {
    robust: { scale, factor: isExact && factor !== null ? 1 : factor },
    notes: isExact ? [EXACT_FIT_NOTE] : [],
  };
}
