// Addresses such as B7. Rows count from 1, as a table's lines do, and columns from 0, as its cells.
import { quote } from '../../base/wording.js';
import { MAX_SHEET_COLUMNS } from '../limits.js';

export interface CellRange {
  readonly top: number;
  readonly left: number;
  readonly bottom: number;
  readonly right: number;
}

const LETTERS = 26;
const [A] = Buffer.from('a');
const LOWER_CASE_BIT = 0x20;

/** From the letters that an address begins with. It is -1 if there are none. */
export function columnOf(address: string): number {
  let number = 0;
  for (let at = 0; at < address.length; at++) {
    const letter = (address.charCodeAt(at) | LOWER_CASE_BIT) - A;
    if (letter < 0 || letter >= LETTERS) break;
    number = LETTERS * number + letter + 1;
  }
  return number - 1;
}

export function rowOf(address: string): number {
  return Number(address.replace(/^[a-z]*/i, ''));
}

export function addressOf(row: number, column: number): string {
  let letters = '';
  for (let rest = column; rest >= 0; rest = Math.floor(rest / LETTERS) - 1) {
    letters = String.fromCharCode(A + (rest % LETTERS)) + letters;
  }
  return letters.toUpperCase() + row;
}

/** Reads `A2:C7`, or a single address. */
export function rangeOf(text: string): CellRange {
  const corners = text.replaceAll('$', '').split(':', 2);
  const [rows, columns] = [corners.map(rowOf), corners.map(columnOf)];
  const [top, bottom] = [Math.min(...rows), Math.max(...rows)];
  const [left, right] = [Math.min(...columns), Math.max(...columns)];
  if (left >= 0 && right < MAX_SHEET_COLUMNS && top >= 1) return { top, left, bottom, right };
  throw new Error(`${quote(text)} is no range of cells`);
}
