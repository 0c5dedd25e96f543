// A workbook's sheet as lines of text, a line to a row, so that it is read as any table is.
import { readSheet as readCells } from 'read-excel-file/node';
import { InputError, isOutOfMemory } from '../../base/errors.js';
import { listSome, quote } from '../../base/wording.js';
import { type DataFile, forEachRow } from '../data-file.js';
import { pickSheet } from './parts.js';

const DELIMITER = '\t';

/** In text, 1.234 may group thousands. A fourth decimal leaves no doubt. */
const LIKE_THOUSANDS = /^-?[1-9]\d{0,2}\.\d{3}$/;

export interface Sheet {
  readonly lines: readonly string[];
  readonly delimiter: string;
  /** The cells that were given a fourth decimal, which an id such as 1.001 must lose again. */
  readonly padded: ReadonlySet<string>;
  /** Names the other sheets, if the block chose none. */
  readonly hint?: string;
}

/** By a file's `notes`, which last as long as its block is being read, or else by the file. */
const sheets = new WeakMap<object, Map<string, Promise<Sheet>>>();

/** A table is read several times over, and its workbook once. */
export function readSheet(file: DataFile): Promise<Sheet> {
  const owner = file.notes ?? file;
  const known = sheets.get(owner) ?? new Map<string, Promise<Sheet>>();
  const key = JSON.stringify([file.path, file.sheet]);
  const sheet = known.get(key) ?? load(file).catch((error) => refuseDamaged(file, error));
  sheets.set(owner, known.set(key, sheet));
  return sheet;
}

async function load(file: DataFile): Promise<Sheet> {
  const { zip, name, position, otherNames } = await pickSheet(file);
  const rows: unknown[][] = await readCells(zip, position);
  const lines: string[] = [];
  const padded = new Set<string>();
  await forEachRow(rows.length, file.signal, (row) => {
    lines.push(rows[row].map((cell) => textOf(cell, padded, file.decimal)).join(DELIMITER));
    return rows[row].length;
  });
  const hint =
    file.sheet === undefined && otherNames.length > 0
      ? `The sheet ${quote(name)} was read. Set "sheet" to that, or to another: ${listSome(otherNames.map(quote))}.`
      : undefined;
  if (lines.length === 0) {
    throw new InputError(
      `${file.name}: the sheet ${quote(name)} is empty. ${hint ?? 'Fill it in.'}`,
    );
  }
  if (hint) file.notes?.add(`${file.name}: t${hint.slice(1)}`);
  return { lines, delimiter: DELIMITER, padded, hint };
}

/** A number takes the block's `decimal`, which is meant for numbers that were typed as text. */
function textOf(cell: unknown, padded: Set<string>, decimal = '.'): string {
  if (typeof cell === 'number') {
    const text = String(cell);
    const written = text.replace('.', decimal);
    if (!LIKE_THOUSANDS.test(text)) return written;
    padded.add(`${written}0`);
    return `${written}0`;
  }
  if (cell instanceof Date) return cell.toJSON()?.replace(/(?:T00:00:00)?\.000Z$/, '') ?? '#NUM!';
  if (typeof cell === 'boolean') return cell ? 'TRUE' : 'FALSE';
  const text = String(cell ?? '').replace(/[\t\r\n\0]+/g, ' ');
  return text.includes('"') ? `"${text.replaceAll('"', '""')}"` : text;
}

function refuseDamaged(file: DataFile, error: Error): never {
  if (error instanceof InputError || isOutOfMemory(error) || file.signal?.aborted) throw error;
  const isLying = 'code' in error && error.code === 'ERR_BUFFER_TOO_LARGE';
  const why = isLying ? 'a part is larger than it states' : error.message;
  throw new InputError(
    `${file.name} is a damaged workbook or zip archive (${why}). Save the data as CSV, or as .xlsx again.`,
  );
}
