// Which of a workbook's sheets holds the table.
import { InputError } from '../../base/errors.js';
import { listSome, quote } from '../../base/wording.js';
import type { DataFile } from '../data-file.js';
import { openRandomAccess } from './random-access.js';
import { refuseDamaged } from './refusals.js';
import { readSheet, type Sheet } from './sheet.js';
import { openWorkbook, type SheetEntry, type Workbook } from './workbook.js';

/** The share of the wanted table that a sheet has: 1 if it will do, and 0 for a cover. */
export type Likeness = (sheet: Sheet) => Promise<number>;

/** A sheet with this much of the table is the one that was meant, perhaps with a name misspelt. */
const MEANT = 0.5;

/** By a file's `notes`, which last as long as its block is being read, or else by the file. */
const chosen = new WeakMap<object, Map<string, Promise<Sheet>>>();

/** A table is read several times over, and its workbook once. */
export function chooseSheet(file: DataFile, likeness: Likeness): Promise<Sheet> {
  const owner = file.notes ?? file;
  const known = chosen.get(owner) ?? new Map<string, Promise<Sheet>>();
  const key = JSON.stringify([file.path, file.sheet]);
  const sheet = known.get(key) ?? load(file, likeness).catch((error) => refuseDamaged(file, error));
  chosen.set(owner, known.set(key, sheet));
  return sheet;
}

interface Choice {
  readonly entry: SheetEntry;
  readonly sheet: Sheet;
}

async function load(file: DataFile, likeness: Likeness): Promise<Sheet> {
  const zip = await openRandomAccess(file);
  try {
    const workbook = await openWorkbook(file, zip);
    const choice =
      file.sheet === undefined
        ? await search(file, workbook, likeness)
        : await pick(file, workbook, file.sheet);
    return announce(file, workbook, choice);
  } finally {
    await zip.close();
  }
}

/** By name, in any case, or else by number. */
async function pick(file: DataFile, workbook: Workbook, wanted: string): Promise<Choice> {
  const { sheets } = workbook;
  const plain = (text: string) => text.normalize().trim().toLowerCase();
  const entry =
    sheets.find(({ name }) => plain(name) === plain(wanted)) ?? sheets[Number(wanted) - 1];
  if (entry?.hasCells) return { entry, sheet: await readSheet(file, workbook, entry) };
  const problem = entry
    ? `${file.name}: the sheet ${quote(entry.name)} is a chart or the like, with no cells.`
    : `${file.name} has no sheet ${quote(wanted)}.`;
  throw new InputError(`${problem} Set "sheet" to one of ${namesOf(withCells(file, workbook))}.`);
}

/** The first visible sheet that is not empty, unless it is a cover and one other has the table. */
async function search(file: DataFile, workbook: Workbook, likeness: Likeness): Promise<Choice> {
  const all = withCells(file, workbook);
  const visible = all.filter(({ isHidden }) => !isHidden);
  const fitting: SheetEntry[] = [];
  let best: (Choice & { share: number }) | undefined;
  for (const entry of visible.length > 0 ? visible : all) {
    const sheet = await readSheet(file, workbook, entry);
    const isFirst = best === undefined || best.sheet.isEmpty;
    const share = sheet.isEmpty ? -1 : await likeness(sheet);
    // A sheet of formulas with no values only looks empty.
    if (isFirst && (share >= MEANT || (sheet.isEmpty && sheet.lack))) return { entry, sheet };
    if (share === 1) fitting.push(entry);
    if (best === undefined || share > best.share) best = { entry, sheet, share };
  }
  if (fitting.length < 2) return best as Choice;
  throw new InputError(
    `${file.name}: the table may be on any of the sheets ${namesOf(fitting)}. Set "sheet" to one of them.`,
  );
}

function withCells(file: DataFile, { sheets }: Workbook): SheetEntry[] {
  const found = sheets.filter(({ hasCells }) => hasCells);
  if (found.length > 0) return found;
  throw new InputError(`${file.name} has only charts. Give the workbook that has their data.`);
}

/** Says which sheet was read and what was done to it, and refuses an empty one. */
function announce(file: DataFile, workbook: Workbook, { entry, sheet }: Choice): Sheet {
  const others = withCells(file, workbook).filter((other) => other !== entry);
  const choice =
    file.sheet === undefined && others.length > 0
      ? `the sheet ${quote(entry.name)} was read. Set "sheet" to that, or to another: ${namesOf(others)}.`
      : undefined;
  const hints = [choice, sheet.lack].filter((hint) => hint !== undefined);
  sheet.hint = hints.map((hint) => hint[0].toUpperCase() + hint.slice(1)).join(' ');
  if (sheet.isEmpty) {
    throw new InputError(
      `${file.name}: the sheet ${quote(entry.name)} is empty. ${sheet.hint || 'Fill it in.'}`,
    );
  }
  if (choice && others.some(({ isHidden }) => !isHidden))
    file.notes?.add(`${file.name}: ${choice}`);
  for (const note of sheet.notes) file.notes?.add(`${file.name}: ${note}`);
  return sheet;
}

function namesOf(sheets: readonly SheetEntry[]): string {
  return listSome(sheets.map(({ name, isHidden }) => quote(name) + (isHidden ? ' (hidden)' : '')));
}
