// A supplied table, joined row by row with the block's own columns for those that it leaves out.
import { counted, listSome, nearest, quote } from '../../base/wording.js';
import { folded, MissingColumn } from '../table/names.js';
import { canonical } from './ids.js';
import type { NamedTable, OnTableRow, OpenTable, WantedColumns } from './named-table.js';
import { type BlockRequest, blockError, tableNameOf } from './source.js';
import { SuppliedTable } from './supplied-table.js';

export async function joinedTable(
  request: BlockRequest,
  wanted: WantedColumns,
  openOwn: OpenTable | undefined,
): Promise<NamedTable> {
  const supplied = new SuppliedTable(request, wanted);
  const own = await openRest(request, wanted, supplied, openOwn);
  checkSpare(request, wanted, supplied, own !== undefined);
  const suppliesNone = supplied.numbers.length + supplied.texts.length === 0;
  if (own && suppliesNone) return own;

  const numbers = wanted.numbers.filter(
    (name) => supplied.has(name) || own?.numbers.includes(name),
  );
  const texts = wanted.texts.filter((name) => supplied.has(name) || own?.texts.includes(name));
  const table = {
    name: tableNameOf(request),
    headings: [...new Set([...supplied.headings, ...(own?.headings ?? [])])],
    numbers,
    texts,
  };
  const numberCells = numbers.map((name) =>
    supplied.has(name) ? supplied.numbersOf(name) : ownCell<number>(own?.numbers, name),
  );
  const textCells = texts.map((name) =>
    supplied.has(name) ? supplied.textsOf(name) : ownCell<string>(own?.texts, name),
  );
  return {
    ...table,
    read(onRow) {
      const rowNumbers = new Float64Array(numbers.length);
      const rowTexts = texts.map(() => '');
      const join = (row: number, ownNumbers: ArrayLike<number>, ownTexts: readonly string[]) => {
        for (let at = 0; at < numbers.length; at++)
          rowNumbers[at] = numberCells[at](row, ownNumbers);
        for (let at = 0; at < texts.length; at++) rowTexts[at] = textCells[at](row, ownTexts);
        onRow(rowNumbers, rowTexts);
      };
      return own
        ? readBeside(request, wanted, supplied, own, join)
        : supplied.forEachRow((row) => join(row, [], []));
    },
  };
}

function ownCell<Cell>(names: readonly string[] = [], name: string) {
  const at = names.indexOf(name);
  return (_row: number, cells: ArrayLike<Cell>): Cell => cells[at];
}

/** The block's own table, if it has any column that is wanted and not supplied. */
async function openRest(
  request: BlockRequest,
  wanted: WantedColumns,
  supplied: SuppliedTable,
  openOwn: OpenTable | undefined,
): Promise<NamedTable | undefined> {
  const isLeftOut = (name: string) => !supplied.has(name);
  const leftOut = [...wanted.numbers, ...wanted.texts].filter(isLeftOut);
  if (openOwn && (leftOut.length > 0 || wanted.numbers.length + wanted.texts.length === 0)) {
    const own = await openOwn({
      ...wanted,
      // A grid has no names to pick some of its columns by.
      numbers: wanted.grid ? wanted.numbers : wanted.numbers.filter(isLeftOut),
      texts: wanted.texts.filter((name) => isLeftOut(name) || name === wanted.key),
    });
    return leftOut.length === 0 || [...own.numbers, ...own.texts].some(isLeftOut) ? own : undefined;
  }
  const lacking = leftOut.find((name) => !wanted.optional?.includes(name));
  if (lacking === undefined) return undefined;
  const others = listSome(supplied.headings.map(quote)) || 'none';
  throw new MissingColumn(
    `${request.spec.place}: the supplied table has no column ${quote(lacking)}: it has ${others}. Add it, or correct the name. Case counts.`,
    lacking,
  );
}

/** A whole table may have columns to spare. Elsewhere a misspelt name would leave old values in use. */
function checkSpare(
  request: BlockRequest,
  wanted: WantedColumns,
  supplied: SuppliedTable,
  isPartial: boolean,
): void {
  const names = [...wanted.numbers, ...wanted.texts];
  const known = new Set([...names, ...(request.replacedColumns ?? [])]);
  const leftOut = names.filter((name) => !supplied.has(name));
  const lookAlikes = new Set(leftOut.map(folded));
  const stranger = supplied.headings.find(
    (name) => !known.has(name) && (isPartial || lookAlikes.has(folded(name))),
  );
  if (stranger === undefined) return;
  const guess = nearest(stranger, leftOut);
  const cure =
    guess === undefined ? 'Remove it.' : `Did you mean ${quote(guess)}? If not, remove it.`;
  throw blockError(
    request,
    `this block reads no column ${quote(stranger)}, but the supplied table has one. ${cure}`,
  );
}

/** Rows are paired by their order, so the two tables must agree in length, and in any key. */
async function readBeside(
  request: BlockRequest,
  { key }: WantedColumns,
  supplied: SuppliedTable,
  own: NamedTable,
  onRow: (row: number, ...cells: Parameters<OnTableRow>) => void,
): Promise<void> {
  const kept = listSome(
    [...own.numbers, ...own.texts].filter((name) => !supplied.has(name)).map(quote),
  );
  const keyAt = key !== undefined && supplied.has(key) ? supplied.textsOf(key) : undefined;
  const ownKey = own.texts.indexOf(key as string);
  let rowCount = 0;
  let clash: string | undefined;
  await own.read((numbers, texts) => {
    const row = rowCount++;
    if (row >= supplied.rowCount || clash) return;
    const id = keyAt?.(row);
    if (id === undefined || id === texts[ownKey] || canonical(id) === canonical(texts[ownKey])) {
      onRow(row, numbers, texts);
    } else {
      clash = `row ${row + 1} of the supplied table has the id ${quote(id)}, but the block's own row has ${quote(texts[ownKey])}. To change the ids or their order, supply ${kept} too.`;
    }
  });
  if (rowCount !== supplied.rowCount) {
    throw blockError(
      request,
      `the supplied table has ${counted(supplied.rowCount, 'row')}, but the columns that it leaves out have ${rowCount}. To change the number of rows, supply ${kept} too.`,
    );
  }
  if (clash) throw blockError(request, clash);
}
