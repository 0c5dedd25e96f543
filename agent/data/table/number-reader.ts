import { InputError } from '../../base/errors.js';
import { quote } from '../../base/wording.js';
import { type DataFile, notFinite } from '../data-file.js';
import { isMissingLabel } from '../label-marks.js';
import { MissingMarks, Sentinels } from '../missing.js';
import { parsePlain } from '../number-text.js';
import type { RowRun, RunSummary } from '../row-run.js';
import { CellMessages } from './cell-messages.js';
import { faultOfDate } from './dates.js';
import { DecimalEvidence } from './decimal-evidence.js';
import type { Layout } from './layout.js';
import type { PlainColumns } from './plain-lines.js';
import { PlainRecord, type PlainRows } from './plain-rows.js';
import { isCurrency, PERCENT, type Quantity, quantityOf, readingOfUnit } from './quantity.js';
import { QuantityColumn, type Sighting } from './quantity-column.js';
import type { TableRecord } from './records.js';
import { type DecimalMark, isNumber, possibleMarks, truthOf } from './spelling.js';
import { isSumLabel, totalsError } from './totals.js';

/** These are 0 and 1 in any column. */
const TRUE_OR_FALSE = /^(?:true|false)$/i;

/** Spares a number with a decimal comma the search for a unit. */
const MAY_HAVE_UNIT = /[^\d.,-]|\d-|\.\d\d?\./;

const CURE =
  'Write a plain number, with no unit and any minus sign in front, or NA if it is missing.';

/** Gives the number that stands for a level of a categorical column, if the cell holds one. */
export type Coding = (cell: string) => number | undefined;

/** What some columns hold, other than plain numbers. */
export interface ColumnUses {
  /** Those of a formula, in which any other column of words, even yes and no, lacks its levels. */
  readonly codings?: ReadonlyMap<number, Coding>;
  /** The columns of standard deviations, where infinity is a value. */
  readonly sigmas?: readonly number[];
}

/** Turns a table's cells into numbers: plain, spelled, coded or with a unit. */
export class NumberReader implements PlainColumns {
  readonly numberColumns: readonly number[];
  /** For each value, its place among a plain line's numbers, or -1 if it is coded. */
  private readonly places: Int32Array;
  /** The places of the columns that have no `firstPlain` yet. */
  private readonly allZero: Map<number, number>;
  private readonly messages: CellMessages;
  private readonly decimals: DecimalEvidence;
  private readonly missing: MissingMarks;
  private readonly sentinels?: Sentinels;
  private readonly codings: readonly (Coding | undefined)[];
  private readonly columnsInUse: ReadonlySet<number>;
  /** The columns whose words for yes and no have been looked into. */
  private readonly yesOrNo = new Set<number>();
  /** By column: those of percentages, amounts or dates. */
  private readonly quantities = new Map<number, QuantityColumn>();
  /** Whether the cell that waits for a survey is one of theirs. */
  private isQuantityInDoubt = false;
  /** By column: the first plain number other than 0. */
  private readonly firstPlain: (Sighting | undefined)[];
  /** The column of the row's first cell that is none of its levels, or -1. */
  private stranger = -1;

  constructor(
    private readonly file: DataFile,
    private readonly layout: Layout,
    private readonly columns: readonly number[],
    private readonly uses: ColumnUses = {},
  ) {
    this.missing = new MissingMarks(file);
    if (!file.missingValues) this.sentinels = new Sentinels(columns.length);
    this.codings = columns.map((column) => uses.codings?.get(column));
    this.columnsInUse = new Set(columns.filter((_, at) => !this.codings[at]));
    this.numberColumns = [...this.columnsInUse].sort((a, b) => a - b);
    const places = new Map(this.numberColumns.map((column, place) => [column, place]));
    this.places = Int32Array.from(columns, (column) => places.get(column) ?? -1);
    this.allZero = places;
    this.firstPlain = Array.from({ length: layout.width }, () => undefined);
    this.messages = new CellMessages(file, layout);
    this.decimals = new DecimalEvidence(file, layout, this.messages);
  }

  get mark(): DecimalMark | undefined {
    return this.decimals.mark;
  }

