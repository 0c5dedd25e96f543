// A network may have millions of numbered unknowns, of which an agent needs only its own by name.
// So lists keep their ranges, and are compared range by range.
import { memoised } from '../base/memoised.js';

/** One name, or the whole numbers from `first` to a larger `last`. */
export type Run = string | readonly [first: number, last: number];

/** Names in order. It is plain data, so that a launcher can send it to its agents. */
export interface NameList {
  /** How many names the runs stand for. */
  readonly length: number;
  readonly runs: readonly Run[];
}

export const runOf = (first: number, last: number): Run =>
  first < last ? [first, last] : String(first);

export const lengthOf = (run: Run): number => (typeof run === 'string' ? 1 : run[1] - run[0] + 1);

export const firstNameOf = (run: Run): string => (typeof run === 'string' ? run : String(run[0]));

export function listOf(runs: readonly Run[]): NameList {
  return { length: runs.reduce((count, run) => count + lengthOf(run), 0), runs };
}

const hasRanges = ({ length, runs }: NameList): boolean => length > runs.length;

/** Spells out the ranges, once. An agent should do so only for names that it needs. */
export function namesOf(list: NameList): readonly string[] {
  return hasRanges(list) ? spelled(list) : (list.runs as readonly string[]);
}

const spelled = memoised((list: NameList): readonly string[] => {
  const names = new Array<string>(list.length);
  let at = 0;
  for (const run of list.runs) {
    if (typeof run === 'string') names[at++] = run;
    else for (let number = run[0]; number <= run[1]; number++) names[at++] = String(number);
  }
  return names;
});

export function includes({ runs }: NameList, name: string): boolean {
  const number = numberOf(name);
  return runs.some((run) =>
    typeof run === 'string' ? run === name : run[0] <= number && number <= run[1],
  );
}

/** The number that a range would spell as `name`; NaN for any other name, such as 007. */
function numberOf(name: string): number {
  const number = Number(name);
  return Number.isSafeInteger(number) && String(number) === name ? number : Number.NaN;
}

/**
 * Cuts the lists' ranges until any two runs are either the same or have no name in common. A run's
 * first name then stands for all of it.
 */
export function cutAlike(lists: readonly NameList[]): (readonly Run[])[] {
  if (!lists.some(hasRanges)) return lists.map(({ runs }) => runs);
  const ends: number[] = [];
  for (const { runs } of lists) {
    for (const run of runs) {
      const first = typeof run === 'string' ? numberOf(run) : run[0];
      if (!Number.isNaN(first)) ends.push(first, first + lengthOf(run));
    }
  }
  const cuts = new Float64Array(ends).sort().filter((cut, k, all) => cut !== all[k - 1]);
  return lists.map(({ runs }) => {
    const pieces: Run[] = [];
    for (const run of runs) {
      if (typeof run === 'string') pieces.push(run);
      else {
        for (let k = placeOf(run[0], cuts); cuts[k] <= run[1]; k++)
          pieces.push(runOf(cuts[k], cuts[k + 1] - 1));
      }
    }
    return pieces;
  });
}

/** How many of the sorted numbers are less than `value`. */
function placeOf(value: number, sorted: ArrayLike<number>): number {
  let low = 0;
  for (let high = sorted.length; low < high; ) {
    const middle = (low + high) >> 1;
    if (sorted[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The names of some lists, each once, numbered in the order of first mention. */
export class NameSet {
  readonly list: NameList;
  /** The position of each run's first name. */
  private readonly starts = new Map<string, number>();
  /** The ends of the ranges, which do not overlap, in rising order. */
  private readonly firsts: Float64Array;
  private readonly lasts: Float64Array;

  constructor(lists: readonly NameList[]) {
    const runs: Run[] = [];
    let length = 0;
    for (const run of cutAlike(lists).flat()) {
      const name = firstNameOf(run);
      if (this.starts.has(name)) continue;
      this.starts.set(name, length);
      runs.push(run);
      length += lengthOf(run);
    }
    const ranges = runs.filter((run) => typeof run !== 'string');
    this.list = { length, runs };
    this.firsts = Float64Array.from(ranges, ([first]) => first).sort();
    this.lasts = Float64Array.from(ranges, ([, last]) => last).sort();
  }

  has(name: string): boolean {
    return this.get(name) !== undefined;
  }

  /** The position of a name. */
  get(name: string): number | undefined {
    const start = this.starts.get(name);
    if (start !== undefined) return start;
    const number = numberOf(name);
    const [first] = this.rangeAround(number) ?? [];
    if (first === undefined) return undefined;
    return (this.starts.get(String(first)) as number) + (number - first);
  }

  /** The positions of names that are all in the set. */
  getAll({ length, runs }: NameList): Int32Array {
    const positions = new Int32Array(length);
    let at = 0;
    for (const run of runs) {
      if (typeof run === 'string') {
        positions[at++] = this.get(run) as number;
        continue;
      }
      for (let number = run[0]; number <= run[1]; ) {
        const last = Math.min(run[1], this.rangeAround(number)?.[1] ?? number);
        let position = this.get(String(number)) as number;
        for (; number <= last; number++) positions[at++] = position++;
      }
    }
    return positions;
  }

  private rangeAround(number: number): readonly [first: number, last: number] | undefined {
    const k = placeOf(number, this.lasts);
    return this.firsts[k] <= number ? [this.firsts[k], this.lasts[k]] : undefined;
  }
}

/** Each of `lists`, without the names that any of `others` has. */
export function without(lists: readonly NameList[], others: readonly NameList[]): NameList[] {
  if (others.length === 0) return [...lists];
  const pieces = cutAlike([...lists, ...others]);
  const taken = new Set(pieces.splice(lists.length).flat().map(firstNameOf));
  return pieces.map((runs) => listOf(runs.filter((run) => !taken.has(firstNameOf(run)))));
}
