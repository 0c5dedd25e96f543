import { isMissing } from '../missing.js';
import { folded } from './names.js';
import { quantityOf } from './quantity.js';
import type { TableRecord } from './records.js';
import { isNumber } from './spelling.js';

/** Such as #DIV/0! and #NAME?. It stands where a number should, and is no title or header. */
const SPREADSHEET_ERROR = /^#[A-Z/0]+[!?]$/;

/** A record from the top of a file, with its cells counted. */
export interface SampleRecord extends TableRecord {
  /** Up to the last cell that is not empty. */
  readonly usedWidth: number;
  readonly filled: number;
  readonly numbers: number;
  /** Cells that are not numbers, missing values or a spreadsheet's errors. */
  readonly words: number;
}

export function countCells(record: TableRecord): SampleRecord {
  const { cells } = record;
  const numbers = cells.filter(isNumber).length;
  return {
    ...record,
    usedWidth: cells.findLastIndex((cell) => cell !== '') + 1,
    filled: cells.filter((cell) => cell !== '').length,
    numbers,
    // Few records are asked for it, and it takes most of the time.
    get words() {
      return cells.filter(isWord).length;
    },
  };
}

/** A remark in a table with `width` cells to a row. `#N/A` and an id such as `#12` are data. */
export function isComment(record: TableRecord, width: number): boolean {
  const { cells } = record;
  const [first] = cells;
  if (first[0] !== '#' && first[0] !== '%') return false;
  if (cells.length !== width) return cells.length === 1 || isRemark(record);
  return isRemark(record) && !cells.some(isNumber);
}

/** numpy.savetxt and gnuplot put the header in a comment. */
function uncommented(record: SampleRecord, width: number): SampleRecord {
  const [first, ...rest] = record.cells;
  const name = first.replace(/^[#%]+\s*/, '');
  if (name === first || isBlank(first) || (name === '' && record.cells.length === width))
    return record;
  return countCells({ line: record.line, cells: name === '' ? rest : [name, ...rest] });
}

/** The record that has all the wanted names, and comes before any row of numbers. */
export function findNamedHeader(
  records: readonly SampleRecord[],
  width: number,
  wanted: readonly string[],
): SampleRecord | undefined {
  if (wanted.length === 0) return undefined;
  const names = wanted.map(folded);
  const hasAll = ({ cells }: SampleRecord): boolean => {
    const found = new Set(cells.map(folded));
    return names.every((name) => found.has(name));
  };
  let header: SampleRecord | undefined;
  for (const record of records) {
    const isData = record.numbers > 0 && record.cells.length === width;
    if (header && isData) break;
    const bare = uncommented(record, width);
    const forms = record.cells.length === width ? [record, bare] : [bare, record];
    // A title may name the columns too, so the last such line before the data is the header.
    const match = forms.find(hasAll);
    // But in a table with no numbers, the same line again is a repeat below some of its rows.
    if (match && String(match.cells) === String(header?.cells)) break;
    if (match) header = match;
    else if (isData && record.words === 0 && 2 * record.filled > width) break;
  }
  return header;
}

/** The last full line of words above the first row of numbers. */
export function guessHeader(
  records: readonly SampleRecord[],
  width: number,
  wanted: readonly string[],
): SampleRecord | undefined {
  const rows = records.filter((record) => record.numbers > 0 && record.cells.length === width);
  const fullest = Math.max(...rows.map((record) => record.filled));
  const firstRow = rows.find((record) => 2 * record.filled > fullest && !isRemark(record));
  const above = firstRow ? records.slice(0, records.indexOf(firstRow)) : records.slice(0, 1);
  const typical = firstRow?.filled ?? 0;
  const names = new Set(wanted.map(folded));
  const candidates = above.flatMap((record) => {
    const bare = uncommented(record, width);
    if (bare === record) return record;
    // Most comments are no header, and a matrix must not be refused for lacking their words.
    const fits = record === above.at(-1) && bare.cells.length === width;
    const isWanted = names.size === 0 || bare.cells.some((cell) => names.has(folded(cell)));
    return fits && isWanted ? bare : [];
  });
  const headers = candidates.filter(
    ({ cells, words, numbers, filled }) =>
      words > 0 &&
      numbers === 0 &&
      (2 * filled > typical || cells[0] === '') &&
      (cells.length > 1 || (width === 1 && !isUncutRow(cells[0]))),
  );
  // Where one name is misspelt, the others still tell the header from the units below it.
  const isKnown = ({ cells }: SampleRecord) => cells.some((cell) => names.has(folded(cell)));
  // 5% may head a column of numbers, but above 7% it is a row.
  const areQuantities = ({ cells }: SampleRecord) => cells.every((cell) => quantityOf(cell));
  const isBare = records.length > 1 && records.slice(0, 2).every(areQuantities);
  return headers.findLast(isKnown) ?? (isBare ? undefined : headers.at(-1));
}

/** Whether a line above a table with no header is a title, and cannot be a row with a fault. */
export function isTitle(record: SampleRecord, width: number): boolean {
  const { cells, words, numbers, filled } = record;
  if (isRemark(record)) return true;
  if (cells.length !== width) return words > numbers;
  return width > 2 && filled === 1 && words === 1;
}

/** With the wrong delimiter, several numbers make one cell, which must not pass for a name. */
function isWord(cell: string): boolean {
  return (
    !isNumber(cell) && cell.split(/[\s,;|]+/).some((part) => !isNumber(part) && !isBlank(part))
  );
}

/** Nor may a whole row with one bad cell pass for the header of a single column. */
function isUncutRow(cell: string): boolean {
  return cell.split(/[,;|]/).some((part) => isNumber(part.trim()));
}

export function isBlank(cell: string): boolean {
  return isMissing(cell) || SPREADSHEET_ERROR.test(cell);
}

function isRemark({ cells }: TableRecord): boolean {
  return /^[#%]+(?:\s|$)/.test(cells[0]);
}