  /** NaN is a value to drop. Gives false if the file must be surveyed first. */
  readRow(record: TableRecord, values: Float64Array): boolean {
    const { columns, codings, sentinels } = this;
    this.stranger = -1;
    const isPlain = record instanceof PlainRecord && this.copyPlain(record, values);
    for (let at = 0; at < columns.length && !(isPlain && !this.uses.codings?.size); at++) {
      const coding = codings[at];
      if (isPlain && !coding) continue;
      const value = coding
        ? this.readCoded(record, columns[at], coding)
        : this.read(record, columns[at]);
      if (value === undefined) return false;
      values[at] = value;
    }
    if (this.stranger >= 0) this.checkStranger(record, values);
    sentinels?.see(values, record.line);
    return true;
  }

  /** For a reader with no coded columns. */
  runFrom({ batch: { numbers }, start }: PlainRows, count: number): RowRun {
    return { numbers, start, stride: this.numberColumns.length, count, places: this.places };
  }

  /** In place of `readRow`, for a run that begins on this line. */
  seeRun(run: RowRun, summary: RunSummary, line: number): void {
    this.sentinels?.seeRun(run, summary, line);
  }

  /** Call it after the last row. */
  end(): void {
    this.checkRelativeSigmas();
    for (const { at, line, value } of this.sentinels?.suspects() ?? []) {
      this.messages.note(
        line,
        this.columns[at],
        `${value} lies far from the other values, but was read as a number. If it marks a missing value, set "missingValues: [${value}]" and "missing: drop"; if not, "missingValues: []".`,
      );
    }
  }

  /**
   * Of `count` plain rows, those before the first with a number that needs a closer look: its
   * column's first, or a missing value's code.
   */
  countUsual({ batch: { numbers }, start }: PlainRecord | PlainRows, count: number): number {
    const { allZero, missing } = this;
    if (allZero.size === 0 && !missing.hasNumbers) return count;
    const stride = this.numberColumns.length;
    for (let row = 0, at = start; row < count; row++, at += stride) {
      for (const place of allZero.values()) if (numbers[at + place] !== 0) return row;
      for (let k = at; missing.hasNumbers && k < at + stride; k++) {
        if (missing.hasNumber(numbers[k])) return row;
      }
    }
    return count;
  }

  private copyPlain(record: PlainRecord, values: Float64Array): boolean {
    if (this.countUsual(record, 1) === 0) return false;
    const { places } = this;
    const { batch, start } = record;
    for (let at = 0; at < places.length; at++) {
      if (places[at] >= 0) values[at] = batch.numbers[start + places[at]];
    }
    return true;
  }

  private read(record: TableRecord, column: number): number | undefined {
    const cell = record.cells[column];
    let value = parsePlain(cell);
    const { missing } = this;
    if (value === undefined || (this.mark !== '.' && cell.includes('.'))) {
      const quantity =
        value === undefined && MAY_HAVE_UNIT.test(cell) && quantityOf(cell, this.file.dateOrder);
      if (missing.has(cell)) value = Number.NaN;
      else if (quantity) return this.readQuantity(record, column, quantity);
      else value = this.readSpelled(record, column);
    }
    if (value === undefined) return value;
    if (missing.hasNumber(value)) value = Number.NaN;
    if (!Number.isFinite(value)) return this.checked(record, column, value);
    if (this.firstPlain[column] === undefined && value !== 0) {
      const plain = { cell, place: `line ${record.line}` };
      this.firstPlain[column] = plain;
      this.allZero.delete(column);
      this.quantities.get(column)?.checkPlain(plain);
    }
    return value;
  }

  private checked(record: TableRecord, column: number, value: number): number {
    const isSigma = this.file.holdsSigmas || this.uses.sigmas?.includes(column);
    const problem = notFinite(value, this.file.missing, isSigma);
    if (problem) throw this.messages.refuse(record, column, problem);
    return value;
  }

  private readQuantity(record: TableRecord, column: number, quantity: Quantity) {
    const { file, layout, quantities } = this;
    const at = { cell: record.cells[column], place: `line ${record.line}` };
    let reader = quantities.get(column);
    if (!reader) {
      const heading = this.messages.heading(column);
      reader = new QuantityColumn(quantity.unit, at, (line) => `${file.name}, ${line}, ${heading}`);
      quantities.set(column, reader);
      const plain = this.firstPlain[column];
      if (plain) reader.checkPlain(plain, true);
      file.notes?.add(`${file.name}, ${heading}: ${readingOfUnit(quantity.unit)}`);
    }
    // A workbook's numbers have no mark of their own.
    const found = layout.sheet
      ? undefined
      : (this.mark ?? (layout.delimiter === ';' ? ',' : undefined));
    const value = reader.read(quantity, at, { stated: file.decimal, found });
    this.isQuantityInDoubt = value === undefined;
    if (value === undefined) return value;
    // A code such as 9999 is also the number of a day in 1997.
    const isCode = isCurrency(quantity.unit) && this.missing.hasNumber(value);
    return this.checked(record, column, isCode ? Number.NaN : value);
  }

