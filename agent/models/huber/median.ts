// The median of numbers that lie at many agents, by counting how many are under trial values.
// Only the counts are added up, until the middle value alone is left between two of them.

import type { Seam } from '../../methods/method.js';
import type { Script } from '../../script/peers.js';
import { USUAL_SUM_WIDTH } from '../model.js';

/** The trial values in one sum. */
export const THRESHOLDS = USUAL_SUM_WIDTH;
/** Around a guess, trial values lie up to this many octaves away, and ever closer by a factor. */
const GUESS = { octaves: 16, factor: 3 };
/** Values that differ by less than this are ties, which no count need tell apart. */
const TIE = { relative: 1e-14, absolute: 1e-300 };

/** The value of a rank lies in (low, high]. The counts are of the values up to each end. */
interface Bracket {
  readonly rank: number;
  low: number;
  high: number;
  countToLow: number;
  countToHigh: number;
}

/** `magnitudes` are this agent's, none below 0, and get sorted. `count` is that of all agents'. */
export function* medianOf(
  seam: Seam,
  magnitudes: Float64Array,
  count: number,
  guess: number,
): Script<number> {
  const sorted = magnitudes.sort();
  const brackets = middleRanks(count).map((rank): Bracket => {
    return { rank, low: -1, high: Number.MAX_VALUE, countToLow: 0, countToHigh: count };
  });
  for (let thresholds = around(guess); thresholds.length > 0; thresholds = within(brackets)) {
    const counts = yield* seam.sum(Float64Array.from(thresholds, (at) => countUpTo(sorted, at)));
    for (const [k, threshold] of thresholds.entries()) {
      for (const bracket of brackets) narrow(bracket, threshold, counts[k]);
    }
  }
  const shares = brackets.map(({ low, high, countToLow, countToHigh }) =>
    sorted
      .subarray(countUpTo(sorted, low), countUpTo(sorted, high))
      .reduce((sum, value) => sum + value / (countToHigh - countToLow), 0),
  );
  const [median] = yield* seam.sum(Float64Array.of(shares.reduce((a, b) => a + b) / shares.length));
  return median;
}

/** From 1. An even count has two. */
export const middleRanks = (count: number): number[] => [
  ...new Set([Math.ceil(count / 2), Math.floor(count / 2) + 1]),
];

function around(guess: number): number[] {
  return Array.from({ length: THRESHOLDS }, (_, k) => {
    const octaves = GUESS.octaves / GUESS.factor ** Math.floor(k / 2);
    return guess * 2 ** (k % 2 ? octaves : -octaves);
  });
}

/** Evenly spaced on a log scale, in each bracket that still holds several values. */
function within(brackets: readonly Bracket[]): number[] {
  const open = brackets.filter(
    ({ low, high, countToLow, countToHigh }) =>
      countToHigh - countToLow > 1 && high > TIE.absolute && high - low > TIE.relative * high,
  );
  const distinct = open.filter(({ low }, k) => low !== open[k - 1]?.low);
  const each = THRESHOLDS / distinct.length;
  return distinct.flatMap(({ low, high }) => {
    const from = Math.max(low, TIE.absolute);
    const isNarrow = high < 2 * from;
    return Array.from({ length: each }, (_, k) =>
      isNarrow ? from + (high - from) * (k / each) : from ** (1 - k / each) * high ** (k / each),
    );
  });
}

function narrow(bracket: Bracket, threshold: number, count: number): void {
  if (threshold <= bracket.low || threshold >= bracket.high) return;
  if (count < bracket.rank) Object.assign(bracket, { low: threshold, countToLow: count });
  else Object.assign(bracket, { high: threshold, countToHigh: count });
}

export function countUpTo(sorted: Float64Array, threshold: number): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] <= threshold) low = middle + 1;
    else high = middle;
  }
  return low;
}
