// A table whose columns are found by name, wherever it comes from: a file, a program, or both.
import { InputError } from '../../base/errors.js';
import { quote } from '../../base/wording.js';
import type { RunTaker } from '../row-run.js';
import type { Coding } from '../table/number-reader.js';

export interface Columns {
  readonly numbers: readonly string[];
  readonly texts: readonly string[];
}

/** The columns that a block reads, and how. */
export interface WantedColumns extends Columns {
  /** Those that the table may lack. */
  readonly optional?: readonly string[];
  /** The texts that index unknowns, in which `Total` and `1,5` are names like any other. */
  readonly ids?: readonly string[];
  /** The text that tells each row from the others. */
  readonly key?: string;
  /** The numbers that are standard deviations, where infinity is a value. */
  readonly sigmas?: readonly string[];
  /** For a formula: how to read those of its numbers that are categorical. */
  readonly codings?: ReadonlyMap<string, Coding>;
  /** If a grid with no header may stand for the numbers, in order: the rows that it should have. */
  readonly grid?: { readonly rowCount?: number };
}

/** What a `RowChoice` makes of a row: it is `outside` the subset, or `dropped` for want of a value. */
export interface Standing {
  fate: 'used' | 'outside' | 'dropped';
  cluster?: number;
}

/** NaN and the empty text are missing values. Only a file's rows have a line. */
export type OnTableRow = (
  numbers: Float64Array,
  texts: readonly string[],
  line?: number,
  standing?: Standing,
) => void;

/** Its `numbers` and `texts` are those that were wanted, less the optional ones that it lacks. */
export interface NamedTable extends Columns {
  /** For messages. */
  readonly name: string;
  /** Those of all its columns, wanted or not. */
  readonly headings: readonly string[];
  /** `onRow` must keep neither array. A text that it keeps may keep the whole file in memory. */
  read(onRow: OnTableRow, runs?: RunTaker): Promise<void>;
}

export type OpenTable = (wanted: WantedColumns) => Promise<NamedTable>;

/** Where a row is, for messages. */
export function lineOrRow(line: number | undefined, rowNumber: number): string {
  return line === undefined ? `row ${rowNumber}` : `line ${line}`;
}

export function cellError(source: string, row: string, column: string, problem: string) {
  return new InputError(`${source}, ${row}, column ${quote(column)}: ${problem}`);
}

/** A copy, since a slice would keep the whole file's text in memory. */
export function detached(text: string): string {
  return Buffer.from(text).toString();
}
