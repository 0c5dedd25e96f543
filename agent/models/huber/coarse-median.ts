// A median that is nobody's own value. The true one is one row's residual, and with z its digits
// spell out that row. So rows are counted only up to the points of a public grid, the doubles with a
// few leading bits, and the answer is one of those points.

import type { Seam } from '../../methods/method.js';
import type { Script } from '../../script/peers.js';
import { countUpTo, middleRanks } from './median.js';

/** The grid's bits lie in a double's upper word. */
const MAX_BITS = 20;
/** A sum cuts the range that is left into so many parts. */
const PARTS = 16;

/** The value of a rank lies above the point `low`, and up to the point `high`. */
interface Bracket {
  readonly rank: number;
  low: number;
  high: number;
}

/** Numbers the points from 0 upwards. It is exact, so all agents have the very same ones. */
class Grid {
  private readonly view = new DataView(new ArrayBuffer(8));
  private readonly shift: number;

  constructor(bits: number) {
    this.shift = Math.max(0, MAX_BITS - bits);
  }

  nearest(value: number): number {
    this.view.setFloat64(0, value);
    return Math.round(this.view.getUint32(0) / 2 ** this.shift);
  }

  valueAt(point: number): number {
    this.view.setFloat64(0, 0);
    this.view.setUint32(0, point << this.shift);
    return this.view.getFloat64(0);
  }
}

/**
 * Takes what `medianOf` does, and a grid of 2^bits points in an octave. It moves from `guess` no
 * further than the counts demand, so reweighting settles, and does not hop between points for ever.
 */
export function* coarseMedianOf(
  seam: Seam,
  magnitudes: Float64Array,
  count: number,
  guess: number,
  bits: number,
): Script<number> {
  const sorted = magnitudes.sort();
  const grid = new Grid(bits);
  const last = grid.nearest(Number.MAX_VALUE) - 1;
  const guessed = Math.min(grid.nearest(guess), last);
  const brackets = middleRanks(count).map((rank): Bracket => ({ rank, low: -1, high: last }));
  for (let points = around(guessed, last); points.length > 0; points = brackets.flatMap(within)) {
    const counts = yield* seam.sum(
      Float64Array.from(points, (point) => countUpTo(sorted, grid.valueAt(point))),
    );
    for (const [k, point] of points.entries()) {
      for (const bracket of brackets) {
        if (point <= bracket.low || point >= bracket.high) continue;
        bracket[counts[k] < bracket.rank ? 'low' : 'high'] = point;
      }
    }
  }
  const meanAt = (end: 'low' | 'high') =>
    brackets.reduce(
      (sum, bracket) => sum + grid.valueAt(Math.max(0, bracket[end])) / brackets.length,
      0,
    );
  const nearest = Math.max(meanAt('low'), Math.min(grid.valueAt(guessed), meanAt('high')));
  return grid.valueAt(grid.nearest(nearest));
}

/** Ever further apart, so that they say little of rows that are far from the median. */
function around(guessed: number, last: number): number[] {
  const steps = Array.from({ length: 12 }, (_, k) => 4 ** k);
  return [guessed, ...steps.flatMap((step) => [guessed - step, guessed + step])].filter(
    (point) => point >= 0 && point < last,
  );
}

function within({ low, high }: Bracket): number[] {
  const parts = Math.min(PARTS, high - low);
  return Array.from(
    { length: parts - 1 },
    (_, k) => low + Math.floor(((high - low) * (k + 1)) / parts),
  );
}
