import { join, resolve } from 'node:path';
import { InputError } from '../../../agent/base/errors.js';
import { counted, listSome, quote } from '../../../agent/base/wording.js';
import { chooseMethod, refusalOfMethod } from '../../../agent/fit/choose-method.js';
import { columnsIn } from '../../../agent/formula/arithmetic.js';
import { type Design, designOf } from '../../../agent/formula/design.js';
import { FormulaError } from '../../../agent/formula/syntax.js';
import { expandFormula, type Terms } from '../../../agent/formula/terms.js';
import { MAX_SHARED_ROWS } from '../../../agent/topology/limits.js';
import { parseTopology } from '../../../agent/topology/parse.js';
import { makePlan } from '../../../agent/topology/plan.js';
import { resolveSettings } from '../../../agent/topology/resolve-settings.js';
import type { SolverSettings } from '../../../agent/topology/settings.js';
import type { Topology } from '../../../agent/topology/topology.js';
import { parseYaml } from '../../../agent/topology/yaml-source.js';
import { checkUnits, type FoundColumn } from '../../check/check-units.js';
import { TOPOLOGY_FILE } from '../problem-files.js';
import { distinctIds } from '../split/ids.js';
import { writeFiles } from '../write-problem.js';
import { dateOrderShownBy, noteOnDateOrder } from './date-order.js';
import { type Draft, draftText, type Mapping, PARTITION } from './draft-text.js';
import { equationDraft } from './equation-draft.js';
import { findLevels } from './find-levels.js';
import { needsNumericIds } from './id-spellings.js';
import { formatOfRequest, networkDraft } from './network-draft.js';
import { protectionFor } from './protection.js';
import { checkFlags, dataFilesOf, type InitRequest, readingOf } from './request.js';
import { columnsOf, formulasOf, type Share, shareTerms } from './share-terms.js';
import { refuseWithSheetFlag, sheetFor } from './sheets.js';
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
import { usedLevels } from './used-levels.js';

/** The files may be samples, so `atMost` leaves room. Every site pays for it in matching ids. */
const LEAST_AT_MOST = 2000;
const ROOM_FOR_ROWS = 1.5;

/** Writes a topology for the files where they lie. Gives its path, and sentences on its choices. */
export async function initTopology(
  request: InitRequest,
): Promise<{ path: string; notes: string[] }> {
  const notes: string[] = [];
  const { out, force, files, grid = [] } = request;
  const bare = withMethod(await draftOf(request, notes).catch(refuseWithSheetFlag), notes);
  const topology = topologyOf(bare, resolve(out));
  chooseMethod(makePlan(topology), resolveSettings(topology));
  if (request.equation) notes.push(...(await checkUnits(topology)));
  const draft = { ...bare, protection: await protectionFor(topology, notes) };
  await writeFiles([{ path: TOPOLOGY_FILE, lines: draftText(draft) }], out, {
    force,
    sources: [...files, ...grid],
  });
  return { path: join(out, TOPOLOGY_FILE), notes };
}

/** Reads the text back, so that nothing is written which `run` would refuse. */
function topologyOf(draft: Draft, folder?: string): Topology {
  const file = 'the new topology';
  return parseTopology(parseYaml(draftText(draft).join('\n'), file).value, { file, folder });
}

async function draftOf(request: InitRequest, notes: string[]): Promise<Draft> {
  const format = formatOfRequest(request);
  if (format) return networkDraft(request, format, notes);
  checkFlags(request);
  const { formula, equation = [] } = request;
  if (formula === undefined) return equationDraft(request, equation, notes);
  return formulaDraft(request, formula, notes).catch((error) => {
    if (!(error instanceof FormulaError)) throw error;
    throw new InputError(`in --formula ${quote(formula)}, ${error.message}`);
  });
}

