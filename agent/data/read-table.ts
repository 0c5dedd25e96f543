import { checkSize } from './check-size.js';
import type { DataFile } from './data-file.js';
import { NumberList } from './number-list.js';
import { findLayout } from './table/layout.js';
import { findColumns } from './table/names.js';
import type { ColumnUses } from './table/number-reader.js';
import type { TableRecord } from './table/records.js';
import { readRows, streamNumbers } from './table/rows.js';

/** A whole table, as text. */
export interface Table {
  /** From the header row or the `header` option; undefined if there is neither. */
  readonly names: readonly string[] | undefined;
  readonly width: number;
  /** Each has at least `width` cells. */
  readonly rows: readonly TableRecord[];
  /** Finds a column as a block does, whatever its case and padding, or throws. */
  columnOf(name: string): number;
  /** The same for one that is not read, and so may hold anything. */
  unreadColumnOf(name: string): number;
  /** Reads some columns as a block does. Throws on a bad cell. */
  numbers(columns: readonly number[], uses?: ColumnUses): Promise<Numbers>;
}

interface Numbers {
  /** All but those that `totals: drop` leaves out. */
  readonly rows: readonly TableRecord[];
  /** By column. NaN is what `missing: drop` is to leave out. */
  readonly values: readonly Float64Array[];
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
    unreadColumnOf: (name) => findColumns(file, { ...layout, sheet: undefined }, [name])[0],
    async numbers(columns, uses) {
      const lines = new Set<number>();
      const lists = columns.map(() => new NumberList(file.name));
      const keep = (values: Float64Array, { line }: TableRecord) => {
        lines.add(line);
        for (const [at, list] of lists.entries()) list.push(values[at]);
      };
      await streamNumbers(file, layout, columns, keep, uses);
      return {
        rows: rows.filter(({ line }) => lines.has(line)),
        values: lists.map((list) => list.toArray()),
      };
    },
  };
}
