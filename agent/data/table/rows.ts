import { InputError } from '../../base/errors.js';
import type { DataFile } from '../data-file.js';
import { linesOf, readText } from '../lines.js';
import type { RunTaker } from '../row-run.js';
import { Foot } from './foot.js';
import { isComment } from './header.js';
import type { Layout } from './layout.js';
import { type Coding, type ColumnUses, NumberReader } from './number-reader.js';
import { type PlainColumns, PlainLines } from './plain-lines.js';
import { PlainRows } from './plain-rows.js';
import { RecordSplitter, type TableRecord } from './records.js';
import { RowChecks } from './row-checks.js';
import { noteDroppedTotals, PARTIAL, Totals } from './totals.js';

/** A table's rows in batches, each row with at least `layout.width` cells. */
export function readRows(file: DataFile, layout: Layout): AsyncGenerator<TableRecord[]> {
  return findRows(file, layout) as AsyncGenerator<TableRecord[]>;
}

/** Not spaces, which stand for any run of spaces and tabs. */
const SCANNED_DELIMITERS = [',', ';', '\t', '|'];

type Found = TableRecord | PlainRows;

/** With `plain`, rows may come with their numbers, which hold until the next batch. */
async function* findRows(
  file: DataFile,
  layout: Layout,
  plain?: PlainColumns,
): AsyncGenerator<Found[]> {
  const finder = new RowFinder(file, layout, plain);
  if (layout.sheet) for await (const lines of layout.sheet.lines()) yield finder.inLines(lines);
  else for await (const text of readText(file, () => finder.line)) yield finder.inText(text);
  finder.end();
}

/** Tells a table's rows from the lines round them. */
class RowFinder {
  line = 0;
  private hasRows = false;
  private readonly rows: Found[] = [];
  private readonly splitter: RecordSplitter;
  private readonly checks: RowChecks;
  private readonly foot: Foot;
  private readonly plainLines?: PlainLines;
  private readonly numbersInLine: number;

  constructor(
    private readonly file: DataFile,
    private readonly layout: Layout,
    plain?: PlainColumns,
  ) {
    this.splitter = new RecordSplitter(file, layout.delimiter);
    this.checks = new RowChecks(file, layout);
    this.foot = new Foot(file, layout, (record, text) => {
      this.checks.see(record, text);
      this.rows.push(record);
    });
    const columns = plain?.numberColumns ?? [];
    this.numbersInLine = columns.length;
    const isScannable = plain && SCANNED_DELIMITERS.includes(layout.delimiter);
    if (isScannable && this.foot.isRuledOutBy(columns) && !this.checks.mayBeHeader(columns)) {
      this.plainLines = new PlainLines(layout, plain);
    }
  }

  inLines(lines: readonly string[]): Found[] {
    for (const text of lines) this.takeLine(text);
    return this.handOver();
  }

  inText(text: string): Found[] {
    const { splitter, foot, rows, numbersInLine } = this;
    // So the first piece, which is all of a small file, is never scanned.
    const scanned = this.checks.isSettled ? this.plainLines?.scan(text) : undefined;
    if (!scanned) return this.inLines(linesOf(text));
    const { isPlain, numbers, summarise } = scanned;
    const before = this.line;
    let lines: string[] | undefined;
    const textOf = (line: number): string => {
      lines ??= linesOf(text);
      return lines[line - before - 1];
    };
    const cellsOf = (line: number) => splitter.split(textOf(line)) as string[];
    const batch = { numbers, numbersInLine, summarise, cellsOf };
    for (let k = 0, start = 0; k < isPlain.length; k = this.line - before) {
      if (isPlain[k] && !splitter.isInCell && !foot.mayHaveBegun) {
        const end = isPlain.indexOf(0, k);
        const count = (end < 0 ? isPlain.length : end) - k;
        rows.push(new PlainRows(this.line + 1, batch, start, count));
        this.line += count;
      } else this.takeLine(textOf(this.line + 1));
      if (isPlain[k]) start += (this.line - before - k) * numbersInLine;
    }
    return this.handOver();
  }