async function formulaDraft(
  request: InitRequest,
  formula: string,
  notes: string[],
): Promise<Draft> {
  const { key } = request;
  const notesBefore = notes.length;
  const whole = expandFormula(formula);
  if (!whole.response) {
    throw new FormulaError('there is no response. Put it before the ~, as in y ~ a + b.');
  }
  const inputs = columnsOf(whole, [...whole.variables.keys()]);
  const sites = await openSites(
    dataFilesOf(request, request.files),
    key === undefined ? inputs : [key],
  );
  const shares = key === undefined ? undefined : shareTerms(whole, sites);
  if (!shares) refuseSplitByColumns(sites, inputs);
  const sigma = request.sigma === undefined ? undefined : sigmaOf(request.sigma, sites);
  const weight = request.weight === undefined ? undefined : { column: request.weight };
  const weighting = { weight, sigma };
  const column = typeof sigma === 'object' ? sigma.column : request.weight;
  const weigher = holderOf(column, sites, shares ? 'some' : 'every') ?? sites[0];
  holderOf(key, sites, 'every');
  notes.push(
    `${counted(sites.length, 'site')}, split by ${shares ? 'columns' : 'rows'}: ${listSome(sites.map(({ id }) => id))}.`,
  );

  const wanted = new Map(
    sites.map((site, at) => [site, shares ? inputsOf(shares[at], whole) : inputs]),
  );
  const { columns, mostRows } = await surveySites(wanted);
  const categorical = categoricalOf(request, inputs);
  const dateOrder = request.dateOrder ? undefined : dateOrderShownBy(columns, categorical);
  if (dateOrder) {
    notes.splice(notesBefore, Infinity, noteOnDateOrder(dateOrder));
    return formulaDraft({ ...request, dateOrder }, formula, notes);
  }
  const computed = whole.variables.filter(({ kind }) => kind !== 'column').flatMap(columnsIn);
  const roles = {
    computedWith: new Set(computed),
    categorical,
    keptLabels: request.keepLabels?.flatMap((item) => item.split(',')) ?? [],
  };
  const found = findLevels(columns, roles, notes);
  const numericIds =
    key !== undefined &&
    (await needsNumericIds(new Map(sites.map((site) => [site, [key]])), notes));
  for (const site of column === undefined ? [] : shares ? [weigher] : sites)
    wanted.set(site, [...(wanted.get(site) ?? []), column as string]);
  const linking = key === undefined ? undefined : { key, numericIds };
  const hasGaps = [...columns.values()].flat().some((one) => one.hasGaps);
  const mayLoseRows = request.missing !== 'error' && (hasGaps || column !== undefined);
  const levels = mayLoseRows || linking ? await usedLevels(found, wanted, linking, notes) : found;
  const design = designOf(formula, levels);
  notes.push(...Array.from(levels, ([name, values]) => describeLevels(name, values, design)));

  const formulas = shares && formulasOf(shares, formula, whole, levels);
  const blockOf = (site: Site, at: number): Mapping => ({
    file: pathFrom(request.out, site),
    sheet: sheetFor(request, site.file.path),
    ...(formulas && { formula: formulas[at], ...(site === weigher && weighting) }),
  });
  const { solver = {} } = request;
  return {
    // Not the folder's name: neighbours compare it, and each site may run init for itself.
    name: design.response?.name ?? formula,
    levels,
    hasBaselines: [...levels.keys()].every((name) => hasBaseline(name, design)),
    atMost: shares && roomFor(mostRows),
    blockDefaults: {
      ...(shares
        ? { rows: PARTITION, key, numericIds: numericIds || undefined }
        : { formula, ...weighting }),
      ...readingOf(request),
    },
    solver: { family: familyOf(design, columns, solver, notes), standardErrors: true, ...solver },
    blocks: new Map(sites.map((site, at) => [site.id, [blockOf(site, at)]])),
  };
}

/** In `y ~ 0 + arm` every level has an unknown. */
function hasBaseline(name: string, { variables, terms, response }: Design): boolean {
  const factors = terms.flat().filter(({ variable }) => variables[variable].name === name);
  return name === response?.name || factors[0]?.firstLevel !== 0;
}

function describeLevels(name: string, levels: readonly string[], design: Design): string {
  if (!hasBaseline(name, design))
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
  { response }: Design,
  columns: ReadonlyMap<string, readonly FoundColumn[]>,
  solver: Partial<SolverSettings>,
  notes: string[],
): SolverSettings['family'] | undefined {
  if (!response || solver.family || solver.loss === 'huber') return undefined;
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

/** Chooses `masked` wherever it can serve, unless the user has chosen. */
function withMethod(draft: Draft, notes: string[]): Draft {
  const { solver, blocks, atMost } = draft;
  const isChosen = solver.method !== undefined || solver.metric !== undefined;
  if (solver.method !== 'masked' && (isChosen || blocks.size === 1)) return draft;
  const needsHelper = atMost !== undefined && blocks.size === 2;
  const helper = distinctIds([...blocks.keys(), 'helper'])[blocks.size];
  const masked: Draft = {
    ...draft,
    solver: { method: 'masked', ...solver },
    blocks: needsHelper ? new Map(blocks).set(helper, []) : blocks,
  };
  const obstacle = isChosen ? undefined : obstacleToMasking(topologyOf(masked));
  if (obstacle) {
    notes.push(
      `The method is not masked, because ${obstacle} \`meshlsq check\` says what each site will learn.`,
    );
    return draft;
  }
  if (needsHelper) {
    notes.push(
      `Masking two sites' columns needs a third agent, so ${helper} is added, with no data. A third party must run it: a site that hosts it, or compares notes with it, learns the other's columns.`,
    );
  }
  return masked;
}

function obstacleToMasking(topology: Topology): string | undefined {
  const settings = resolveSettings(topology);
  if (settings.residuals && topology.sharedRows.size > 0) {
    return 'masked gives no residuals of shared rows.';
  }
  // The last sentence gives a cure, and here the cure is another method.
  return refusalOfMethod('masked', makePlan(topology), settings)?.replace(
    /(?<=\.) (?!.*\. ).*/s,
    '',
  );
}
