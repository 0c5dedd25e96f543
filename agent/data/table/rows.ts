import { InputError } from '../../errors.js';
import { counted } from '../../wording.js';
import { type DataFile, errorAt } from '../data-file.js';
import { readLines } from '../lines.js';
import { isComment } from './header.js';
import type { Layout } from './layout.js';
import { MarkedRows } from './marked-rows.js';
import { type Coding, NumberReader } from './number-reader.js';
import { RecordSplitter, SPACES, type TableRecord } from './records.js';
import { isNumber } from './spelling.js';
import { ClosingTotals, Subtotals } from './totals.js';

/** A table's rows in batches, each row with at least `layout.width` cells. */
export async function* readRows(file: DataFile, layout: Layout): AsyncGenerator<TableRecord[]> {
  const splitter = new RecordSplitter(file, layout.delimiter);
  const { names = [] } = layout;
  // Files that were joined repeat their header. One made of numbers cannot be told from a row.
  const mayRepeat = !names.every(isNumber);
  let line = 0;
  let rowCount = 0;
  const totals = new ClosingTotals(file);
  const marked = new MarkedRows(file);
  for await (const lines of readLines(file)) {
    const rows: TableRecord[] = [];
    for (const text of lines) {
      const record = ++line < layout.firstLine ? undefined : splitter.take(line, text);
      if (!record || isComment(record, layout.paddedWidth)) continue;
      if (mayRepeat && names.every((name, at) => name === record.cells[at])) continue;
      if (record.cells.length !== layout.width) checkWidth(file, layout, record);
      totals.see(record);
      marked.see(record, text);
      rows.push(record);
    }
    rowCount += rows.length;
    yield rows;
  }
  splitter.end();
  totals.end();
  if (rowCount === 0)
    throw new InputError(`${file.name} has no rows of data. Add them below its header.`);
}

/** Streams the numbers in `columns`. `onRow` must not keep the array. */
export async function streamNumbers(
  file: DataFile,
  layout: Layout,
  columns: readonly number[],
  onRow: (values: Float64Array, record: TableRecord) => void,
  { codings }: { readonly codings?: ReadonlyMap<number, Coding> } = {},
): Promise<void> {
  const coded = columns.map((column) => codings?.get(column));
  const reader = new NumberReader(file, layout, new Set(columns.filter((_, at) => !coded[at])));
  const values = new Float64Array(columns.length);
  const subtotals = new Subtotals(file, columns.length);
  const convert = (record: TableRecord): boolean => {
    for (let at = 0; at < columns.length; at++) {
      const coding = coded[at];
      const value = coding
        ? reader.readCoded(record, columns[at], coding)
        : reader.read(record, columns[at]);
      if (value === undefined) return false;
      values[at] = value;
    }
    return true;
  };
  for await (const rows of readRows(file, layout)) {
    for (const record of rows) {
      while (!convert(record)) {
        for await (const ahead of readRows(file, layout)) {
          if (ahead.some((other) => reader.survey(other))) break;
        }
        reader.endSurvey();
      }
      subtotals.see(record, values);
      onRow(values, record);
    }
  }
}

/** A row with a cell too many or too few has its values under the wrong names. */
function checkWidth(file: DataFile, layout: Layout, { line, cells }: TableRecord): void {
  const { width, paddedWidth, delimiter } = layout;
  const isPadded = cells.length <= paddedWidth && cells.length > width;
  if (isPadded && (layout.names || cells.slice(width).every((cell) => cell === ''))) return;
  const source = layout.headerLine
    ? `the header on line ${layout.headerLine} has`
    : file.header
      ? 'the block\'s "header" has'
      : 'other rows have';
  const cure =
    cells.length < width
      ? 'Give it a cell for each column, with NA for a missing value'
      : `Put quotes around a cell that contains ${delimiter === ',' ? 'a comma, even a decimal one' : 'the delimiter'}`;
  const shown = delimiter === SPACES ? 'spaces' : JSON.stringify(delimiter);
  throw errorAt(
    file,
    line,
    `the row has ${counted(cells.length, 'cell')}, but ${source} ${width}. ${cure}; or, if the cells are not parted by ${shown}, set "delimiter".`,
  );
}
