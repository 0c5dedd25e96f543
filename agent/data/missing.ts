import type { DataFile } from './data-file.js';
import { parsePlain } from './number-text.js';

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
    if (isMissing(cell) || this.words.has(cell.toLowerCase())) return true;
    return this.numbers.length > 0 && this.hasNumber(parsePlain(cell) ?? Number.NaN);
  }

  /** However it is spelt: -9999.0 is -9999. A file of 32-bit floats has rounded the code. */
  hasNumber(value: number): boolean {
    for (const code of this.numbers) if (value === code || value === Math.fround(code)) return true;
    return false;
  }
}
