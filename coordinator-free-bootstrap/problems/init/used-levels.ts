// R drops incomplete rows first, and then the levels that no row is left with.
import { listSome, quote } from '../../../agent/base/wording.js';
import { readCells } from '../../../agent/data/blocks/column-survey.js';
import { bare, canonical } from '../../../agent/data/blocks/ids.js';
import { MissingMarks } from '../../../agent/data/missing.js';
import { type Levels, levelFinder } from '../../../agent/formula/levels.js';
import type { Site } from './sites.js';

/** How the files of a split by columns are joined. */
export interface Linking {
  readonly key: string;
  readonly numericIds?: boolean;
}

/** For each level of a column, the ids of its complete rows. Private rows all have the id ''. */
type Uses = Map<string, Set<string>[]>;

/** `wanted` has every column that a site's block reads, so its weights too. */
export async function usedLevels(
  levels: Levels,
  wanted: ReadonlyMap<Site, readonly string[]>,
  linking: Linking | undefined,
  notes: string[],
): Promise<Levels> {
  if (levels.size === 0) return levels;
  const uses: Uses = new Map(
    Array.from(levels, ([name, all]) => [name, all.map(() => new Set<string>())]),
  );
  const idsBySite: Set<string>[] = [];
  for (const [site, names] of wanted)
    idsBySite.push(await readUses(site, names, levels, uses, linking));
  const isCommon = (id: string) => !linking || idsBySite.every((ids) => ids.has(id));

  return new Map(
    Array.from(levels, ([name, all]) => {
      const idsOf = (level: string) => [...(uses.get(name)?.[all.indexOf(level)] ?? [])];
      const used = all.filter((level) => idsOf(level).length > 0);
      // Samples may be too small to have two, and one alone is no category.
      if (used.length < 2) {
        notes.push(
          `The complete rows of these files have fewer than two values of ${quote(name)}. Unless the real files have more, leave it out of --formula.`,
        );
        return [name, all];
      }
      const unused = all.filter((level) => !used.includes(level));
      if (unused.length > 0) {
        notes.push(
          `No complete row has ${listSome(unused.map(quote))} in ${quote(name)}, so that is left out of its levels, as in R.`,
        );
      }
      // A site cannot know beforehand which of its rows the others lack, so it needs these levels.
      const linked = used.filter((level) => idsOf(level).some(isCommon));
      const unlinked = used.filter((level) => !linked.includes(level));
      if (linked.length === 0 || unlinked.length === 0) return [name, used];
      notes.push(
        `No row that all the files have has ${listSome(unlinked.map(quote))} in ${quote(name)}, so that comes last among its levels, and gets no estimate. To leave it out, add it to --missing-values.`,
      );
      return [name, [...linked, ...unlinked]];
    }),
  );
}

/** Adds a site's complete rows to `uses`, and gives their ids. */
async function readUses(
  { file }: Site,
  names: readonly string[],
  levels: Levels,
  uses: Uses,
  linking?: Linking,
): Promise<Set<string>> {
  const missing = new MissingMarks(file);
  const columns = names.map((name) => {
    const find = levels.has(name) ? levelFinder(levels.get(name) ?? []) : undefined;
    const known = new Map<string, Set<string> | undefined>();
    const idsOf = (cell: string) => {
      if (!known.has(cell)) known.set(cell, uses.get(name)?.[find?.(cell) ?? -1]);
      return known.get(cell);
    };
    return find && idsOf;
  });
  const complete = new Set<string>();
  await readCells(file, linking ? [...names, linking.key] : names, (cells) => {
    const isComplete = columns.every((idsOf, at) =>
      idsOf ? idsOf(cells[at]) : !missing.has(cells[at]),
    );
    if (!isComplete) return;
    const written = linking ? canonical(cells[names.length]) : '';
    const id = linking?.numericIds ? bare(written) : written;
    complete.add(id);
    for (const [at, idsOf] of columns.entries()) idsOf?.(cells[at])?.add(id);
  });
  return complete;
}
