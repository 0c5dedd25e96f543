import { InputError } from '../errors.js';
import { nearest, quote } from '../wording.js';
import { expandRanges, rangeOf } from './columns.js';
import { settingsSchema } from './schema.js';
import { conform, pathText } from './schema-parts.js';
import { DEFAULT_SETTINGS, type SolverSettings } from './settings.js';
import { type Topology, unknownsOf } from './topology.js';

/** The defaults, then the topology's `solver`, then `overrides`, which are checked here. */
export function resolveSettings(
  topology: Topology,
  overrides: Partial<SolverSettings> = {},
): SolverSettings {
  const given = conform(settingsSchema, overrides, (path, message) => {
    throw new InputError(`${pathText(['solver', ...path])} ${message}`);
  });
  const settings = { ...DEFAULT_SETTINGS, ...topology.solver, ...given };
  const standardErrors = knownUnknowns(topology, settings.standardErrors, (message) => {
    throw new InputError(`${topology.file}: ${message}`);
  });
  return { ...settings, standardErrors };
}

/**
 * Checks the unknowns whose standard errors are wanted, and sorts them, so that sites which list
 * them in different orders still agree. `a,b` means two unknowns unless one has that very name,
 * and `1..4` means four.
 */
export function knownUnknowns(
  topology: Topology,
  wanted: SolverSettings['standardErrors'],
  refuse: (message: string) => never,
): SolverSettings['standardErrors'] {
  if (typeof wanted === 'boolean') return wanted;
  const known = new Set(topology.agents.flatMap(({ blocks }) => blocks.flatMap(unknownsOf)));
  const items = wanted.flatMap((name) =>
    known.has(name) ? name : name.split(',').map((part) => part.trim()),
  );
  // A range longer than the list of unknowns holds a stranger, and is left to be refused whole.
  const names = items.flatMap((item) => {
    const [first, last] = rangeOf(item) ?? [1, 0];
    const isRange = Number.isSafeInteger(first) && first <= last && last - first < known.size;
    return isRange ? expandRanges([item]) : item;
  });
  const stranger = names.find((name) => !known.has(name));
  if (stranger !== undefined) {
    refuse(
      `standard errors are asked for ${quote(stranger)}, which no block has among its columns. ` +
        `Did you mean ${quote(nearest(stranger, known) ?? '')}?`,
    );
  }
  return names.length > 0 && [...new Set(names)].sort();
}
