// A row of totals would be fitted as one huge observation. A firm may be called Total too, and a
// row may equal a sum by chance. So a row is refused if its label and its place or its numbers both
// give it away, and one sign alone earns a note. The block's `totals` settles either.
import { counted, quote } from '../../base/wording.js';
import { type DataFile, errorAt, noteAt } from '../data-file.js';
import type { RowRun, RunSummary } from '../row-run.js';
import type { PlainRows } from './plain-rows.js';
import type { TableRecord } from './records.js';

const SUM =
  '(?:grand |sub-?|sous-)?total(?:s|e|es|t| général)?|totaal|(?:zwischen)?summe|sum(?:ma)?|somme|gesamt(?:summe|ergebnis)?|итого|合計|合计|总计';
const MEAN = 'average|mean|mittelwert|moyenne';
export const TOTAL = new RegExp(`^(?:${SUM}|${MEAN}):?$`, 'i');
/** As in `North Total` and `Total 2024`; and the margins of pandas, R and SAS. */
export const PARTIAL = new RegExp(
  `(?:^|\\s)(?:(${MEAN})|${SUM})(?:$|[\\s:])|^[(_]?(?:all|overall|insgesamt)[)_:]?$`,
  'i',
);
/** What may follow a total at the foot of a table. Alone, `Max` is somebody's name. */
export const STATISTIC =
  /^(?:count|n|anzahl|avg\.?|min(?:imum)?|max(?:imum)?|median|sd|st(?:d|d?\.? ?dev)\.?|standard deviation|var(?:iance)?):?$/i;

/** A spreadsheet saves a total as it shows it, which may be with three digits. */
const ROUNDING = 0.005;
/** What adding in another order may change. */
const NOISE = 1e-9;
/** With no label, the sum of fewer rows is too often chance. */
const MIN_ROWS_SUMMED = 3;
/** Rows at the foot whose labels are looked at. */
const FOOT_ROWS = 8;

/** The part of a layout that totals need. */
interface TableColumns {
  readonly names?: readonly string[];
  readonly ids: readonly number[];
}

export function labelOf({ cells }: TableRecord): string {
  return cells[0] || cells.find((cell) => cell !== '') || '';
}

/** Whether a row has all its ids, and one is its label. A point may be called Total. */
export function isLabelledById(
  file: DataFile,
  { ids }: TableColumns,
  { cells }: TableRecord,
): boolean {
  if (file.totals === 'drop' || ids.some((column) => !cells[column])) return false;
  return ids.includes(cells.findIndex((cell) => cell !== ''));
}

/** `Average` may be a grade, but `Total` and `All` seldom are. */
export function isSumLabel(cell: string): boolean {
  const match = PARTIAL.exec(cell);
  return match !== null && match[1] === undefined;
}

export function totalsError(file: DataFile, record: TableRecord): Error {
  return errorAt(
    file,
    record.line,
    `the row ${quote(labelOf(record))} seems to sum up the rows above it. Delete it, or set "totals: drop"; if it is data, set "totals: keep".`,
  );
}

export function noteDroppedTotals(file: DataFile, lines: readonly number[]): void {
  if (lines.length === 0) return;
  const others = lines.length > 1 ? `, and ${counted(lines.length - 1, 'other')}` : '';
  noteAt(file, lines[0], `left out this row of totals${others}.`);
}

/** Adds up the columns in use, and finds the rows that hold their sums or means. */
export class Totals {
  private readonly lines: number[] = [];
  private readonly sums: Float64Array;
  /** The rows that each sum lacks. */
  private readonly gaps: Int32Array;
  /** The sums since the last row of totals, and so `sums` itself until there is one. */
  private groupSums: Float64Array;
  private groupRows = 0;
  private rowCount = 0;
  private ordinaryRows = 0;
  private first?: { record: TableRecord; values: Float64Array };
  /** Rows that are totals only if no ordinary row follows. */
  private closing: { line: number; values: Float64Array }[] = [];
  private readonly latest: TableRecord[] = [];

  constructor(
    private readonly file: DataFile,
    columnCount: number,
    private readonly layout: TableColumns,
  ) {
    this.sums = new Float64Array(columnCount);
    this.gaps = new Int32Array(columnCount);
    this.groupSums = this.sums;
  }

  /** NaN is a missing value. */
  see(record: TableRecord, values: Float64Array): void {
    this.first ??= { record, values: values.slice() };
    if (this.isNear(values) && this.isTaken(record, values)) return;
    if (this.closing.length > 0) for (const row of this.closing.splice(0)) this.add(row.values);
    this.latest[this.ordinaryRows++ % FOOT_ROWS] = record;
    this.add(values);
  }

  /** How many of a run's first rows are no totals, by their first cell alone. */
  countOrdinary({ numbers, start, stride, count, places }: RowRun): number {
    if (!this.first || this.closing.length > 0 || this.groupSums !== this.sums) return 0;
    const before = this.countIn(0);
    for (let row = 0, sum = this.sums[0]; row < count; row++) {
      const value = numbers[start + row * stride + places[0]];
      if (isRoughly(value, sum) || isRoughly(value, sum / (before + row))) return row;
      sum += value;
    }
    return count;
  }

  /** In place of `see`, for a run of the first `rows`, which are ordinary. */
  seeRun({ count, places }: RowRun, { sums }: RunSummary, rows: PlainRows): void {
    for (let at = 0; at < places.length; at++) this.sums[at] += sums[places[at]];
    for (let row = Math.max(0, count - FOOT_ROWS); row < count; row++) {
      this.latest[(this.ordinaryRows + row) % FOOT_ROWS] = rows.recordAt(row);
    }
    this.ordinaryRows += count;
    this.groupRows += count;
    this.rowCount += count;
  }

