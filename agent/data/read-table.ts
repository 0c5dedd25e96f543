import { checkSize } from './check-size.js';
import type { DataFile } from './data-file.js';
import { findLayout } from './table/layout.js';
import { findColumns } from './table/names.js';
import { NumberReader } from './table/number-reader.js';
import type { TableRecord } from './table/records.js';
import { readRows } from './table/rows.js';

/** A whole table, as text. */
export interface Table {
  /** From the header row or the `header` option; undefined if there is neither. */
  readonly names: readonly string[] | undefined;
  readonly width: number;
  /** Each has at least `width` cells. */
  readonly rows: readonly TableRecord[];
  /** Finds a column as a block does, whatever its case and padding, or throws. */
  columnOf(name: string): number;
  /** A column's numbers, with NaN for what `missing: drop` leaves out. Throws on a bad cell. */
  numbers(column: number): Float64Array;
}

/** Reads a table into memory. The names that are `wanted` help to tell its header from a title. */
export async function readTable(file: DataFile, wanted: readonly string[] = []): Promise<Table> {
  const layout = await findLayout(file, wanted);
  const { names, width } = layout;
  const rows: TableRecord[] = [];
  for await (const batch of readRows(file, layout)) {
    for (const record of batch) rows.push(record);
    checkSize(file.name, { rows: rows.length, cells: rows.length * width });
  }
  return {
    names,
    width,
    rows,
    columnOf: (name) => findColumns(file, layout, [name])[0],
    numbers(column) {
      const reader = new NumberReader(file, layout, new Set([column]));
      return Float64Array.from(rows, (record) => {
        for (;;) {
          const value = reader.read(record, column);
          if (value !== undefined) return value;
          rows.some((other) => reader.survey(other));
          reader.endSurvey();
        }
      });
    },
  };
}
