// Which cells of `describe` are withheld. A thin count is a total less the others, so others go with it
// until the sum of those withheld is no longer thin. A line goes in every group at once, since a model
// may reveal its total over the groups.

import type { Limits } from '../../admission/limits.js';
import { isThin } from '../../admission/privacy.js';
import type { Work } from '../../algebra/work.js';
import type { Screening } from '../../methods/method.js';

/** Of one variable at one site. Each list has a count for each group. */
export interface VariableCounts {
  /** Its levels, or for a number the rows that have it; and last the rows that lack it. */
  readonly lines: readonly (readonly number[])[];
  /** Of a number: the rows in which it is not 0, not 1, and not its commonest value. */
  readonly exceptions: readonly (readonly number[])[];
}

export interface Withheld {
  readonly groups: readonly boolean[];
  readonly variables: readonly {
    readonly lines: readonly boolean[];
    /** The mean, the standard deviation and the quartiles; and by group, the quartiles alone. */
    readonly moments: boolean;
    readonly quartiles: readonly boolean[];
  }[];
}

/** A cell is held to the stricter of the limits on cells, or else to the one on rows. */
const leastCount = ({ minRows, minCount, minEvents }: Limits): number =>
  Math.max(minCount, minEvents) || minRows;

/** Each quarter of a group must be no thinner than a cell may be. */
const QUARTERS = 4;

export function screeningOfCells(
  sizes: readonly number[],
  variables: readonly VariableCounts[],
): Screening & { withheld(flags: Uint8Array): Withheld } {
  const lists = [sizes, ...variables.flatMap(({ lines, exceptions }) => [...lines, ...exceptions])];
  return {
    // No judgement needs a count above this, so none is told.
    counts: (limits) =>
      Float64Array.from(lists.flat(), (count) => Math.min(count, QUARTERS * leastCount(limits))),
    *flags(counts, limits): Work<Uint8Array> {
      const least = leastCount(limits);
      let taken = 0;
      const next = () => Array.from(counts.subarray(sizes.length * taken, sizes.length * ++taken));
      const groups = withheldAmong(
        next().map((size) => [size]),
        least,
      );
      const nextShown = () => next().map((count, group) => (groups[group] ? 0 : count));
      const flags = [...groups];
      for (const variable of variables) {
        const [lines, exceptions] = [
          variable.lines.map(nextShown),
          variable.exceptions.map(nextShown),
        ];
        const moments =
          exceptions.length > 0 &&
          [lines[0], ...exceptions].flat().some((count) => isThin(count, least));
        flags.push(
          ...withheldAmong(lines, least),
          moments,
          ...lines[0].map((count) => isThin(count, QUARTERS * least)),
        );
        yield;
      }
      return Uint8Array.from(flags, Number);
    },
    withheld(flags) {
      let taken = 0;
      const next = () => flags[taken++] === 1;
      return {
        groups: sizes.map(next),
        variables: variables.map(({ lines }) => ({
          lines: lines.map(next),
          moments: next(),
          quartiles: sizes.map(next),
        })),
      };
    },
  };
}

/** Each line has a count for each group. Of the further ones that may be needed, the smallest go first. */
function withheldAmong(lines: readonly (readonly number[])[], least: number): boolean[] {
  const isWithheld = lines.map((counts) => counts.some((count) => isThin(count, least)));
  const total = (counts: readonly number[]) => counts.reduce((sum, count) => sum + count, 0);
  const spare = [...lines.keys()]
    .filter((k) => !isWithheld[k])
    .sort((a, b) => total(lines[a]) - total(lines[b]) || b - a);
  for (const group of lines[0].keys()) {
    const own = () =>
      lines.flatMap((counts, k) => (isWithheld[k] && counts[group] > 0 ? counts[group] : []));
    const hasThin = own().some((count) => isThin(count, least));
    for (const k of spare) {
      if (hasThin && lines[k][group] > 0 && isThin(total(own()), least)) isWithheld[k] = true;
    }
  }
  return isWithheld;
}