  end(): void {
    const { file, layout } = this;
    this.splitter.end();
    this.foot.end();
    if (!this.hasRows && !(file.mayHaveNoRows && layout.headerLine)) {
      throw new InputError(`${file.name} has no rows of data. Add them below its header.`);
    }
  }

  private takeLine(text: string): void {
    const { layout } = this;
    const record = ++this.line < layout.firstLine ? undefined : this.splitter.take(this.line, text);
    if (!record || isComment(record, layout.paddedWidth)) return;
    if (!this.checks.isHeaderAgain(record)) this.foot.take(record, text);
  }

  private handOver(): Found[] {
    this.hasRows ||= this.rows.length > 0;
    return this.rows.splice(0);
  }
}

/** So many rows at most are searched for the end of a run, and perhaps again for the next. */
const LONGEST_RUN = 1024;

type OnRow = (values: Float64Array, record: TableRecord) => void;

/** Streams the numbers in `columns`. `onRow` must not keep the array, and lacks the runs that are taken. */
export async function streamNumbers(
  file: DataFile,
  layout: Layout,
  columns: readonly number[],
  onRow: OnRow,
  uses: ColumnUses = {},
  taker?: RunTaker,
): Promise<void> {
  const runs = uses.codings?.size ? undefined : taker;
  layout.sheet?.checkColumns(layout, columns);
  const totals = new Totals(file, columns.length, layout);
  if (file.totals === undefined) {
    await convertRows(file, layout, columns, uses, { totals, onRow, runs });
    return totals.warn();
  }
  if (file.totals === 'keep') return convertRows(file, layout, columns, uses, { onRow, runs });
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
    { totals },
  );
  const lines = totals.end();
  noteDroppedTotals(file, lines);
  await convertRows(file, layout, columns, uses, { onRow, skippedLines: new Set(lines) });
}

interface Listeners {
  /** It sees each row first. */
  readonly totals?: Totals;
  readonly onRow?: OnRow;
  readonly runs?: RunTaker;
  readonly skippedLines?: ReadonlySet<number>;
}

async function convertRows(
  file: DataFile,
  layout: Layout,
  columns: readonly number[],
  uses: ColumnUses,
  { totals, onRow, runs, skippedLines }: Listeners,
): Promise<void> {
  const reader = new NumberReader(file, layout, columns, uses);
  const values = new Float64Array(columns.length);
  /** Gives how many of the first rows went as a run. */
  const passRun = (rows: PlainRows): number => {
    if (!runs) return 0;
    const longest = reader.runFrom(
      rows,
      reader.countUsual(rows, Math.min(rows.count, LONGEST_RUN)),
    );
    const run = { ...longest, count: totals?.countOrdinary(longest) ?? longest.count };
    if (run.count === 0) return 0;
    const summary = rows.batch.summarise(run);
    reader.seeRun(run, summary, rows.line);
    totals?.seeRun(run, summary, rows);
    runs(run);
    return run.count;
  };
  /** Gives 1, or 0 if the row must wait for a survey of the file. */
  const passRow = (record: TableRecord): number => {
    if (skippedLines?.has(record.line)) return 1;
    if (!reader.readRow(record, values)) return 0;
    totals?.see(record, values);
    onRow?.(values, record);
    return 1;
  };
  /** Gives the place of the row that must wait, if one must. */
  const convert = (batch: readonly Found[], from: number): number => {
    for (let at = from; at < batch.length; at++) {
      const found = batch[at];
      if (!(found instanceof PlainRows)) {
        if (passRow(found) === 0) return at;
        continue;
      }
      while (found.count > 0) {
        const passed = passRun(found) || passRow(found.recordAt(0));
        if (passed === 0) return at;
        found.drop(passed);
      }
    }
    return batch.length;
  };
  for await (const rows of findRows(file, layout, reader)) {
    for (let at = convert(rows, 0); at < rows.length; at = convert(rows, at)) {
      for await (const ahead of readRows(file, layout)) {
        if (ahead.some((other) => reader.survey(other))) break;
      }
      reader.endSurvey();
    }
  }
  reader.end();
}
