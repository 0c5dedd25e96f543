import { InputError } from '../../errors.js';
import { quote } from '../../wording.js';
import { type DataFile, notFinite } from '../data-file.js';
import { MissingMarks } from '../missing.js';
import { parsePlain } from '../number-text.js';
import type { Layout } from './layout.js';
import type { TableRecord } from './records.js';
import { type DecimalMark, otherMark, readWith } from './spelling.js';

const MARK_NAMES = { '.': 'point', ',': 'comma' };

/** R, pandas and spreadsheets write an indicator so. They count as 0 and 1. */
const TRUTH_VALUES = ['false', 'true'];

const CURE =
  'Write a plain number, with no unit and any minus sign in front, or NA if it is missing.';

/** Gives the number that stands for a level of a categorical column, if the cell holds one. */
export type Coding = (cell: string) => number | undefined;

/** A cell that holds text where a number, or one of its column's levels, should be. */
export class CellError extends InputError {
  constructor(
    message: string,
    readonly line: number,
    readonly column: number,
    readonly cell: string,
  ) {
    super(message);
  }
}

/**
 * Turns a table's cells into numbers, and learns its decimal mark from those that can be read in
 * only one way. A cell such as 1,234 waits for that evidence, wherever in the file it lies.
 */
export class NumberReader {
  private mark?: DecimalMark;
  /** The cell that showed the mark. */
  private witness = '';
  /** Whether the other mark is known to group thousands, as in 1,234.5. */
  private grouping: boolean;
  /** The mark of the cell that waits. */
  private doubt: DecimalMark = '.';
  /** Marks in columns that are not in use. They may be text, so they only ever confirm. */
  private readonly marksElsewhere = new Set<DecimalMark>();
  private surveyed = false;
  private readonly missing: MissingMarks;

  constructor(
    private readonly file: DataFile,
    private readonly layout: Layout,
    private readonly columnsInUse: ReadonlySet<number>,
  ) {
    this.missing = new MissingMarks(file);
    this.mark = file.decimal;
    this.grouping = file.decimal !== undefined;
  }

  /** NaN for a value to drop. Undefined, at most once, if the file must be surveyed first. */
  read(record: TableRecord, column: number): number | undefined {
    const cell = record.cells[column];
    let value = parsePlain(cell);
    if (value === undefined || (this.mark !== '.' && cell.includes('.'))) {
      value = this.missing.has(cell) ? Number.NaN : this.readSpelled(record, column);
    }
    if (value === undefined || Number.isFinite(value)) return value;
    const problem = notFinite(value, this.file.missing);
    if (problem) throw this.refuse(record, column, problem);
    return value;
  }

  /** The same for a categorical column. A level beats a missing mark: NA may be Namibia. */
  readCoded(record: TableRecord, column: number, coding: Coding): number {
    const cell = record.cells[column];
    const code = coding(cell);
    if (code !== undefined) return code;
    if (!this.missing.has(cell)) throw this.refuseText(record, column, 'is not one of its levels.');
    const problem = notFinite(Number.NaN, this.file.missing);
    if (problem) throw this.refuse(record, column, problem);
    return Number.NaN;
  }

  /** Takes the file's records from the first, until it returns true. Then call `endSurvey`. */
  survey(record: TableRecord): boolean {
    record.cells.forEach((cell, column) => {
      const marks = cell.includes('.') || cell.includes(',') ? possibleMarks(cell) : [];
      if (marks.length !== 1) return;
      if (this.columnsInUse.has(column)) this.learn(marks[0], record, column);
      else this.marksElsewhere.add(marks[0]);
    });
    return this.mark === this.doubt || this.grouping;
  }

  endSurvey(): void {
    this.surveyed = true;
  }

  private readSpelled(record: TableRecord, column: number): number | undefined {
    const cell = record.cells[column];
    const known = this.mark && readWith(this.mark, cell);
    if (known && (!known.grouped || this.grouping)) return known.value;
    const marks = possibleMarks(cell);
    if (marks.length === 0) {
      const truth = TRUTH_VALUES.indexOf(cell.toLowerCase());
      if (truth >= 0) return truth;
      throw this.refuseText(record, column, `is not a number. ${CURE}`);
    }
    if (marks.length === 1) {
      this.learn(marks[0], record, column);
      return readWith(marks[0], cell)?.value;
    }
    const own = cell.includes(',') ? ',' : '.';
    const value = readWith(own, cell)?.value;
    if (!cell.includes(own) || (this.surveyed && this.isPresumed(own))) return value;
    if (this.surveyed) {
      const meanings = `${value} or ${readWith(otherMark(own), cell)?.value}`;
      const cure = 'Set the block\'s decimal mark: decimal: "," or decimal: ".".';
      throw this.refuse(record, column, `is ambiguous: it may mean ${meanings}. ${cure}`);
    }
    this.doubt = own;
    return undefined;
  }

  /** With no evidence a point is decimal, but not among semicolons, the sign of decimal commas. */
  private isPresumed(mark: DecimalMark): boolean {
    if (this.mark !== undefined) return false;
    if (mark === '.' && this.layout.delimiter === ',') return true;
    if (this.marksElsewhere.has(otherMark(mark))) return false;
    return this.marksElsewhere.has(mark) || (mark === '.' && this.layout.delimiter !== ';');
  }

  private learn(mark: DecimalMark, record: TableRecord, column: number): void {
    if (this.mark === otherMark(mark)) {
      const conflict = this.file.decimal
        ? `the block says decimal: "${this.mark}". Correct one of them.`
        : `${this.witness} calls for a ${MARK_NAMES[this.mark]}. Use one decimal mark throughout.`;
      throw this.refuse(record, column, `calls for a decimal ${MARK_NAMES[mark]}, but ${conflict}`);
    }
    const cell = record.cells[column];
    this.mark = mark;
    this.witness ||= `${quote(cell)} on line ${record.line}`;
    this.grouping ||= cell.includes(otherMark(mark));
  }

  private refuseText(record: TableRecord, column: number, problem: string): CellError {
    const { message } = this.refuse(record, column, problem);
    return new CellError(message, record.line, column, record.cells[column]);
  }

  private refuse(record: TableRecord, column: number, problem: string): InputError {
    const cell = record.cells[column];
    const place = placeOf(this.file, this.layout, record, column);
    return new InputError(`${place}: ${cell === '' ? 'the empty cell' : quote(cell)} ${problem}`);
  }
}

/** A cell's file, line and column, for messages. */
export function placeOf(
  file: DataFile,
  layout: Layout,
  record: TableRecord,
  column: number,
): string {
  const name = layout.names?.[column];
  return `${file.name}, line ${record.line}, column ${name ? quote(name) : column + 1}`;
}

function possibleMarks(cell: string): DecimalMark[] {
  return (['.', ','] as const).filter((mark) => readWith(mark, cell));
}
