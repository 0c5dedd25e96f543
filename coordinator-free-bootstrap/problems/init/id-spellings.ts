// A spreadsheet turns the id 007 into 7. Sites match ids without seeing each other's, so only `init` can tell.
import { quote } from '../../../agent/base/wording.js';
import { readCells } from '../../../agent/data/blocks/column-survey.js';
import { bare, canonical } from '../../../agent/data/blocks/ids.js';
import type { Site } from './sites.js';

interface Spelling {
  readonly id: string;
  readonly site: Site;
  readonly line: number;
}

/** What is left of an id without its case, and without the zeros that pad its numbers. */
const lookOf = (id: string): string =>
  bare(id)
    .toLowerCase()
    .replace(/(?<![\d.,])0+(?=\d)/g, '');

/**
 * Whether the blocks need `numericIds`: files write one number in two ways, and no file has two ids
 * that are the same number. Other ids that look alike get a note.
 */
export async function needsNumericIds(
  columns: ReadonlyMap<Site, readonly string[]>,
  notes: string[],
): Promise<boolean> {
  const byLook = new Map<string, Spelling[]>();
  for (const [site, names] of columns) {
    const seen = new Set(['']);
    const onRow = (cells: readonly string[], line: number) => {
      for (const id of cells.map(canonical)) {
        if (seen.has(id)) continue;
        seen.add(id);
        const spelling = { id, site, line };
        if (!byLook.get(lookOf(id))?.push(spelling)) byLook.set(lookOf(id), [spelling]);
      }
    };
    if (names.length > 0) await readCells(site.file, names, onRow, names);
  }

  let padded: Spelling[] | undefined;
  let alike: Spelling[] | undefined;
  let hasBoth = false;
  for (const spellings of byLook.values()) {
    const [first] = spellings;
    const other = spellings.find(({ id }) => id !== first.id);
    if (!other) continue;
    const isOneNumber = spellings.every(({ id }) => bare(id) === bare(first.id));
    // A file that has both spellings shows that they are two ids.
    if (new Set(spellings.map(({ site }) => site)).size < spellings.length) hasBoth ||= isOneNumber;
    else if (isOneNumber) padded ??= [first, other];
    else alike ??= [first, other];
  }
  const pairOf = (pair: readonly Spelling[]) =>
    pair
      .map(({ id, site, line }) => `${quote(id)} (${site.file.name}, line ${line})`)
      .join(' and ');
  if (padded && !hasBoth) {
    notes.push(
      `The ids ${pairOf(padded)} are taken for the same, as are all that differ only in leading zeros or groups of digits. If they are not, remove numericIds from the topology.`,
    );
  }
  const unmatched = (hasBoth && padded) || alike;
  if (unmatched) {
    notes.push(
      `The ids ${pairOf(unmatched)} look alike, but do not match. If they are the same, write all such ids alike in the files.`,
    );
  }
  return padded !== undefined && !hasBoth;
}
