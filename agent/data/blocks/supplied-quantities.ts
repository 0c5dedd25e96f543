// A program may supply percentages, amounts and dates as a file has them, and dates as Dates.
import { quote } from '../../base/wording.js';
import { MissingMarks } from '../missing.js';
import { quantityOf, readingOfUnit } from '../table/quantity.js';
import { QuantityColumn } from '../table/quantity-column.js';
import { type BlockRequest, tableNameOf } from './source.js';

function textOf(cell: unknown): string {
  if (cell instanceof Date) return cell.toJSON() ?? '';
  return typeof cell === 'string' ? cell.trim() : '';
}

/** Gives a row's number, if its cell is one of those. Undefined for a column that has none. */
export function quantitiesIn(
  request: BlockRequest,
  name: string,
  cells: ArrayLike<unknown>,
): ((row: number) => number | undefined) | undefined {
  if (ArrayBuffer.isView(cells)) return undefined;
  const quantityAt = (row: number) =>
    typeof cells[row] === 'number'
      ? undefined
      : quantityOf(textOf(cells[row]), request.spec.dateOrder);
  let first = 0;
  while (first < cells.length && !quantityAt(first)) first++;
  const unit = quantityAt(first)?.unit;
  if (unit === undefined) return undefined;

  const [table, heading] = [tableNameOf(request), `column ${quote(name)}`];
  const sightingAt = (row: number) => ({
    cell: textOf(cells[row]) || String(cells[row]),
    place: `row ${row + 1}`,
  });
  const column = new QuantityColumn(
    unit,
    sightingAt(first),
    (row) => `${table}, ${row}, ${heading}`,
  );
  for (let row = first; row < cells.length; row++) column.survey(textOf(cells[row]));
  column.isSurveyed = true;
  request.notes.add(`${table}, ${heading}: ${readingOfUnit(unit)}`);
  const missing = new MissingMarks(request.spec);
  return (row) => {
    const quantity = quantityAt(row);
    if (quantity) return column.read(quantity, sightingAt(row), { stated: request.spec.decimal });
    const cell = cells[row];
    if (typeof cell === 'number' && cell && !missing.hasNumber(cell))
      column.checkPlain(sightingAt(row));
    return undefined;
  };
}
