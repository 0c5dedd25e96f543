// The totals over two sets of rows differ by those of the rows between them. So do the totals over all
// rows and over two subgroups that leave a few out. Either is a short sum of the sets' indicators, which
// the counts of rows that each two sets have in common are enough to find.

import type { Limits } from '../../admission/limits.js';
import { shortCombination } from '../../admission/short-combination.js';
import type { Work } from '../../algebra/work.js';
import type { Screening } from '../../methods/method.js';

export interface RowSet {
  /** Block after block, the rising numbers of its rows at this site. */
  readonly rows: readonly Int32Array[];
  /**
   * For a set that only some others can be subtracted from: their positions. A conflict then costs
   * this one alone.
   */
  readonly rivals?: readonly number[];
}

/** Of a set that is refused: those that it is too like, and those of them that lack some of its rows. */
export interface Conflict {
  readonly others: readonly number[];
  readonly narrower: readonly number[];
}

const [TOO_LIKE, HAS_MORE] = [1, 2];

/** As between an open agent's solves, any limit serves where there is no `minRows`. */
export const leastDifference = ({ minRows, minCount, minEvents }: Limits): number =>
  minRows || minCount || minEvents;

/** Its counts and its flags have a row and a column for each set. */
export function screeningOfSets(sets: readonly RowSet[]): Screening {
  return {
    counts: () => overlapsOf(sets),
    flags: (counts, limits) => conflictsIn(sets, counts, leastDifference(limits)),
  };
}

export function conflictOf(flags: Uint8Array, count: number, set: number): Conflict | undefined {
  const having = (flag: number) =>
    [...Array(count).keys()].filter((other) => flags[set * count + other] & flag);
  return having(TOO_LIKE).length > 0
    ? { others: having(TOO_LIKE), narrower: having(HAS_MORE) }
    : undefined;
}

function overlapsOf(sets: readonly RowSet[]): Float64Array {
  const counts = new Float64Array(sets.length ** 2);
  for (const block of sets[0]?.rows.keys() ?? []) {
    const words = 1 + (Math.max(...sets.map(({ rows }) => rows[block].at(-1) ?? 0)) >>> 5);
    const bits = sets.map(({ rows }) => {
      const marks = new Int32Array(words);
      for (const row of rows[block]) marks[row >>> 5] |= 1 << row;
      return marks;
    });
    for (const [i, { rivals }] of sets.entries()) {
      const others = rivals ?? [...sets.keys()].filter((j) => j < i && !sets[j].rivals);
      for (const j of [i, ...others]) counts[i * sets.length + j] += commonBits(bits[i], bits[j]);
    }
  }
  return counts;
}

function commonBits(a: Int32Array, b: Int32Array): number {
  let count = 0;
  for (let at = 0; at < a.length; at++) {
    for (let word = a[at] & b[at]; word !== 0; word &= word - 1) count++;
  }
  return count;
}

function* conflictsIn(
  sets: readonly RowSet[],
  counts: Float64Array,
  least: number,
): Work<Uint8Array> {
  const size = sets.length;
  const common = (i: number, j: number) => Math.max(counts[i * size + j], counts[j * size + i]);
  const flags = new Uint8Array(size * size);
  const isRefused = (i: number) => flags.subarray(i * size, (i + 1) * size).some(Boolean);
  const compare = (i: number, j: number): void => {
    const [more, fewer] = [common(i, i) - common(i, j), common(j, j) - common(i, j)];
    if (more + fewer > 0 && more + fewer < least)
      flags[i * size + j] = TOO_LIKE | (more > 0 ? HAS_MORE : 0);
  };
  const peers = [...sets.keys()].filter((i) => !sets[i].rivals);
  for (const i of peers) for (const j of peers) compare(i, j);
  for (;;) {
    // A set that is small by itself is a matter for the limits on a model's own rows.
    const left = peers.filter((i) => !isRefused(i) && common(i, i) >= least);
    const weights = yield* shortCombination(
      left.map((i) => Float64Array.from(left, (j) => common(i, j))),
      least,
    );
    if (!weights) break;
    const involved = left.filter((_, k) => weights[k] !== 0);
    for (const i of involved) for (const j of involved) if (j !== i) flags[i * size + j] = TOO_LIKE;
  }
  for (const [i, { rivals = [] }] of sets.entries()) {
    for (const j of rivals) if (!isRefused(j)) compare(i, j);
  }
  return flags;
}
