// Huber's scale: the median absolute residual, exact or on a grid, as the method allows.
import type { Script } from '../../script/peers.js';
import type { Fitting } from '../model.js';
import { coarseMedianOf } from './coarse-median.js';
import { medianOf } from './median.js';
import { NORMAL_MEDIAN } from './psi.js';

/** The grid has at least 2^10 points in an octave, and 2^5 for each root of the rows. */
const GRID_BITS = { least: 10, overRoot: 5 };
/** A scale from the grid is within this share of the true one, for the same residuals. */
export const WIDEST_STEP = 2 ** (1 - GRID_BITS.least);
/** Most fits change their scale fewer times than this. */
const USUAL_CHANGES = 5;

export type Scale = {
  readonly scale: number;
  /** The passes in which it has changed. */
  readonly scaleChanges: number;
};

/** `distances` are this agent's absolute residuals, and get sorted. `count` is that of all agents'. */
export function* nextScale(
  { seam, abilities }: Pick<Fitting, 'seam' | 'abilities'>,
  distances: Float64Array,
  count: number,
  earlier: Scale,
): Script<Scale> {
  const guess = NORMAL_MEDIAN * earlier.scale;
  const median = yield* abilities.hidesRows
    ? coarseMedianOf(seam, distances, count, guess, gridBits(count, earlier.scaleChanges))
    : medianOf(seam, distances, count, guess);
  const scale = median / NORMAL_MEDIAN;
  return { scale, scaleChanges: earlier.scaleChanges + Number(scale !== earlier.scale) };
}

/**
 * As few as keep the estimates within 1% of a standard error. Those shrink with the root of the rows.
 * A scale that creeps on for many passes would stop many steps short, so it gets finer ones.
 */
function gridBits(count: number, changes: number): number {
  const forRows = Math.ceil(bitsOf(count - 1) / 2) + GRID_BITS.overRoot;
  return Math.max(GRID_BITS.least, forRows) + bitsOf((changes / USUAL_CHANGES) ** 2);
}

/** Of the whole part. A logarithm might round another way on another machine. */
const bitsOf = (value: number): number => 32 - Math.clz32(value);
