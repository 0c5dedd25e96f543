// Picks one sheet out of an .xlsx workbook (ECMA-376), and holds it to the limits. read-excel-file
// would inflate every part, however large, and pad a sheet out to its farthest cell.
import { InputError } from '../../base/errors.js';
import { counted, listSome, quote } from '../../base/wording.js';
import { readBytes } from '../bytes.js';
import type { DataFile } from '../data-file.js';
import {
  GZIP_ALLOWANCE_BYTES,
  MAX_GZIP_RATIO,
  MAX_SHEET_BYTES,
  MAX_SHEET_CELLS,
  MAX_SHEET_ROWS,
  MAX_WORKBOOK_BYTES,
} from '../limits.js';
import { listZip, storeZip } from './zip.js';

const WORKBOOK = 'xl/workbook.xml';
const RELATIONS = 'xl/_rels/workbook.xml.rels';

const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

export interface SheetParts {
  /** A workbook with that sheet's cells alone. */
  readonly zip: Buffer;
  readonly name: string;
  /** Among the workbook's sheets, from 1. */
  readonly position: number;
  readonly otherNames: readonly string[];
}

export async function pickSheet(file: DataFile): Promise<SheetParts> {
  const zip = await readWhole(file);
  const entries = listZip(zip);
  if (!entries.has(WORKBOOK) || !entries.has(RELATIONS)) {
    throw new InputError(
      `${file.name} is a zip archive, such as .ods, .xlsb or .npz, and no .xlsx workbook. Save the data as CSV, .xlsx or .npy.`,
    );
  }
  const parts = new Map<string, Buffer>();
  let total = 0;
  const take = async (paths: readonly string[]) => {
    const wanted = [...entries].filter(([path]) => paths.includes(path));
    for (const [, { bytes }] of wanted) total += bytes;
    if (total > MAX_SHEET_BYTES) throw tooLarge(file, `${mebibytes(MAX_SHEET_BYTES)} of XML`);
    if (total > Math.max(GZIP_ALLOWANCE_BYTES, MAX_GZIP_RATIO * zip.length)) {
      throw tooLarge(file, `${MAX_GZIP_RATIO} times its packed size`);
    }
    for (const [path, entry] of wanted) parts.set(path, await entry.inflate());
  };

  await take([WORKBOOK, RELATIONS]);
  const relations = elements(String(parts.get(RELATIONS)), 'Relationship');
  const sheets = elements(String(parts.get(WORKBOOK)), 'sheet');
  const sheet = chooseSheet(file, sheets);
  const pathOf = ({ Target = '' }: Attributes) =>
    Target[0] === '/' ? Target.slice(1) : `xl/${Target}`;
  const path = pathOf(relations.find(({ Id }) => Id === sheet.id) ?? {});
  const shared = relations.filter(({ Type = '' }) => /\/(?:sharedStrings|styles)$/.test(Type));
  await take([path, ...shared.map(pathOf), 'xl/sharedStrings.xml', 'xl/styles.xml']);
  const xml = parts.get(path)?.toString('latin1');
  if (xml === undefined) throw new Error(`its sheet ${quote(sheet.name)} is missing`);
  checkCells(file, xml);
  // The library takes #DIV/0! for an empty cell, which `missing: drop` would hide.
  parts.set(path, Buffer.from(xml.replace(/(?<=\s)t=(["'])e\1(?=[^<>]*>)/g, 't="str"'), 'latin1'));
  return {
    zip: storeZip(parts),
    name: sheet.name,
    position: sheets.indexOf(sheet) + 1,
    otherNames: sheets
      .filter((other) => other !== sheet && isVisible(other))
      .map(({ name }) => name),
  };
}

async function readWhole(file: DataFile): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of readBytes(file)) {
    bytes += chunk.length;
    if (bytes > MAX_WORKBOOK_BYTES) throw tooLarge(file, mebibytes(MAX_WORKBOOK_BYTES));
    chunks.push(Buffer.from(chunk));
  }
  return Buffer.concat(chunks);
}

type Attributes = Record<string, string>;

/** The attributes of each element with this name. Prefixes are left out. */
function elements(xml: string, name: string): Attributes[] {
  const decoded = (text: string) =>
    text.replace(/&(#?)(\w+);/g, (whole, hash, word) =>
      hash ? String.fromCodePoint(Number(`0${word}`)) : (ENTITIES[word] ?? whole),
    );
  return Array.from(
    xml.matchAll(new RegExp(`<(?:\\w{1,20}:)?${name}(\\s[^<]*)`, 'g')),
    ([, text]) => {
      const pairs = text.matchAll(/[\s:](\w+)=(?:"([^"]*)"|'([^']*)')/g);
      return Object.fromEntries(Array.from(pairs, ([, key, a, b]) => [key, decoded(a ?? b)]));
    },
  );
}

function isVisible({ state = 'visible' }: Attributes): boolean {
  return state === 'visible';
}

/** By name, in any case, or else by number. With no `sheet`, the first that is not hidden. */
function chooseSheet({ name, sheet: wanted }: DataFile, sheets: readonly Attributes[]): Attributes {
  if (sheets.length === 0) throw new Error('it has no sheet');
  if (wanted === undefined) return sheets.find(isVisible) ?? sheets[0];
  const plain = (text: string) => text.normalize().trim().toLowerCase();
  const found =
    sheets.find((sheet) => plain(sheet.name) === plain(wanted)) ?? sheets[Number(wanted) - 1];
  if (found) return found;
  const names = listSome(sheets.map((sheet) => quote(sheet.name)));
  throw new InputError(`${name} has no sheet ${quote(wanted)}. Set "sheet" to one of ${names}.`);
}

/** Holds the sheet's extent to the limit, and notes what the eye would miss in it. */
function checkCells(file: DataFile, xml: string): void {
  let [rows, columns, lastRow] = [0, 0, 0];
  const places = /<(?:\w{1,20}:)?(?:row|c)\s(?:[^<>]*?\s)?r\s*=\s*["']([^"'<>]*)["'][^<>]*>/g;
  for (const [tag, place] of xml.matchAll(places)) {
    const [, letters, digits] = /^([A-Z]*)(.*)/s.exec(place) as string[];
    lastRow = Math.max(lastRow, Number(digits));
    // A cell with a format and no value takes no room.
    if (letters === '' || tag.endsWith('/>')) continue;
    let column = 0;
    for (const letter of letters) column = 26 * column + Number.parseInt(letter, 36) - 9;
    rows = Math.max(rows, Number(digits));
    columns = Math.max(columns, column);
  }
  if (!(lastRow <= MAX_SHEET_ROWS)) throw tooLarge(file, counted(MAX_SHEET_ROWS, 'row'));
  if (rows * columns > MAX_SHEET_CELLS) {
    throw tooLarge(file, `${counted(MAX_SHEET_CELLS, 'cell')}, from A1 to the last that is filled`);
  }
  if (/<row\s[^<>]*hidden="(?:1|true)"/.test(xml)) {
    file.notes?.add(
      `${file.name}: hidden rows were read like the others. Delete any that are not data.`,
    );
  }
  if (/<\/f>(?:<v\s*\/>|<v><\/v>)?<\/c>/.test(xml)) {
    file.notes?.add(
      `${file.name}: some formulas have no saved value, and were read as empty cells. If they should have one, open and save the workbook in a spreadsheet.`,
    );
  }
}

function mebibytes(bytes: number): string {
  return `${bytes / 2 ** 20} MiB`;
}

function tooLarge(file: DataFile, limit: string): InputError {
  return new InputError(
    `${file.name} is too large a workbook: the limit is ${limit}. Save the sheet as CSV, which may be of any length.`,
  );
}
