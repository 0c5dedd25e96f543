// The draft for --formula, and for a study of several: what the files hold, and how each column is used.
import { InputError } from '../../../agent/base/errors.js';
import { counted, listSome, quote } from '../../../agent/base/wording.js';
import { type Design, designOf } from '../../../agent/formula/design.js';
import type { Terms } from '../../../agent/formula/terms.js';
import { MAX_SHARED_ROWS } from '../../../agent/topology/limits.js';
import type { SolverSettings } from '../../../agent/topology/settings.js';
import { levelsWithSites } from '../../../agent/topology/topology.js';
import type { FoundColumn } from '../../check/check-units.js';
import { dateOrderShownBy, noteOnDateOrder } from './date-order.js';
import { type Draft, type Mapping, PARTITION } from './draft-text.js';
import { findLevels } from './find-levels.js';
import { needsNumericIds } from './id-spellings.js';
import { dataFilesOf, type InitRequest, readingOf } from './request.js';
import { columnsOf, formulasOf, type Share, shareTerms } from './share-terms.js';
import { sheetFor } from './sheets.js';
import {
  hasColumn,
  hintsOf,
  holderOf,
  openSites,
  pathFrom,
  type Site,
  sigmaOf,
  surveySites,
} from './sites.js';
import { itemsOf, modelsOf, sitesNamedIn, statedLevels } from './study-request.js';
import { usedLevels } from './used-levels.js';
import { inFlag, usesOf } from './uses.js';

/** The files may be samples, so `atMost` leaves room. Every site pays for it in matching ids. */
const LEAST_AT_MOST = 2000;
const ROOM_FOR_ROWS = 1.5;

export async function formulaDraft(request: InitRequest, notes: string[]): Promise<Draft> {
  const { key, formula, solver = {} } = request;
  const notesBefore = notes.length;
  const models = modelsOf(request);
  const { formulas, inputs, computedWith, grouping } = usesOf(request, models);
  const atHand = await openSites(
    dataFilesOf(request, request.files),
    key === undefined ? inputs : [key],
  );
  const { sites, others } = sitesNamedIn(request, atHand);
  const ids = [...sites.map(({ id }) => id), ...others.keys()];
  const whole = formulas[0]?.terms;
  const shares = key === undefined ? undefined : shareTerms(whole, sites);
  if (!shares) refuseSplitByColumns(sites, inputs);
  const sigma = request.sigma === undefined ? undefined : sigmaOf(request.sigma, sites);
  const weight = request.weight === undefined ? undefined : { column: request.weight };
  const weighting = { weight, sigma };
  const column = typeof sigma === 'object' ? sigma.column : request.weight;
  const weigher = holderOf(column, sites, shares ? 'some' : 'every') ?? sites[0];
  for (const name of [key, solver.cluster || undefined]) holderOf(name, sites, 'every');
  notes.push(
    `${counted(ids.length, 'site')}, split by ${shares ? 'columns' : 'rows'}: ${listSome(ids)}.`,
  );

  const wanted = new Map(
    sites.map((site, at) => [site, shares ? inputsOf(shares[at], whole) : inputs]),
  );
  const { columns, mostRows } = await surveySites(wanted);
  const stated = statedLevels(request, columns);
  const categorical = new Set([...categoricalOf(request, inputs), ...grouping, ...stated.keys()]);
  const dateOrder = request.dateOrder ? undefined : dateOrderShownBy(columns, categorical);
  if (dateOrder) {
    notes.splice(notesBefore, Infinity, noteOnDateOrder(dateOrder));
    return formulaDraft({ ...request, dateOrder }, notes);
  }
  const keptLabels = request.keepLabels?.flatMap((item) => item.split(',')) ?? [];
  const unstated = new Map([...columns].filter(([name]) => !stated.has(name)));
  const found = findLevels(unstated, { computedWith, categorical, keptLabels }, notes);
  const numericIds =
    key !== undefined &&
    (await needsNumericIds(new Map(sites.map((site) => [site, [key]])), notes));
  for (const site of column === undefined ? [] : shares ? [weigher] : sites)
    wanted.set(site, [...(wanted.get(site) ?? []), column as string]);
  const linking = key === undefined ? undefined : { key, numericIds };
  const hasGaps = [...columns.values()].flat().some((one) => one.hasGaps);
  const isStudy = models.size > 0 || request.describe !== undefined;
  // Another site, or another model, may have complete rows with any level.
  const mayLoseLevels =
    others.size === 0 &&
    !isStudy &&
    request.missing !== 'error' &&
    (hasGaps || column !== undefined);
  const levels = new Map([
    ...stated,
    ...(mayLoseLevels || linking ? await usedLevels(found, wanted, linking, notes) : found),
  ]);
  const designs = formulas.map(({ flag, text }) =>
    inFlag(flag, text, () => designOf(text, levelsWithSites({ levels, sites: ids.toSorted() }))),
  );
  notes.push(...Array.from(levels, ([name, values]) => describeLevels(name, values, designs)));
  if (others.size > 0) notes.push(...notesOnOthers(others, [...found.keys()]));

  const parts =
    shares &&
    inFlag('formula', formula as string, () =>
      formulasOf(shares, formula as string, whole, levels),
    );
  const blockOf = (site: Site, at: number): Mapping => ({
    file: pathFrom(request.out, site),
    sheet: sheetFor(request, site.file.path),
    ...(parts && { formula: parts[at], ...(site === weigher && weighting) }),
  });
  const families = designs.map((design) => familyOf(design, columns, solver, notes));
  notes.splice(0, Infinity, ...new Set(notes));
  return {
    // Not the folder's name: neighbours compare it, and each site may run init for itself.
    name: designs[0]?.response?.name ?? 'study',
    levels,
    hasBaselines: [...levels.keys()].every((name) =>
      designs.every((design) => hasBaseline(name, design)),
    ),
    atMost: shares && roomFor(mostRows),
    blockDefaults: {
      ...(shares
        ? { rows: PARTITION, key, numericIds: numericIds || undefined }
        : { formula, ...weighting }),
      ...readingOf(request),
    },
    solver: { family: models.size > 0 ? undefined : families[0], standardErrors: true, ...solver },
    describe: request.describe && { variables: itemsOf(request.describe), by: request.by },
    models: new Map(
      Array.from(models, ([name, text], k) => [name, { formula: text, family: families[k] }]),
    ),
    blocks: new Map([
      ...sites.map((site, at): [string, Mapping[]] => [site.id, [blockOf(site, at)]]),
      ...Array.from(others, ([id, file]): [string, Mapping[]] => [id, [{ file }]]),
    ]),
  };
}

