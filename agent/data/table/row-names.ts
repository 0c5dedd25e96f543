// R's write.table begins each row with its name, and gives that column no heading. If the last
// column is empty too, the file looks like one with trailing delimiters, and a wrong guess moves
// every column by one.
import type { DataFile } from '../data-file.js';
import type { SampleRecord } from './header.js';
import { folded, isIdHeading } from './names.js';
import { SPACES } from './records.js';
import { isNumber } from './spelling.js';

interface Evidence {
  readonly header: SampleRecord;
  /** Those of the usual width. */
  readonly rows: readonly SampleRecord[];
  readonly delimiter: string;
  readonly wanted: readonly string[];
  /** Those of the wanted columns that hold ids. */
  readonly ids: readonly string[];
  textOf(record: SampleRecord): string;
}

/** Whether the cells count up in ones, from 0 or from 1. */
export function areRowNumbers(cells: readonly string[]): boolean {
  const start = cells[0] === '0' ? 0 : 1;
  return cells.length > 1 && cells.every((cell, row) => cell === String(start + row));
}

export function hasRowNames(file: DataFile, evidence: Evidence): boolean | 'perhaps' {
  const { header, rows, delimiter, wanted, ids, textOf } = evidence;
  if (rows.length === 0) return false;
  const headings = header.cells.length;
  const all = (test: (text: string) => boolean) => rows.every((row) => test(textOf(row)));
  const surplus = rows[0].cells.length - headings;
  const isLastFilled = rows.some(({ usedWidth }) => usedWidth === headings + 1);
  // Among spaces, all that is left of an empty last cell with no quotes is the space before it.
  const isLastLost =
    delimiter === SPACES &&
    surplus === 0 &&
    all((text) => text.endsWith(' ')) &&
    !textOf(header).endsWith(' ');
  if (surplus !== 1 && !isLastFilled && !isLastLost) return false;
  if (file.rowNames !== undefined) return file.rowNames;

  const firsts = rows.map(({ cells }) => cells[0]);
  const areQuoted = all((text) => text.startsWith('"'));
  const areWhole = firsts.every((cell) => /^\d+$/.test(cell));
  const isLastQuoted = rows.some((row) => textOf(row).endsWith('""'));
  // Among commas, a cell too many is more likely a decimal comma.
  if (areQuoted && (isLastFilled || isLastQuoted) && delimiter !== ',') return true;
  if (new Set(firsts).size < firsts.length || isIdHeading(header.cells[0])) return false;

  const isAmong = (names: readonly string[], name = '') => names.map(folded).includes(folded(name));
  const isWanted = (name?: string) => isAmong(wanted, name);
  // Names would stand under a heading that is in use for numbers.
  const displace =
    isWanted(header.cells[0]) && !isAmong(ids, header.cells[0]) && !firsts.some(isNumber);
  if (isLastFilled || isLastQuoted) {
    if (areQuoted) return areWhole || isLastQuoted || displace;
    return (displace && delimiter !== SPACES) || (areRowNumbers(firsts) && delimiter !== ',');
  }
  if (isWanted(header.cells.at(-1))) return false;
  const quotesAsR = areQuoted && rows.some((row) => textOf(row).split('"').length < 2 * row.filled);
  if (quotesAsR && areWhole && isWanted(header.cells[0])) return true;
  return quotesAsR || areWhole || displace ? 'perhaps' : false;
}
