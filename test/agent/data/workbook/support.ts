import { readTable } from '../../../../agent/data/read-table.js';
import { workbook } from '../../../support/workbook.js';
import { equations, fileWith, load } from '../support.js';

export const HEADER = ['x', 'y'];
export const BLOCK = { file: 'w.xlsx', columns: ['x'], rhs: { column: 'y' } };

export const open = (bytes, options = {}) => load({ ...BLOCK, ...options }, { 'w.xlsx': bytes });

/** The x and y of each row of a lone sheet, in one list, and the notes in one text. */
export async function read(rows, extras = {}, options = {}) {
  const block = await open(workbook({ a: rows }, extras), options);
  return { values: equations(block).flat(), notes: (block.notes ?? []).join('\n') };
}

/** The text of each cell below a header that has `x`. */
export async function cellsOf(bytes) {
  return (await readTable(fileWith(bytes), ['x'])).rows.map(({ cells }) => cells);
}

/** The text that each of these cells comes to. */
export async function textsOf(cells, extras = {}) {
  const rows = [HEADER, ...cells.map((cell, k) => [k, cell])];
  return (await cellsOf(workbook({ a: rows }, extras))).map(([, text]) => text);
}
