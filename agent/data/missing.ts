import type { DataFile } from './data-file.js';
import { parsePlain } from './number-text.js';
import type { RowRun, RunSummary } from './row-run.js';

/** How programs write that a value is not known. A dash is not here: it often means 0. */
const MARKS = [
  /|\?|na|n\/a|n\.a\.|none|nil|missing|\.\.\.?|:/, // people, Julia, statistical offices
  /<na>|nat|na_(?:real|integer|character)_/, // R and pandas
  /\.[a-z_]?/, // Stata and SAS
  /#n\/a|#na|#null!|\$null\$/, // spreadsheets and SPSS
  /null|\\n|<null>|\(null\)|\[null\]/, // databases
  /[+-]?(?:nan(?:\(ind\))?|1\.#(?:ind|qnan)0*)/, // C and data loggers
];
const MISSING = new RegExp(`^(?:${MARKS.map(({ source }) => source).join('|')})$`, 'i');

export function isMissing(text: string): boolean {
  return MISSING.test(text);
}

/** The usual marks, and a block's own `missingValues`. */
export class MissingMarks {
  private readonly words: ReadonlySet<string>;
  private readonly numbers: readonly number[];

  constructor({ missingValues = [] }: Pick<DataFile, 'missingValues'>) {
    this.words = new Set(missingValues.map((code) => code.trim().toLowerCase()));
    this.numbers = missingValues.flatMap((code) => parsePlain(code.replace(',', '.')) ?? []);
  }

  has(cell: string): boolean {
    return isMissing(cell) || this.isDeclared(cell);
  }

  isDeclared(cell: string): boolean {
    if (this.words.size === 0) return false;
    return this.words.has(cell.toLowerCase()) || this.hasNumber(parsePlain(cell) ?? Number.NaN);
  }

  /** However it is spelt: -9999.0 is -9999. A file of 32-bit floats has rounded the code. */
  hasNumber(value: number): boolean {
    return (
      this.hasNumbers && this.numbers.some((code) => value === code || value === Math.fround(code))
    );
  }

  get hasNumbers(): boolean {
    return this.numbers.length > 0;
  }
}

/** Such as -999, 9999 and -9999.9, which loggers and surveys write for a missing value. */
const SENTINEL = /^-?9{3,}(?:\.9+)?$/;
const LEAST_SENTINEL = 999;
/** A sentinel is suspect if it is this many times larger than every other value of its column. */
const OUTLIER_FACTOR = 5;

/** Finds the codes for a missing value that a block has not declared. */
export class Sentinels {
  private readonly largest: Float64Array;
  private readonly found = new Map<number, { at: number; line: number; value: number }>();

  constructor(columnCount: number) {
    this.largest = new Float64Array(columnCount);
  }

  see(values: Float64Array, line: number): void {
    const { largest } = this;
    for (let at = 0; at < values.length; at++) {
      if (Math.abs(values[at]) > largest[at]) this.seeLarge(at, line, values[at]);
    }
  }

  seeRun({ numbers, start, stride, count, places }: RowRun, { sizes }: RunSummary, line: number) {
    const { largest } = this;
    for (let at = 0; at < places.length; at++) {
      const size = sizes[places[at]];
      if (size < LEAST_SENTINEL) largest[at] = Math.max(largest[at], size);
      if (size <= largest[at]) continue;
      for (let row = 0, k = start + places[at]; row < count; row++, k += stride) {
        if (Math.abs(numbers[k]) > largest[at]) this.seeLarge(at, line + row, numbers[k]);
      }
    }
  }

  /** The first in each column, by the column's position among the values. */
  suspects() {
    return [...this.found.values()]
      .filter(({ at, value }) => Math.abs(value) > OUTLIER_FACTOR * this.largest[at])
      .sort((a, b) => a.line - b.line || a.at - b.at);
  }

  private seeLarge(at: number, line: number, value: number): void {
    const { largest, found } = this;
    const size = Math.abs(value);
    if (size < LEAST_SENTINEL || !SENTINEL.test(String(size))) largest[at] = size;
    else if (!found.has(at)) found.set(at, { at, line, value });
  }
}
