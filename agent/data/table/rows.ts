import { InputError } from '../../base/errors.js';
import { counted } from '../../base/wording.js';
import { type DataFile, errorAt, noteAt } from '../data-file.js';
import { readLines } from '../lines.js';
import { Foot } from './foot.js';
import { isBlank, isComment } from './header.js';
import type { Layout } from './layout.js';
import { type Coding, type ColumnUses, NumberReader } from './number-reader.js';
import { RecordSplitter, SPACES, type TableRecord } from './records.js';
import { isNumber } from './spelling.js';
import { noteDroppedTotals, PARTIAL, Totals } from './totals.js';

/** A real cell may have a line or two that look like rows of its table. */
const MAX_ROWS_IN_CELL = 2;

/** A table's rows in batches, each row with at least `layout.width` cells. */
export async function* readRows(file: DataFile, layout: Layout): AsyncGenerator<TableRecord[]> {
  const splitter = new RecordSplitter(file, layout.delimiter);
  const checks = new RowChecks(file, layout);
  const rows: TableRecord[] = [];
  const foot = new Foot(file, layout, (record, text) => {
    checks.see(record, text);
    rows.push(record);
  });
  let line = 0;
  let rowCount = 0;
  for await (const lines of layout.sheet?.lines() ?? readLines(file)) {
    for (const text of lines) {
      const record = ++line < layout.firstLine ? undefined : splitter.take(line, text);
      if (!record || isComment(record, layout.paddedWidth)) continue;
      if (!checks.isHeaderAgain(record)) foot.take(record, text);
    }
    rowCount += rows.length;
    yield rows.splice(0);
  }
  splitter.end();
  foot.end();
  if (rowCount === 0 && !(file.mayHaveNoRows && layout.headerLine)) {
    throw new InputError(`${file.name} has no rows of data. Add them below its header.`);
  }
}

type OnRow = (values: Float64Array, record: TableRecord) => void;

/** Streams the numbers in `columns`. `onRow` must not keep the array. */
export async function streamNumbers(
  file: DataFile,
  layout: Layout,
  columns: readonly number[],
  onRow: OnRow,
  uses: ColumnUses = {},
): Promise<void> {
  layout.sheet?.checkColumns(layout, columns);
  const totals = new Totals(file, columns.length, layout);
  if (file.totals === undefined) {
    const seeAndPass: OnRow = (values, record) => {
      totals.see(record, values);
      onRow(values, record);
    };
    await convertRows(file, layout, columns, uses, seeAndPass);
    return totals.warn();
  }
  if (file.totals === 'keep') return convertRows(file, layout, columns, uses, onRow);
  // That a row is a total may show only at the end, and it may have gaps.
  const lenient = { ...file, missing: 'drop' as const, notes: new Set<string>() };
  const codings = new Map<number, Coding>();
  for (const [column, coding] of uses.codings ?? []) {
    codings.set(column, (cell) => coding(cell) ?? (PARTIAL.test(cell) ? Number.NaN : undefined));
  }
  await convertRows(
    lenient,
    layout,
    columns,
    { ...uses, codings: uses.codings && codings },
    (values, record) => totals.see(record, values),
  );
  const lines = totals.end();
  noteDroppedTotals(file, lines);
  await convertRows(file, layout, columns, uses, onRow, new Set(lines));
}

async function convertRows(
  file: DataFile,
  layout: Layout,
  columns: readonly number[],
  uses: ColumnUses,
  onRow: OnRow,
  skippedLines?: ReadonlySet<number>,
): Promise<void> {
  const reader = new NumberReader(file, layout, columns, uses);
  const values = new Float64Array(columns.length);
  for await (const rows of readRows(file, layout)) {
    for (const record of rows) {
      if (skippedLines?.has(record.line)) continue;
      while (!reader.readRow(record, values)) {
        for await (const ahead of readRows(file, layout)) {
          if (ahead.some((other) => reader.survey(other))) break;
        }
        reader.endSurvey();
      }
      onRow(values, record);
    }
  }
  reader.end();
}

