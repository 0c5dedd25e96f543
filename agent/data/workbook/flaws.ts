// Cells whose text may not be what the sheet shows. They matter only in a column that is in use.
import { InputError } from '../../base/errors.js';
import { quote } from '../../base/wording.js';
import type { DataFile } from '../data-file.js';
import { addressOf, type CellRange } from './addresses.js';

export interface Flaw extends CellRange {
  /** Whether it is refused, or only noted. */
  readonly isFatal: boolean;
  /** It is refused too if this other column is in use. */
  readonly fatalWith?: number;
  /** Whether a column of numbers is left to refuse it, row by row. */
  readonly isOnlyAmongWords?: boolean;
  /** With the cure. */
  readonly problem: string;
}

/** What the top of a sheet shows of its table. */
export interface TableTop {
  readonly names?: readonly string[];
  readonly headerLine?: number;
  /** The columns that mostly hold numbers. */
  readonly numeric?: readonly number[];
}

/** Refuses or notes the first flaw below the header in each of these columns. */
export function reportFlaws(
  file: DataFile,
  flaws: readonly Flaw[],
  { names, headerLine = 0, numeric = [] }: TableTop,
  columns: readonly number[],
): void {
  const noted = new Set<number>();
  const inUse = new Set(columns);
  for (const flaw of flaws) {
    const { top, left, bottom, right, isFatal, fatalWith = -1, problem } = flaw;
    if (bottom <= headerLine || (flaw.isOnlyAmongWords && numeric.includes(left))) continue;
    for (let column = left; column <= right; column++) {
      const isRefused = isFatal || inUse.has(fatalWith);
      if (!inUse.has(column) || (!isRefused && noted.has(column))) continue;
      const row = top > headerLine ? top : bottom;
      const heading = names?.[column] ? `, column ${quote(names[column])}` : '';
      const message = `${file.name}, cell ${addressOf(row, column)}${heading}: ${problem}`;
      if (isRefused) throw new InputError(message);
      noted.add(column);
      file.notes?.add(message);
    }
  }
}