function notesOnOthers(others: ReadonlyMap<string, string>, found: readonly string[]): string[] {
  return [
    `Each other site puts its file beside its copy of the topology, as ${listSome([...others.values()])}, and tries it with meshlsq check --id.`,
    found.length > 0 &&
      `The levels of ${listSome(found.map(quote))} are those of the files here alone. If another site has more, give them all with --levels.`,
  ].filter((note) => note !== false);
}

/** In `y ~ 0 + arm` every level has an unknown. */
function hasBaseline(name: string, { variables, terms, response }: Design): boolean {
  const factors = terms.flat().filter(({ variable }) => variables[variable].name === name);
  return name === response?.name || factors[0]?.firstLevel !== 0;
}

function describeLevels(
  name: string,
  levels: readonly string[],
  designs: readonly Design[],
): string {
  if (designs.length > 0 && !designs.some((design) => hasBaseline(name, design)))
    return `${quote(name)} is a category, with unknowns for every level: ${listSome(levels.map(quote))}.`;
  const [baseline, ...others] = levels.map(quote);
  return `${quote(name)} is a category: ${listSome(others)}, against ${baseline}.`;
}

function inputsOf({ terms, hasResponse }: Share, whole: Terms): string[] {
  return columnsOf(whole, [...(hasResponse ? [0] : []), ...terms.flat()]);
}

/** Says what is lacking if the files have the columns between them, but not each on its own. */
function refuseSplitByColumns(sites: readonly Site[], inputs: readonly string[]): void {
  if (!inputs.every((name) => sites.some((site) => hasColumn(site, name)))) return;
  for (const site of sites) {
    const lacking = inputs.find((name) => !hasColumn(site, name));
    if (lacking === undefined) continue;
    throw new InputError(
      `${site.file.name} has no column ${quote(lacking)}, though another file has. Add it; or, if the files hold different columns of the same rows, name their column of ids with --key.${hintsOf([site])}`,
    );
  }
}

function categoricalOf({ categorical = [] }: InitRequest, inputs: readonly string[]): Set<string> {
  const names = categorical.flatMap((name) =>
    inputs.includes(name.normalize()) ? name.normalize() : name.split(','),
  );
  const stranger = names.find((name) => !inputs.includes(name));
  if (stranger === undefined) return new Set(names);
  throw new InputError(
    `--categorical names ${quote(stranger)}, but the formula's columns are ${listSome(inputs.map(quote))}. Correct it.`,
  );
}

/** Rounded up to one digit, so that it does not give a site's row count away. */
function roomFor(rowCount: number): number {
  const least = Math.max(LEAST_AT_MOST, Math.ceil(ROOM_FOR_ROWS * rowCount));
  const unit = 10 ** (String(least).length - 1);
  return Math.min(MAX_SHARED_ROWS, unit * Math.ceil(least / unit));
}

/** A response of two words is fitted as binomial. One of 0 and 1 may be meant either way. */
function familyOf(
  { response, time, failures }: Design,
  columns: ReadonlyMap<string, readonly FoundColumn[]>,
  solver: Partial<SolverSettings>,
  notes: string[],
): SolverSettings['family'] | undefined {
  if (!response || solver.family || solver.loss === 'huber' || time !== undefined) return undefined;
  if (failures !== undefined) return 'binomial';
  const name = quote(response.name);
  if (response.levels) {
    notes.push(
      `The response ${name} has two levels, so the fit is logistic, for the chance of ${quote(response.levels[1])}.`,
    );
    return 'binomial';
  }
  const values = columns.get(response.name)?.flatMap(({ lines }) => [...lines.keys()]) ?? [];
  if ([...new Set(values.map(Number))].sort().join() === '0,1') {
    notes.push(`The response ${name} is 0 or 1. For a logistic fit, add --family binomial.`);
  }
  return undefined;
}
