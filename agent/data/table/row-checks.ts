import { counted } from '../../base/wording.js';
import { type DataFile, errorAt, noteAt } from '../data-file.js';
import { isBlank } from './header.js';
import type { Layout } from './layout.js';
import { SPACES, type TableRecord } from './records.js';
import { isNumber } from './spelling.js';

/** A real cell may have a line or two that look like rows of its table. */
const MAX_ROWS_IN_CELL = 2;

/** Holds each row to the table's shape. */
export class RowChecks {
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

  /** Whether one more row of the right width, and with no mark, would change nothing here. */
  get isSettled(): boolean {
    return this.marked?.hasUnmarked ?? true;
  }

  /** Whether a line with numbers in these columns could be a repeat of the header. */
  mayBeHeader(numberColumns: readonly number[]): boolean {
    return this.headerRows.some((cells) =>
      numberColumns.every((column) => column >= cells.length || isNumber(cells[column])),
    );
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
  hasUnmarked = false;
  private marked: TableRecord | undefined;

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
