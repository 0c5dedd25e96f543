// Rows whose numbers the scanner has read. They become records, and are cut into cells, only on demand.
import type { RowRun, RunSummary } from '../row-run.js';
import type { TableRecord } from './records.js';

/** What one scan found. It holds until the next. */
export interface PlainBatch {
  readonly numbers: Float64Array;
  readonly numbersInLine: number;
  summarise(run: RowRun): RunSummary;
  cellsOf(line: number): string[];
}

/** One row, whose numbers lie from `start` on in its batch. */
export class PlainRecord implements TableRecord {
  private cut?: string[];

  constructor(
    readonly line: number,
    readonly batch: PlainBatch,
    readonly start: number,
  ) {}

  get cells(): string[] {
    this.cut ??= this.batch.cellsOf(this.line);
    return this.cut;
  }
}

/** Rows on one line after another. Whoever reads them drops them from the front. */
export class PlainRows {
  constructor(
    public line: number,
    readonly batch: PlainBatch,
    public start: number,
    public count: number,
  ) {}

  recordAt(row: number): PlainRecord {
    const { line, batch, start } = this;
    return new PlainRecord(line + row, batch, start + row * batch.numbersInLine);
  }

  drop(count: number): void {
    this.line += count;
    this.start += count * this.batch.numbersInLine;
    this.count -= count;
  }
}
