// Quartiles of values that lie at many sites, from counts of those under points of a public grid.
// They are R's default ones, of the values rounded to that grid.

import { countUpTo } from '../../models/huber/median.js';
import type { Script } from '../../script/peers.js';

/** The grid's step is the largest power of ten that is no more than this share of the standard deviation. */
const COARSEST_STEP = 0.02;
/** By Cantelli's inequality, no quartile is more than √3 standard deviations from the mean. */
const REACH = 1.75;

export interface Sample {
  /** This site's values, in rising order. The rest is of all sites'. */
  readonly sorted: Float64Array;
  readonly count: number;
  readonly mean: number;
  readonly sd: number;
}

/** The value with `rank` others below it rounds to a point from `low` to `high`. */
interface Search {
  readonly sample: Sample;
  readonly rank: number;
  /** Point 0 is the nearest to the mean. */
  pointAt(index: number): number;
  low: number;
  high: number;
}

export function* quartilesOf(
  samples: readonly Sample[],
  sum: (terms: Float64Array) => Script<Float64Array>,
): Script<number[][]> {
  const places = samples.map(({ count }) => [0.25, 0.5, 0.75].map((share) => share * (count - 1)));
  const searches = samples.map((sample, k) =>
    places[k].map((place) =>
      [Math.floor(place), Math.ceil(place)].map((rank) => searchFor(sample, rank)),
    ),
  );
  for (;;) {
    const open = searches.flat(2).filter(({ low, high }) => low < high);
    if (open.length === 0) break;
    const middles = open.map(({ low, high }) => Math.floor((low + high) / 2));
    const counts = yield* sum(
      Float64Array.from(open, ({ sample, pointAt }, k) =>
        countUpTo(sample.sorted, pointAt(middles[k] + 0.5)),
      ),
    );
    for (const [k, search] of open.entries()) {
      if (counts[k] > search.rank) search.high = middles[k];
      else search.low = middles[k] + 1;
    }
  }
  return searches.map((three, k) =>
    three.map((pair, quartile) => {
      const [below, above] = pair.map(({ pointAt, low }) => pointAt(low));
      // Fewer digits than a double has, so that 29.75 does not become 29.749999999999996.
      return Number((below + (places[k][quartile] % 1) * (above - below)).toPrecision(15));
    }),
  );
}

function searchFor(sample: Sample, rank: number): Search {
  const { mean, sd } = sample;
  const step = 10 ** Math.floor(Math.log10(COARSEST_STEP * sd));
  if (!(step > 0 && step < Infinity)) return { sample, rank, pointAt: () => mean, low: 0, high: 0 };
  const origin = Math.round(mean / step);
  const reach = Math.ceil((REACH * sd) / step) + 1;
  return { sample, rank, pointAt: (index) => (origin + index) * step, low: -reach, high: reach };
}
