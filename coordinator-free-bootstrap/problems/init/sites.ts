// What `init` learns from the files: whose they are, which columns they have, and the levels.
import { realpath } from 'node:fs/promises';
import { basename, dirname, relative, resolve, sep } from 'node:path';
import { InputError } from '../../../agent/base/errors.js';
import { listSome, quote } from '../../../agent/base/wording.js';
import { surveyColumns } from '../../../agent/data/blocks/column-survey.js';
import type { DataFile } from '../../../agent/data/data-file.js';
import { kindOf } from '../../../agent/data/file-kind.js';
import { findLayout } from '../../../agent/data/table/layout.js';
import { folded } from '../../../agent/data/table/names.js';
import { asNumber } from '../../../agent/topology/scalars.js';
import type { FoundColumn } from '../../check/check-units.js';
import { distinctIds, stemOf } from '../split/ids.js';

export interface Site {
  readonly id: string;
  readonly file: DataFile;
  readonly headings: readonly string[];
  /** The same, folded. */
  readonly names: ReadonlySet<string>;
  /** Where else a column might be. */
  readonly hint?: string;
}

/** Ends a message about a column that these sites lack. */
export function hintsOf(sites: readonly Pick<Site, 'file' | 'hint'>[]): string {
  const site = sites.find(({ hint }) => hint);
  return site ? ` In ${site.file.name}: ${site.hint}` : '';
}

export function hasColumn({ names }: Site, name: string): boolean {
  return names.has(folded(name));
}

/** The first site with a column that a flag names, which some or every site must have. */
export function holderOf(
  name: string | undefined,
  sites: readonly Site[],
  need: 'some' | 'every',
): Site | undefined {
  if (name === undefined) return undefined;
  const has = (site: Site) => hasColumn(site, name);
  if (sites[need](has)) return sites.find(has);
  const lacking = sites.filter((site) => !has(site));
  throw new InputError(
    `there is no column ${quote(name)} in ${listSome(lacking.map(({ file }) => file.name))}. Correct the flag, or the header.${hintsOf(lacking)}`,
  );
}

/** `--sigma 2` is a number, unless a column has that very name. */
export function sigmaOf(word: string, sites: readonly Site[]): number | { column: string } {
  const value = asNumber(word, () => true);
  if (value === undefined || sites.some((site) => hasColumn(site, word))) return { column: word };
  if (value >= 0) return value;
  throw new InputError(`--sigma must be a column, or a number that is 0 or more, not ${value}.`);
}

/** A site's file, as a topology in the folder `out` names it. */
export function pathFrom(out: string, { file }: Pick<Site, 'file'>): string {
  return relative(out, file.path).replaceAll(sep, '/');
}

/** The columns that are `wanted` of every file help to find its header. */
export async function openSites(
  files: readonly DataFile[],
  wanted: readonly string[],
): Promise<Site[]> {
  const ids = idsOf(files.map(({ path }) => path));
  const sites: Site[] = [];
  for (const [index, file] of files.entries()) {
    if ((await kindOf(file)) !== 'table') {
      throw new InputError(
        `${file.name} is a matrix, with no named columns. Give a table, or see \`meshlsq split\`.`,
      );
    }
    const { names, hint } = await findLayout(file, wanted);
    if (!names) {
      throw new InputError(
        `${file.name} seems to have no header row. Add one, to name its columns.${hintsOf([{ file, hint }])}`,
      );
    }
    sites.push({ id: ids[index], file, hint, headings: names, names: new Set(names.map(folded)) });
  }
  await refuseRepeats(files);
  return sites;
}

/** The files must exist. */
export async function refuseRepeats(files: readonly DataFile[]): Promise<void> {
  const seen = new Map<string, string>();
  for (const { path, name } of files) {
    const real = await realpath(path);
    if (seen.has(real)) {
      throw new InputError(
        `${name} is the same file as ${seen.get(real)}, so its data would count twice. Name it once.`,
      );
    }
    seen.set(real, name);
  }
}

export const withoutExtension = (path: string): string =>
  basename(path).replace(/(?<=.)\.\w+(\.gz)?$/i, '');

/** From the files' names, or from their folders' if all are called the same. */
export function idsOf(paths: readonly string[]): string[] {
  const stems = paths.map(withoutExtension);
  const areAlike = paths.length > 1 && new Set(stems).size === 1;
  const words = areAlike ? paths.map((path) => basename(dirname(resolve(path)))) : stems;
  return distinctIds(words.map((word) => stemOf('site', word)));
}

/** Reads the given columns of each site. */
export async function surveySites(
  wanted: ReadonlyMap<Site, readonly string[]>,
): Promise<{ columns: Map<string, FoundColumn[]>; mostRows: number }> {
  const columns = new Map<string, FoundColumn[]>();
  let mostRows = 0;
  for (const [{ file }, names] of wanted) {
    const survey = await surveyColumns(file, names);
    mostRows = Math.max(mostRows, survey.rowCount);
    names.forEach((name, at) => {
      columns.set(name, [...(columns.get(name) ?? []), { ...survey.columns[at], file }]);
    });
  }
  return { columns, mostRows };
}
