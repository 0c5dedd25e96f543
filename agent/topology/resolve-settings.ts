import { InputError } from '../base/errors.js';
import { nearest, quote } from '../base/wording.js';
import { indexedName, splitIndexedName } from '../formula/equations.js';
import { FormulaError } from '../formula/expression.js';
import { parseSubset } from '../formula/subset.js';
import { parseList, rangeOf } from './columns.js';
import { FORMATS } from './formats.js';
import { namesOf } from './name-list.js';
import { settingsSchema } from './schema.js';
import { conform, pathText } from './schema-parts.js';
import {
  DEFAULT_SETTINGS,
  hasRobustErrors,
  type Selection,
  type SolverSettings,
} from './settings.js';
import { topologiesIn } from './study.js';
import { levelsWithSites, type Topology, unknownsIn } from './topology.js';

/** The defaults, then the topology's `solver`, then `overrides`, which are checked here. */
export function resolveSettings(
  topology: Topology,
  overrides: Partial<SolverSettings> = {},
): SolverSettings {
  const given = conform(settingsSchema, overrides, (path, message) => {
    throw new InputError(`${pathText(['solver', ...path])} ${message}`);
  });
  const { format } = topology;
  const stated = { ...topology.solver, ...given };
  const settings = { ...DEFAULT_SETTINGS, ...(format && FORMATS[format].defaults), ...stated };
  // Only accelerated has a metric, so stating one chooses it.
  if (settings.method === 'auto' && stated.metric) settings.method = 'accelerated';
  const known = (name: 'standardErrors' | 'datum', wanted: Selection): Selection =>
    knownUnknowns(topology, name, wanted, (message) => {
      throw new InputError(`${topology.file}: ${message}`);
    });
  checkSubset(topology, settings.subset, (message) => {
    throw new InputError(`${topology.file}: ${message}`);
  });
  // Nobody asks for robust errors, or runs a study, and wants none.
  settings.standardErrors =
    stated.standardErrors ??
    (settings.standardErrors || hasRobustErrors(settings) || topology.study !== undefined);
  const datum = known('datum', settings.datum === 'all' || settings.datum);
  return {
    ...settings,
    standardErrors: known('standardErrors', settings.standardErrors),
    datum: datum === true ? 'all' : datum,
    residuals: settings.residuals || settings.reject > 0,
  };
}

export function checkSubset(
  topology: Topology,
  subset: string | undefined,
  refuse: (message: string) => never,
): void {
  try {
    if (subset) parseSubset(subset, levelsWithSites(topology));
  } catch (error) {
    if (!(error instanceof FormulaError)) throw error;
    refuse(`in the subset ${quote(subset ?? '')}, ${error.message}`);
  }
}

const COMMA_OUTSIDE_BRACKETS = /,(?![^[]*\])/;
const PURPOSES = { standardErrors: 'standard errors are asked for', datum: 'the datum names' };

/**
 * Checks the unknowns that a setting names, and sorts them, so that sites which list them in
 * different orders still agree. `a,b` means two unknowns unless one has that very name, and `1..4`
 * means four.
 */
export function knownUnknowns(
  topology: Topology,
  setting: keyof typeof PURPOSES,
  wanted: Selection,
  refuse: (message: string) => never,
): Selection {
  if (typeof wanted === 'boolean') return wanted;
  const known = unknownsIn({ agents: topologiesIn(topology).flatMap(({ agents }) => agents) });
  const { indexedNames } = topology;
  // Only the agents can tell which ids there are. In a datum, a bare `x` stands for every `x[ID]`.
  const isKnown = (name: string): boolean =>
    known.has(name) ||
    indexedNames.includes(splitIndexedName(name)?.name ?? (setting === 'datum' ? name : ''));
  const items = wanted.flatMap((name) =>
    known.has(name)
      ? name
      : name
          .split(indexedNames.length > 0 ? COMMA_OUTSIDE_BRACKETS : ',')
          .map((part) => part.trim()),
  );
  // A range longer than the list of unknowns must name one that does not exist, and is refused
  // unexpanded.
  const names = items.flatMap((item) => {
    const [first, last] = rangeOf(item) ?? [1, 0];
    const isRange =
      Number.isSafeInteger(first) && first <= last && last - first < known.list.length;
    return isRange ? namesOf(parseList([item])) : item;
  });
  const stranger = names.find((name) => !isKnown(name));
  if (stranger !== undefined) {
    const lack = indexedNames.length > 0 ? 'is no unknown' : 'no block has among its columns';
    const guesses = [
      ...indexedGuesses(stranger, indexedNames),
      nearest(stranger, namesOf(known.list)) ?? [],
    ].flat();
    refuse(
      `${PURPOSES[setting]} ${quote(stranger)}, which ${lack}. Did you mean ${guesses.map(quote).join(' or ')}?`,
    );
  }
  return names.length > 0 && [...new Set(names)].sort();
}

/** A bare word that is no indexed name is taken for an id. */
function indexedGuesses(stranger: string, indexedNames: readonly string[]): string[] {
  const written = splitIndexedName(stranger);
  const name = nearest(written?.name ?? stranger, indexedNames);
  if (name === undefined) return [];
  if (written) return [indexedName(name, written.id)];
  return [
    name.toLowerCase() === stranger.toLowerCase()
      ? indexedName(name, 'ID')
      : indexedName(indexedNames[0], stranger),
  ];
}