  /** The lines of the rows that seem to be totals, in order. */
  end(): number[] {
    const lines = [...this.lines, ...this.closing.map(({ line }) => line)];
    const foot = this.latest
      .toSorted((a, b) => b.line - a.line)
      .map((row) => ({
        row,
        label: isLabelledById(this.file, this.layout, row) ? '' : labelOf(row),
      }));
    const ordinary = foot.findIndex(({ label }) => !PARTIAL.test(label) && !STATISTIC.test(label));
    for (const { row, label } of foot.slice(0, Math.max(0, ordinary))) {
      if (foot.filter((other) => other.label === label).length === 1) lines.push(row.line);
    }
    if (this.first && this.sumsUpTheRest(this.first.values)) lines.push(this.first.record.line);
    return [...new Set(lines)].sort((a, b) => a - b);
  }

  /** Says that the rows which seem to be totals were fitted. */
  warn(): void {
    const [line, ...others] = this.end();
    if (line === undefined) return;
    const likewise = others.length > 0 ? `, like ${counted(others.length, 'other')},` : '';
    noteAt(
      this.file,
      line,
      `this row${likewise} seems to sum up other rows, but was read as data. Set "totals: drop" to leave it out, or "totals: keep" if it is data.`,
    );
  }

  private add(values: Float64Array): void {
    const { sums, groupSums, gaps } = this;
    for (let at = 0; at < values.length; at++) {
      const value = values[at];
      if (!Number.isFinite(value)) gaps[at]++;
      else {
        sums[at] += value;
        if (groupSums !== sums) groupSums[at] += value;
      }
    }
    this.groupRows++;
    this.rowCount++;
  }

  private countIn(at: number): number {
    return this.rowCount - this.gaps[at];
  }

  /** Nearly every row fails this at its first cell. */
  private isNear(values: Float64Array): boolean {
    const { sums, groupSums } = this;
    for (let at = 0; at < values.length; at++) {
      const value = values[at];
      if (isRoughly(value, sums[at]) || isRoughly(value, groupSums[at])) continue;
      if (!Number.isNaN(value) && !isRoughly(value, sums[at] / this.countIn(at))) return false;
    }
    return this.rowCount > 0;
  }

  private isTaken(record: TableRecord, values: Float64Array): boolean {
    const { sums, groupSums, rowCount, groupRows, file } = this;
    const each = (test: (value: number, at: number) => boolean) =>
      values.every((value, at) => Number.isNaN(value) || test(value, at));
    const isSum = (value: number, at: number) => isExactly(value, sums[at], rowCount);
    const isMean = (value: number, at: number) => isExactly(value, sums[at] / this.countIn(at), 1);
    const isLater = this.lines.length > 0 && groupRows > 0;

    const label = PARTIAL.exec(labelOf(record));
    const isLabelled =
      label !== null &&
      values.some((value) => Math.abs(value) > 0) &&
      (each(
        (value, at) =>
          this.countIn(at) > 1 && isRoughly(value, sums[at] / (label[1] ? this.countIn(at) : 1)),
      ) ||
        (isLater && each((value, at) => isRoughly(value, groupSums[at]))));
    const isRefused = isLabelled && !isLabelledById(file, this.layout, record);
    if (isRefused && file.totals === undefined) throw totalsError(file, record);

    const signs = this.signsIn(values);
    const isUnlabelled =
      signs > 1 &&
      ((rowCount >= MIN_ROWS_SUMMED && each(isSum)) ||
        (isLater && each((value, at) => isExactly(value, groupSums[at], groupRows))));
    if (isLabelled || isUnlabelled) {
      this.lines.push(record.line);
      this.groupSums = new Float64Array(values.length);
      this.groupRows = 0;
      return true;
    }
    const mayClose =
      rowCount < MIN_ROWS_SUMMED
        ? signs > 1 && rowCount > 1 && each(isSum)
        : signs > 1
          ? each((value, at) => isSum(value, at) || isMean(value, at))
          : signs === 1 && values.length === 1 && each(isSum);
    if (!mayClose || this.closing.length === FOOT_ROWS) return false;
    this.closing.push({ line: record.line, values: values.slice() });
    return true;
  }

  /** The cells that are any evidence. 0 and ±1 are not: in a survey, one reading closes a loop. */
  private signsIn(values: Float64Array): number {
    const { names, ids } = this.layout;
    // In a bare matrix, or among a network's points, a row that is the sum of others is nothing odd.
    if (!names || ids.length > 0 || values.includes(-1)) return 0;
    return values.filter((value) => Math.abs(value) > 0 && value !== 1).length;
  }

  private sumsUpTheRest(values: Float64Array): boolean {
    return (
      this.rowCount > MIN_ROWS_SUMMED &&
      this.signsIn(values) > 1 &&
      values.every((value, at) => isExactly(value, this.sums[at] - value, this.rowCount))
    );
  }
}

function isRoughly(value: number, expected: number): boolean {
  return Math.abs(value - expected) <= ROUNDING * Math.abs(expected);
}

/** To the last digit of `value`, if `termCount` terms were each rounded to that digit. */
function isExactly(value: number, expected: number, termCount: number): boolean {
  const [digits, exponent = 0] = String(value).split('e');
  const unit = 10 ** (Number(exponent) - (digits.split('.')[1]?.length ?? 0));
  const slack = 0.5 * unit * Math.sqrt(termCount) + NOISE * Math.abs(value);
  return isRoughly(value, expected) && Math.abs(value - expected) <= slack;
}