  /** A σ of 5% means 5% of the reading, unless readings are percentages too. */
  private checkRelativeSigmas(): void {
    const { file, quantities, uses } = this;
    const columns = [...quantities.keys()].filter((at) => quantities.get(at)?.unit === PERCENT);
    if (columns.length === 0) return;
    if (!file.holdsSigmas && !columns.every((column) => uses.sigmas?.includes(column))) return;
    throw new InputError(
      `${file.name}, ${this.messages.heading(columns[0])}: the standard deviations are percentages. Write them as plain numbers, in the unit of the readings.`,
    );
  }

  /** As in R, a value that stands only in rows that are dropped need not be a level. */
  private checkStranger(record: TableRecord, values: Float64Array): void {
    const { file, columns, codings, stranger } = this;
    const isGap = (value: number, at: number) =>
      Number.isNaN(value) &&
      (!codings[at] || isMissingLabel(file, this.missing, record.cells[columns[at]]));
    if (!values.some(isGap))
      throw this.messages.refuseText(record, stranger, 'is not one of its levels.');
    file.notes?.add(
      `${file.name}, ${this.messages.heading(stranger)}: some incomplete rows, which are dropped, have a value that is not one of its levels.`,
    );
  }

  /** A level beats a missing mark: NA may be Namibia. */
  private readCoded(record: TableRecord, column: number, coding: Coding): number {
    const cell = record.cells[column];
    const code = coding(cell);
    if (code !== undefined) return code;
    if (this.file.totals === undefined && isSumLabel(cell)) throw totalsError(this.file, record);
    if (isMissingLabel(this.file, this.missing, cell))
      return this.checked(record, column, Number.NaN);
    if (this.stranger < 0) this.stranger = column;
    return Number.NaN;
  }

  /** Takes the file's records from the first, until it returns true. Then call `endSurvey`. */
  survey(record: TableRecord): boolean {
    this.decimals.survey(record, this.columnsInUse);
    if (!this.isQuantityInDoubt) return this.decimals.isDoubtSettled;
    for (const [column, reader] of this.quantities) reader.survey(record.cells[column]);
    return false;
  }

  endSurvey(): void {
    this.decimals.isSurveyed = true;
    if (!this.isQuantityInDoubt) return;
    for (const reader of this.quantities.values()) reader.isSurveyed = true;
    this.isQuantityInDoubt = false;
  }

  private readSpelled(record: TableRecord, column: number): number | undefined {
    const cell = record.cells[column];
    const known = this.decimals.readKnown(cell);
    if (known !== undefined) return known;
    const marks = possibleMarks(cell);
    if (marks.length === 0) return this.readWord(record, column);
    return this.decimals.read(record, column, marks);
  }

  private readWord(record: TableRecord, column: number): number {
    const cell = record.cells[column];
    if (column === 0 && this.layout.rowNames === 'perhaps') {
      const cure = 'If each row begins with a name that has no heading, set "rowNames: true".';
      throw this.messages.refuseText(record, column, `is not a number. ${cure}`);
    }
    const fault = faultOfDate(cell, this.file.dateOrder);
    if (fault) throw this.messages.refuseText(record, column, fault);
    const truth = truthOf(cell);
    if (truth !== undefined && (this.yesOrNo.has(column) || TRUE_OR_FALSE.test(cell))) return truth;
    // Among measurements, T may be a trace of rain, and N one of SAS's missing values.
    const isMeasured = this.layout.rows.some(
      ({ cells }) =>
        isNumber(cells[column]) &&
        !/^[01](?:[.,]0*)?$/.test(cells[column]) &&
        !this.missing.has(cells[column]),
    );
    if (truth === undefined || isMeasured || this.uses.codings) {
      const code = `If it stands for a missing value, set "missingValues: [${quote(cell).replaceAll('"', "'")}]" and "missing: drop".`;
      throw this.messages.refuseText(
        record,
        column,
        `is not a number. ${CURE}${/\d/.test(cell) ? '' : ` ${code}`}`,
      );
    }
    this.yesOrNo.add(column);
    this.messages.note(
      record.line,
      column,
      `read ${quote(cell)} as ${truth}, and its opposite as ${1 - truth}.`,
    );
    return truth;
  }
}
