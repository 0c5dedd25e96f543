// Whose files are whose, where a site may have several: observations of different kinds, and points.
import { basename, dirname } from 'node:path';
import { InputError } from '../../../agent/base/errors.js';
import { counted, listSome } from '../../../agent/base/wording.js';
import { distinctIds, stemOf } from '../split/ids.js';
import { type Site, withoutExtension } from './sites.js';

const folderOf = ({ file }: Site): string => dirname(file.path);
const wordsOf = ({ file }: Site): string[] =>
  withoutExtension(file.path).match(/[\p{L}\p{M}\p{N}]+/gu) ?? [];

/**
 * Each agent's files, by its id. `kinds` has the files of each list of equations. A single table of
 * points is everyone's.
 */
export function groupFiles(
  kinds: readonly (readonly Site[])[],
  points: readonly Site[],
): Map<string, Site[]> {
  const commonest = kinds.reduce((most, kind) => (kind.length > most.length ? kind : most));
  const folders = new Set(points.map(folderOf));
  const isByFolder =
    folders.size > 1 &&
    folders.size === points.length &&
    kinds.flat().every((site) => folders.has(folderOf(site)));
  // One file of each agent, to which its others are matched.
  const firsts = isByFolder ? points : commonest;
  const groups = firsts.map((): Site[] => []);
  for (const files of [points, ...kinds]) {
    if (files === points && points.length === 1) {
      for (const group of groups) group.push(points[0]);
      continue;
    }
    const owners = files === firsts ? [...firsts.keys()] : ownersOf(files, firsts);
    for (const [at, owner] of owners.entries()) groups[owner].push(files[at]);
  }
  const ids = groups.every(({ length }) => length === 1)
    ? firsts.map(({ id }) => id)
    : idsOf(firsts);
  return new Map(ids.map((id, at) => [id, groups[at]]));
}

/** The words of each file's name that not all the others have: north in north-ranges.csv. */
function ownWords(sites: readonly Site[]): string[][] {
  const all = sites.map(wordsOf);
  const common = all[0].filter((word) => all.every((words) => words.includes(word)));
  return all.map((words) => words.filter((word) => !common.includes(word)));
}

/** For each file, a position in `firsts`: by folder, or else by name, or else in order. */
function ownersOf(files: readonly Site[], firsts: readonly Site[]): number[] {
  const marks = ownWords(firsts);
  const tests: ((file: Site, first: number) => boolean)[] = [
    (file, first) => folderOf(file) === folderOf(firsts[first]),
    (file, first) => marks[first].every((word) => wordsOf(file).includes(word)),
  ];
  for (const isOwner of tests) {
    const owners = files.map((file) => [...firsts.keys()].filter((first) => isOwner(file, first)));
    if (owners.every(({ length }) => length === 1)) return owners.flat();
  }
  if (files.length === firsts.length) return [...files.keys()];
  const names = (sites: readonly Site[]) => listSome(sites.map(({ file }) => file.name));
  throw new InputError(
    `it is not clear to which of the ${counted(firsts.length, 'site')} (${names(firsts)}) these belong: ${names(files)}. Give one for each site, or put each site's files in a folder of its own.`,
  );
}

function idsOf(firsts: readonly Site[]): string[] {
  const isByFolder = firsts.length > 1 && new Set(firsts.map(folderOf)).size === firsts.length;
  const marks = ownWords(firsts);
  const nameOf = (site: Site, at: number): string =>
    isByFolder ? basename(folderOf(site)) : marks[at].join('-') || site.id;
  return distinctIds(firsts.map((site, at) => stemOf('site', nameOf(site, at))));
}
