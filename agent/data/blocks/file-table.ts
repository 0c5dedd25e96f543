import { InputError } from '../../base/errors.js';
import { counted, quote } from '../../base/wording.js';
import type { DataFile } from '../data-file.js';
import { findLayout, type Layout } from '../table/layout.js';
import { findColumns, folded, isIdHeading, presentIn } from '../table/names.js';
import type { Coding } from '../table/number-reader.js';
import type { TableRecord } from '../table/records.js';
import { readRows, streamNumbers } from '../table/rows.js';
import { isNumber } from '../table/spelling.js';
import type { NamedTable, WantedColumns } from './named-table.js';

/** A table in a file. A bare grid of numbers, as MATLAB exports it, has its columns in order. */
export async function fileTable(file: DataFile, wanted: WantedColumns): Promise<NamedTable> {
  const { optional = [], sigmas = [] } = wanted;
  const required = [...wanted.numbers, ...wanted.texts].filter((name) => !optional.includes(name));
  const ids = wanted.ids?.filter((name) => !wanted.numbers.includes(name));
  let layout = await findLayout(file, required, { optional, ids });
  const grid = file.header ? undefined : wanted.grid;
  if (grid && layout.width === required.length) {
    layout = await withoutFalseHeader(file, layout, grid.rowCount);
  }
  const headings = layout.names ?? [];
  const present = presentIn(headings, optional, required);
  const isPresent = (name: string) => !optional.includes(name) || present.includes(name);
  const [numbers, texts] = [wanted.numbers.filter(isPresent), wanted.texts.filter(isPresent)];
  const found =
    grid && !layout.names
      ? columnsInOrder(file, layout, numbers.length)
      : findColumns(file, layout, [...numbers, ...texts]);
  const textColumns = found.splice(numbers.length);
  if (file.isMatchedByPosition) noteUnusedIds(file, layout, found);
  const codings = new Map<number, Coding>();
  numbers.forEach((name, at) => {
    const coding = wanted.codings?.get(name);
    if (coding) codings.set(found[at], coding);
  });

  return {
    name: file.name,
    headings,
    numbers,
    texts,
    read(onRow, runs) {
      const cells = texts.map(() => '');
      const onNumbers = (values: Float64Array, record: TableRecord): void => {
        for (let at = 0; at < cells.length; at++) {
          const cell = record.cells[textColumns[at]];
          cells[at] = layout.sheet?.padded.has(cell) ? cell.slice(0, -1) : cell;
        }
        onRow(values, cells, record.line);
      };
      const uses = {
        codings: wanted.codings && codings,
        sigmas: found.filter((_, at) => sigmas.includes(numbers[at])),
      };
      return streamNumbers(
        file,
        layout,
        found,
        onNumbers,
        uses,
        texts.length > 0 ? undefined : runs,
      );
    },
  };
}

/** The names that are `known` to be there help to find the header. */
export async function hasColumn(file: DataFile, name: string, known: string[]): Promise<boolean> {
  const { names = [] } = await findLayout(file, known);
  return names.map(folded).includes(folded(name));
}

/** Rows that are matched by position give a wrong answer if one file is in another order. */
function noteUnusedIds(
  file: DataFile,
  { names = [], rows, numeric }: Layout,
  used: number[],
): void {
  const isDistinct = (column: number) =>
    new Set(rows.map(({ cells }) => cells[column])).size === rows.length;
  const isWhole = (column: number) => rows.every(({ cells }) => /^\d+$/.test(cells[column]));
  const unused = [...names.keys()].filter(
    (column) => !used.includes(column) && names[column] !== '' && isDistinct(column),
  );
  const column =
    unused.find((other) => isIdHeading(names[other])) ??
    unused.find((other) => !numeric.includes(other) || (other === 0 && isWhole(other)));
  if (column === undefined || rows.length < 2) return;
  const name = quote(names[column]);
  file.notes?.add(
    `${file.name}: its rows are matched by position, though the column ${name} looks like ids. If the order may differ between the files, give each of their blocks key: ${name}; if not, "byPosition: true".`,
  );
}

/** A matrix whose first row is 1 2 3 looks like a table of the unknowns 1..3. The count decides. */
async function withoutFalseHeader(
  file: DataFile,
  layout: Layout,
  rowCount?: number,
): Promise<Layout> {
  if (layout.headerLine === undefined || !layout.names?.every(isNumber)) return layout;
  const bare = { ...layout, names: undefined, headerLine: undefined, firstLine: layout.headerLine };
  let count = 0;
  for await (const rows of readRows(file, bare)) count += rows.length;
  return count === rowCount ? bare : layout;
}

function columnsInOrder(file: DataFile, { width }: Layout, count: number): number[] {
  if (width === count || count === 0) return Array.from({ length: count }, (_, column) => column);
  throw new InputError(
    `${file.name} has no header row and ${counted(width, 'column')}, but its block lists ${count}. List them all in "columns", or name them all with "header: [...]".`,
  );
}