/** Holds each row to the table's shape. */
class RowChecks {
  private readonly marked?: MarkedRows;
  /** Files that were joined repeat their header. One made of numbers cannot be told from a row. */
  private readonly headerRows: readonly (readonly string[])[];
  private readonly noted = new Set<string>();
  private repeatLine = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly file: DataFile,
    private readonly layout: Layout,
  ) {
    const { names = [], labels, rowNames } = layout;
    const header = rowNames === true ? names.slice(1) : names;
    // A sheet has no quotes with which to show that #3 is a point.
    if (!(layout.sheet && layout.ids.includes(0))) this.marked = new MarkedRows(file);
    this.headerRows = header.every(isNumber) ? [] : [header, ...labels.map(({ cells }) => cells)];
  }

  isHeaderAgain({ line, cells }: TableRecord): boolean {
    const { headerRows } = this;
    const below = line - this.repeatLine;
    const expected = headerRows[below < headerRows.length ? below : 0];
    if (expected === undefined || expected[0] !== cells[0]) return false;
    if (!expected.every((name, at) => name === cells[at])) return false;
    if (expected === headerRows[0]) this.repeatLine = line;
    this.noteOnce(line, 'skipped a repeat of the header.');
    return true;
  }

  see(record: TableRecord, text: string): void {
    if (record.joined) this.checkQuotes(record.line, record.joined);
    if (record.cells.length !== this.layout.width) this.checkWidth(record, text);
    this.marked?.see(record, text);
  }

  /** Two stray quotes, such as ditto marks, make one cell of all the rows between them. */
  private checkQuotes(line: number, joined: readonly string[]): void {
    const { delimiter, width, paddedWidth, numeric } = this.layout;
    const [first, ...others] = joined.map((text) =>
      text.split(delimiter).map((cell) => cell.trim()),
    );
    const isRow = (cells: string[]) =>
      cells.length >= width &&
      cells.length <= paddedWidth &&
      (numeric.length === 0 || numeric.some((column) => isNumber(cells[column])));
    const count = others.filter(isRow).length;
    if (count === 0 || !isRow(first) || width === 1 || this.file.multiline) return;
    const problem = `a quote (") opens a cell that takes in ${counted(count, 'more line')} like the table's rows.`;
    const cure =
      'If the quote is stray, set "multiline: false"; if the cell spans lines, "multiline: true".';
    if (count > MAX_ROWS_IN_CELL || first.includes('"'))
      throw errorAt(this.file, line, `${problem} ${cure}`);
    this.noteOnce(line, `${problem} ${cure}`);
  }

  /** A row with a cell too many or too few has its values under the wrong names. */
  private checkWidth({ line, cells }: TableRecord, text: string): void {
    const { file, layout } = this;
    const { width, headedWidth, paddedWidth, delimiter, rowNames } = layout;
    if (
      rowNames === true &&
      delimiter === SPACES &&
      cells.length === width - 1 &&
      text.endsWith(' ')
    ) {
      cells.push('');
      return;
    }
    if (cells.length > width && cells.length <= paddedWidth) {
      const usedWidth = cells.findLastIndex((cell) => cell !== '') + 1;
      if (usedWidth <= (layout.names ? headedWidth : width)) return;
      if (layout.names && !rowNames) {
        this.noteOnce(line, 'ignored a cell beyond the last heading.');
        return;
      }
    }
    const source = layout.headerLine
      ? `the header on line ${layout.headerLine} has`
      : file.header
        ? 'the block\'s "header" has'
        : 'other rows have';
    const cure =
      cells.length < width
        ? 'Give it a cell for each column, with NA for a missing value, or delete it if it is no data'
        : `Put quotes around a cell that contains ${delimiter === ',' ? 'a comma, even a decimal one' : 'the delimiter'}`;
    const shown = delimiter === SPACES ? 'spaces' : JSON.stringify(delimiter);
    const mayBeNamed =
      layout.headerLine &&
      rowNames !== true &&
      cells.length === width + 1 &&
      layout.rows[0]?.cells.length === cells.length;
    const hint = mayBeNamed
      ? ' If each row begins with a name that has no heading, set "rowNames: true".'
      : '';
    throw errorAt(
      file,
      line,
      `the row has ${counted(cells.length, 'cell')}, but ${source} ${width}. ${cure}; or, if the cells are not parted by ${shown}, set "delimiter".${hint}`,
    );
  }

  private noteOnce(line: number, message: string): void {
    if (!this.noted.has(message)) noteAt(this.file, line, message);
    this.noted.add(message);
  }
}

/**
 * A full row behind `#` or `%` may be commented out, or have an id such as `#12`. It is data if all
 * rows begin so. Among rows that do not, either guess could silently change the answer.
 */
class MarkedRows {
  private marked: TableRecord | undefined;
  private hasUnmarked = false;

  constructor(private readonly file: DataFile) {}

  /** `text` is the line as written, where quotes show that the mark is part of a cell. */
  see(record: TableRecord, text: string): void {
    const [first] = record.cells;
    if (first[0] !== '#' && first[0] !== '%') this.hasUnmarked ||= first !== '';
    else if (!isBlank(first) && !text.trimStart().startsWith('"')) this.marked ??= record;
    if (!this.marked || !this.hasUnmarked) return;
    throw errorAt(
      this.file,
      this.marked.line,
      `this row begins with ${this.marked.cells[0][0]}, and others do not. If it is commented out, delete it; if it is data, put its first cell in quotes.`,
    );
  }
}
