import { InputError } from '../base/errors.js';
import { counted } from '../base/wording.js';
import { MAX_COLUMNS, MAX_ENTRIES, MAX_ROWS, MAX_TABLE_CELLS } from './limits.js';

type Size = Partial<Record<'rows' | 'columns' | 'entries' | 'cells', number>>;

/** Refuses to hold more of the source called `name` than the limits allow. */
export function checkSize(
  name: string,
  { rows = 0, columns = 0, entries = 0, cells = 0 }: Size,
): void {
  if (rows > MAX_ROWS) throw tooLarge(name, counted(MAX_ROWS, 'row'));
  if (columns > MAX_COLUMNS) throw tooLarge(name, counted(MAX_COLUMNS, 'column'));
  if (entries > MAX_ENTRIES) throw tooLarge(name, counted(MAX_ENTRIES, 'value'));
  if (cells > MAX_TABLE_CELLS) throw tooLarge(name, counted(MAX_TABLE_CELLS, 'cell'));
}

function tooLarge(name: string, limit: string): InputError {
  return new InputError(
    `${name} is too large: the limit is ${limit}. Check its size, or divide it among more blocks or agents.`,
  );
}
