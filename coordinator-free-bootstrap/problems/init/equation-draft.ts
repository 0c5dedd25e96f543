// The topology for `init --equation`.
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { InputError } from '../../../agent/base/errors.js';
import { counted, listSome, quote } from '../../../agent/base/wording.js';
import { folded } from '../../../agent/data/table/names.js';
import { asNumber } from '../../../agent/topology/scalars.js';
import type { Draft, Mapping } from './draft-text.js';
import {
  type Kind,
  kindsOf,
  lackingColumn,
  type StatedEquation,
  stateEquations,
} from './equation-kinds.js';
import { groupFiles } from './group-files.js';
import { needsNumericIds } from './id-spellings.js';
import { dataFilesOf, type InitRequest, readingOf } from './request.js';
import { sheetFor } from './sheets.js';
import { hasColumn, holderOf, openSites, pathFrom, type Site, sigmaOf } from './sites.js';

const USUAL_ID_COLUMN = 'id';
const MAX_DESCRIBED_SITES = 8;

export async function equationDraft(
  request: InitRequest,
  texts: readonly string[],
  notes: string[],
): Promise<Draft> {
  const start = startOf(request.start ?? []);
  const equations = stateEquations(texts, new Set(start.keys()));
  const { observations, points } = await openFiles(request, equations);
  const kinds = kindsOf(observations, equations);
  checkStarts(equations, [...points.keys()], start);
  const keys = kinds.map((kind) => keysOf(kind, request, equations, observations));
  if (request.covarianceColumns !== undefined && !keys.some(({ covariance }) => covariance)) {
    throw new InputError(
      `no file has all the columns ${quote(request.covarianceColumns)}. Correct --covariance-columns.`,
    );
  }
  const groups = groupFiles(
    kinds.map(({ sites }) => sites),
    [...points.keys()],
  );
  notes.push(...describeGroups(groups, points));
  const idColumns = new Map(Array.from(points, ([site, column]) => [site, [column]]));
  for (const { sites, equations: own } of kinds) {
    const names = [...new Set(own.flatMap((equation) => equation.idColumns))];
    for (const site of sites) idColumns.set(site, names);
  }
  const numericIds = (await needsNumericIds(idColumns, notes)) || undefined;

  const isUniform = kinds.length === 1;
  const blockOf = (site: Site): Mapping => ({
    file: pathFrom(request.out, site),
    sheet: sheetFor(request, site.file.path),
    points: points.get(site),
    ...(!isUniform && keys[kinds.findIndex(({ sites }) => sites.includes(site))]),
  });
  return {
    // Not the folder's name: neighbours compare it, and each site may run init for itself.
    name: 'fit',
    start: Object.fromEntries(start),
    blockDefaults: { ...(isUniform && keys[0]), numericIds, ...readingOf(request) },
    solver: { standardErrors: true, ...request.solver },
    blocks: new Map(Array.from(groups, ([id, sites]) => [id, sites.map(blockOf)])),
  };
}

function startOf(words: readonly string[]): Map<string, number> {
  const start = new Map<string, number>();
  for (const item of words.flatMap((word) => word.match(/(?:[^\s,=]|\s*=\s*)+/g) ?? [])) {
    const [, name, text] = /^([^=]+?)\s*=\s*(.*)$/.exec(item.normalize()) ?? [];
    const value = asNumber(text, () => true);
    if (value === undefined) {
      throw new InputError(`--start has ${quote(item)}. Write a name and a number, as in b1=0.5.`);
    }
    if (start.has(name)) throw new InputError(`--start has ${quote(name)} twice. Keep one.`);
    start.set(name, value);
  }
  return start;
}

