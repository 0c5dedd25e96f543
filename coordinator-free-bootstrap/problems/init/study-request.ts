// The flags of `init` for a lead: several models, other sites by name, and their levels.
import { extname } from 'node:path';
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

/** The file of each site that is not at hand, by its id. By default it is named for the site. */
export function otherSitesOf(
  { sites: words }: InitRequest,
  own: readonly Site[],
): Map<string, string> {
  const sites = new Map<string, string>();
  for (const item of itemsOf(words)) {
    const [id, file = id + extname(own[0].file.path.replace(/\.gz$/i, ''))] = item.split(/=(.*)/s);
    if (sites.has(id) || own.some((site) => site.id === id))
      throw new InputError(
        `--sites names ${quote(id)}, which is a site already. List only the other sites, once each.`,
      );
    sites.set(id, file);
  }
  return sites;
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
