import type { Lists } from '../../../agent/algebra/pattern.js';
import { InputError } from '../../../agent/base/errors.js';
import { partition } from '../partition/partition.js';
import { indices } from '../problem.js';

/** Rows or columns, and what ties them together: the columns or rows in which they have entries. */
interface Cuttable {
  readonly noun: 'rows' | 'columns';
  readonly items: readonly number[];
  /** The ties, each a list of items out of `itemCount`. Absent if the order is to be kept. */
  readonly ties?: { readonly lists: Lists; readonly itemCount: number };
}

function equalRuns(items: readonly number[], count: number): number[][] {
  const start = (part: number): number => Math.ceil((part * items.length) / count);
  return indices(count).map((part) => items.slice(start(part), start(part + 1)));
}

/** How many ties span two parts or more. */
function spanning({ starts, items }: Lists, itemCount: number, parts: number[][]): number {
  const owners = new Int32Array(itemCount).fill(-1);
  parts.forEach((part, k) => {
    for (const item of part) owners[item] = k;
  });
  let count = 0;
  for (let tie = 0; tie + 1 < starts.length; tie++) {
    let first = -1;
    let spans = false;
    for (let at = starts[tie]; at < starts[tie + 1] && !spans; at++) {
      const owner = owners[items[at]];
      if (first < 0) first = owner;
      spans = owner >= 0 && owner !== first;
    }
    if (spans) count++;
  }
  return count;
}

/** Cuts into parts of nearly equal size: equal runs, unless the partitioner cuts fewer ties. */
export function cutIntoParts({ noun, items, ties }: Cuttable, count: number): number[][] {
  if (items.length < count) {
    throw new InputError(
      `there are too few ${noun} for --${noun} ${count}: ${items.length} to share out. Ask for fewer parts.`,
    );
  }
  const runs = equalRuns(items, count);
  if (!ties || count === 1) return runs;
  const { lists, itemCount } = ties;
  const parts = partition(lists, itemCount, items, count).sort((a, b) => a[0] - b[0]);
  return spanning(lists, itemCount, parts) < spanning(lists, itemCount, runs) ? parts : runs;
}