/** The files of observations, and the tables of points, each with its column of ids. */
async function openFiles(request: InitRequest, equations: readonly StatedEquation[]) {
  const { files, points: words = [] } = request;
  const indexedNames = equations.flatMap((equation) => equation.indexedNames);
  if (words.length > 0 && indexedNames.length === 0) {
    throw new InputError(
      '--points needs an equation with an indexed unknown, such as z[to]. Plain unknowns take --start.',
    );
  }
  const isFile = (word: string) => existsSync(word) || /[\\/]|\.(csv|tsv|txt|xlsx|gz)$/i.test(word);
  const [idColumn, rival] = words.filter((word) => !isFile(word));
  if (rival !== undefined) {
    throw new InputError(
      `--points has ${quote(idColumn)} and ${quote(rival)}, and neither is a file. Give files, and at most one column of ids.`,
    );
  }
  const named = words.filter(isFile);
  // A pattern such as *.csv finds the points too.
  const others = files.filter((file) => !named.some((name) => resolve(name) === resolve(file)));
  const columns = new Set(equations.flatMap((equation) => equation.columns));
  const sites = await openSites(dataFilesOf(request, others), [...columns]);
  const holdsStarts = (site: Site) => indexedNames.some((name) => hasColumn(site, name));
  const idle = sites.filter((site) => equations.every((one) => lackingColumn(site, one)));
  const found = idle.filter(holdsStarts);
  if (idColumn === undefined && found.length > 0) {
    throw new InputError(
      `${found[0].file.name} has no column ${quote(lackingColumn(found[0], equations[0]) ?? '')}. If it is a table of points, name it, or its column of ids, with --points.`,
    );
  }
  const tables = [
    ...found,
    ...(await openSites(dataFilesOf(request, named), idColumn === undefined ? [] : [idColumn])),
  ];
  holderOf(idColumn, tables, 'every');
  if (idColumn !== undefined && tables.length === 0) {
    throw new InputError(
      `--points has ${quote(idColumn)}, which is no file, and none of the files is a table of points: one with a column for ${listSome([...new Set(indexedNames)])}, and without the equation's own.`,
    );
  }
  const idColumnOf = (site: Site): string => {
    if (!holdsStarts(site)) {
      throw new InputError(
        `${site.file.name} has no column for ${listSome([...new Set(indexedNames)])}. Name each column of starts as the equations do.`,
      );
    }
    if (idColumn !== undefined) return idColumn;
    if (hasColumn(site, USUAL_ID_COLUMN)) return USUAL_ID_COLUMN;
    const [first] = site.headings;
    if (first && !indexedNames.map(folded).includes(folded(first))) return first;
    throw new InputError(
      `${site.file.name} has no column "${USUAL_ID_COLUMN}", and does not begin with one of ids. Add that column's name to --points.`,
    );
  };
  return {
    observations: sites.filter((site) => !found.includes(site)),
    points: new Map(tables.map((site) => [site, idColumnOf(site)])),
  };
}

/** A nonlinear fit has to begin somewhere. */
function checkStarts(
  equations: readonly StatedEquation[],
  points: readonly Site[],
  start: ReadonlyMap<string, number>,
): void {
  if (equations.every(({ isLinear }) => isLinear)) return;
  const lacking = equations
    .flatMap(({ indexedNames }) => indexedNames)
    .find((name) => !start.has(name) && !points.some((site) => hasColumn(site, name)));
  if (lacking === undefined) return;
  throw new InputError(
    `the fit is nonlinear, so each ${lacking}[ID] needs a start. Give --points a table with a column ${quote(lacking)}, or give them all one, as in --start ${lacking}=1.`,
  );
}

/** What the blocks of one kind say of their rows. */
function keysOf(
  { sites, equations: own }: Kind,
  request: InitRequest,
  equations: readonly StatedEquation[],
  observations: readonly Site[],
): Mapping {
  /** A flag's words for this kind's equations. */
  const wordsOf = (flag: 'sigma' | 'period'): string[] => {
    const text = request[flag];
    if (text === undefined) return [];
    const words = sites.some((site) => hasColumn(site, text)) ? [text] : listed(text);
    if (words.length === 1) return words;
    if (words.length === equations.length) return own.map((one) => words[equations.indexOf(one)]);
    throw new InputError(
      `--${flag} has ${counted(words.length, 'item')}, for ${counted(equations.length, 'equation')}. Give one for each, or one for all.`,
    );
  };
  const triangle = listed(request.covarianceColumns ?? '');
  const isCorrelated = sites.some((site) =>
    triangle.every((name) => name && hasColumn(site, name)),
  );
  const sigmas = isCorrelated ? [] : wordsOf('sigma').map((word) => sigmaOf(word, observations));
  const weight = isCorrelated ? undefined : request.weight;
  const columns = sigmas.flatMap((sigma) => (typeof sigma === 'object' ? sigma.column : []));
  for (const name of isCorrelated ? triangle : [...columns, weight]) holderOf(name, sites, 'every');
  const periods = wordsOf('period').map((word) => asNumber(word, () => true) ?? word);
  return {
    equation: oneOrList(own.map(({ text }) => text)),
    covariance: isCorrelated ? triangle : undefined,
    sigma: oneOrList(sigmas),
    weight: weight === undefined ? undefined : { column: weight },
    exact: request.exact || undefined,
    period: periods.every((period) => period === 0) ? undefined : oneOrList(periods),
  };
}

const listed = (text: string): string[] => text.split(',').map((word) => word.trim());
const oneOrList = <Item>(items: readonly Item[]) => (items.length > 1 ? items : items.at(0));

function describeGroups(
  groups: ReadonlyMap<string, readonly Site[]>,
  points: ReadonlyMap<Site, string>,
): string[] {
  const heading = `${counted(groups.size, 'site')}: ${listSome([...groups.keys()])}.`;
  if ([...groups.values()].every(({ length }) => length === 1)) return [heading];
  const nameOf = (site: Site) => `${site.file.name}${points.has(site) ? ' (points)' : ''}`;
  const lines = Array.from(groups, ([id, sites]) => `${id} has ${listSome(sites.map(nameOf))}.`);
  return [heading, ...lines.slice(0, MAX_DESCRIBED_SITES)];
}
