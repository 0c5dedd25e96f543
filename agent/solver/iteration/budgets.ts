// Budgets of memory and work. They follow from network-wide maxima, so all agents agree on them.
import type { Maxima } from '../setup/scaling.js';

/** Numbers that the Lanczos vectors of one main solve may take: 64 MB. */
const BASIS_VALUES = 8_000_000;
/** Each kept vector adds a number to every sum, and a pass over the links' vector to every round. */
export const MOST_BASIS_VECTORS = 4000;
/**
 * On narrow links those numbers would soon be most of the traffic. So the vectors are at most this
 * many times the links' width, though never held below what a small, hard problem needs.
 */
const VECTORS_PER_WIDTH = 4;
const ALWAYS_AFFORDABLE_VECTORS = 256;
/** A basis that fills sooner than this is let go before it has paid for itself. */
const FEWEST_BASIS_VECTORS = 64;
/** Numbers in one vector of each of the solves for standard errors, taken together. */
const BATCH_VALUES = 2_000_000;
const LARGEST_BATCH = 32;
/** The user's problem, and the probe. */
export const MAIN_SOLVES = 2;

/** The vectors that each of `sharers` solves may keep, out of the budget of the main solves. */
export function basisCapacity({ linkSize, mayDrag }: Maxima, sharers = MAIN_SOLVES): number {
  if (!mayDrag) return 0;
  const values = (MAIN_SOLVES * BASIS_VALUES) / Math.max(MAIN_SOLVES, sharers);
  const affordable = Math.max(ALWAYS_AFFORDABLE_VECTORS, VECTORS_PER_WIDTH * linkSize);
  const count = Math.min(MOST_BASIS_VECTORS, affordable, Math.floor(values / linkSize));
  return count < FEWEST_BASIS_VECTORS ? 0 : count;
}

/** How many solves for standard errors run at once, if each has vectors of this size. */
export function batchSize(size: number): number {
  return Math.max(1, Math.min(LARGEST_BATCH, Math.floor(BATCH_VALUES / size)));
}
