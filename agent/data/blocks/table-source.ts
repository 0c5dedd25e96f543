import { InputError } from '../../base/errors.js';
import { counted, quote } from '../../base/wording.js';
import type { DataFile } from '../data-file.js';
import { findLayout, type Layout } from '../table/layout.js';
import { findColumns, folded, isIdHeading } from '../table/names.js';
import { type Coding, placeOf } from '../table/number-reader.js';
import type { TableRecord } from '../table/records.js';
import { readRows, streamNumbers } from '../table/rows.js';
import { isNumber } from '../table/spelling.js';
import type { NamedColumns, RowSource } from './source.js';

/**
 * The rows of a table, with its columns found by name. A bare grid of numbers, as MATLAB exports
 * it, is a matrix: its columns are the unknowns, in order. `rowCount` is what other sources state.
 */
export async function tableSource(
  file: DataFile,
  unknowns: readonly string[],
  named: NamedColumns,
  rowCount?: number,
): Promise<RowSource> {
  const extras = [named.rhs, named.weighting].filter((name) => name !== undefined);
  const others = named.key === undefined ? extras : [...extras, named.key];
  let layout = await findLayout(file, [...unknowns, ...others]);
  const mayBeMatrix = others.length === 0 && !named.codings && !file.header;
  if (mayBeMatrix && layout.width === unknowns.length) {
    layout = await withoutFalseHeader(file, layout, rowCount);
  }
  const found =
    mayBeMatrix && !layout.names
      ? columnsInOrder(file, layout, unknowns.length)
      : findColumns(file, layout, [...unknowns, ...others]);
  const keyColumn = named.key === undefined ? undefined : found.pop();
  const sigma = named.isSigma && named.weighting !== undefined ? found.at(-1) : undefined;
  if (file.isMatchedByPosition) noteUnusedIds(file, layout, found);
  const codings = new Map<number, Coding>();
  unknowns.forEach((name, at) => {
    const coding = named.codings?.get(name);
    if (coding) codings.set(found[at], coding);
  });

  return {
    name: file.name,
    read(onRow) {
      let values: Float64Array | undefined;
      const onNumbers = (numbers: Float64Array, record: TableRecord): void => {
        values ??= numbers.subarray(0, unknowns.length);
        const id = keyColumn === undefined ? undefined : record.cells[keyColumn];
        if (keyColumn !== undefined && id === '') {
          const place = placeOf(file, layout, record, keyColumn);
          throw new InputError(`${place}: the id is missing. Give every row one.`);
        }
        onRow({
          values,
          rhs: named.rhs === undefined ? undefined : numbers[unknowns.length],
          weighting: named.weighting === undefined ? undefined : numbers[numbers.length - 1],
          id,
          line: record.line,
        });
      };
      return streamNumbers(file, layout, found, onNumbers, {
        codings: named.codings && codings,
        sigma,
      });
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
