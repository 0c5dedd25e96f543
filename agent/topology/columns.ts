import { counted, quote } from '../base/wording.js';
import { MAX_TOTAL_COLUMNS } from './limits.js';
import { listOf, type NameList, runOf } from './name-list.js';
import type { Refuse } from './schema-parts.js';
import type { Path } from './yaml-source.js';

const NUMBER = String.raw`[-+]?\d+(?:\.\d+)?(?:e[-+]?\d+)?`;
const RANGE = new RegExp(String.raw`^(${NUMBER}) *\.\. *(${NUMBER})$`, 'i');

export function rangeOf(item: string): readonly [first: number, last: number] | undefined {
  const match = RANGE.exec(item);
  return match ? [Number(match[1]), Number(match[2])] : undefined;
}

/** Counts the columns of all blocks against their limit. */
export class ColumnBudget {
  private total = 0;

  constructor(private readonly refuse: Refuse) {}

  spend(count: number, item: string, path: Path): void {
    this.total += count;
    if (this.total <= MAX_TOTAL_COLUMNS) return;
    this.refuse(
      path,
      `${quote(item)} takes the blocks past the limit of ${counted(MAX_TOTAL_COLUMNS, 'column')} ` +
        'in all. List only the unknowns that each block holds.',
    );
  }

  /** Spends the columns of a list, and refuses any range that does not rise through whole numbers. */
  spendOnList(items: readonly string[], path: Path): void {
    items.forEach((item, index) => {
      const [first, last] = rangeOf(item) ?? [0, 0];
      this.spend(last - first + 1, item, [...path, index]);
      if (!Number.isSafeInteger(first) || !Number.isSafeInteger(last) || first > last) {
        this.refuse(
          [...path, index],
          `the range ${quote(item)} must rise from one whole number to another, as 1..5 does.`,
        );
      }
    });
  }
}

/** `[1..3, age]` stands for 1, 2, 3 and age. */
export function parseList(items: readonly string[]): NameList {
  return listOf(
    items.map((item) => {
      const range = rangeOf(item);
      return range ? runOf(...range) : item;
    }),
  );
}
