// The flags of `init` for a lead: several models, other sites by name, and their levels.
import { extname, resolve } from 'node:path';
import { InputError } from '../../../agent/base/errors.js';
import { listSome, quote } from '../../../agent/base/wording.js';
import { type Levels, levelFinder } from '../../../agent/formula/levels.js';
import type { FoundColumn } from '../../check/check-units.js';
import type { InitRequest } from './request.js';
import type { Site } from './sites.js';

/** Flags that take lists take them parted by spaces or by commas. A call keeps its own commas. */
export const itemsOf = (words: readonly string[] = []): string[] =>
  words
    .flatMap((word) => word.split(/,(?![^(]*\))/))
    .map((item) => item.trim())
    .filter(Boolean);

/** By name. A name has no ~, so `status == 2 ~ x` is no pair. */
export function modelsOf({ model = [] }: InitRequest): Map<string, string> {
  const models = new Map<string, string>();
  for (const word of model) {
    const [, name, formula] = /^([^=~(<>!]+)=(?!=)(.*~.*)$/s.exec(word) ?? [];
    if (name === undefined)
      throw new InputError(
        `--model takes a name and a formula, as in 'crude=outcome ~ arm', not ${quote(word)}.`,
      );
    if (models.has(name.trim()))
      throw new InputError(`--model names ${quote(name.trim())} twice. Rename one.`);
    models.set(name.trim(), formula.trim());
  }
  return models;
}

/**
 * The sites at hand, and by id the file of each other one, which by default is named for it. A file at
 * hand in `--sites` gives its site that name.
 */
export function sitesNamedIn(
  { sites: words }: InitRequest,
  atHand: readonly Site[],
): { sites: Site[]; others: Map<string, string> } {
  const extension = extname(atHand[0].file.path.replace(/\.gz$/i, ''));
  const named = itemsOf(words).map((item) => item.split(/=(.*)/s));
  const isFileOf = ({ file: { path } }: Site, [, file]: string[]) =>
    file !== undefined && resolve(file) === resolve(path);
  const namings = atHand.map((site) => named.find((pair) => isFileOf(site, pair)));
  const sites = atHand.map((site, k) => ({ ...site, id: namings[k]?.[0] ?? site.id }));
  const others = named.filter((pair) => !namings.includes(pair));
  const ids = [...sites.map(({ id }) => id), ...others.map(([id]) => id)];
  const twice = ids.find((id, k) => ids.indexOf(id) < k);
  if (twice !== undefined)
    throw new InputError(`--sites names ${quote(twice)}, which is a site already. List it once.`);
  return { sites, others: new Map(others.map(([id, file = id + extension]) => [id, file])) };
}

/** `columns` has what the files at hand hold, which must be among them. */
export function statedLevels(
  { levels: words = [] }: InitRequest,
  columns: ReadonlyMap<string, readonly FoundColumn[]>,
): Levels {
  const levels = new Map<string, string[]>();
  for (const word of words) {
    const [name, list = ''] = word.normalize().split(/=(.*)/s);
    const values = list
      .split(',')
      .map((value) => value.trim())
      .filter(Boolean);
    if (values.length < 2)
      throw new InputError(
        `--levels takes a column and its values, with the baseline first, as in arm=placebo,low,high, not ${quote(word)}.`,
      );
    const found = columns.get(name);
    if (!found)
      throw new InputError(
        `--levels names ${quote(name)}, but the columns in use are ${listSome([...columns.keys()].map(quote), 20)}. Correct it.`,
      );
    const find = levelFinder(values);
    for (const { file, lines } of found) {
      const [cell, line] = [...lines].find(([one]) => find(one) === undefined) ?? [];
      if (cell !== undefined)
        throw new InputError(
          `${file.name}, line ${line}, column ${quote(name)}: ${quote(cell)} is not in --levels. Add it there, or correct it.`,
        );
    }
    levels.set(name, values);
  }
  return levels;
}
