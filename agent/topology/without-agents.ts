import { splitIndexedName } from '../formula/equations.js';
import type { SolverSettings } from './settings.js';
import { type BlockSpec, type Topology, unknownsIn } from './topology.js';

/** The problem that remains. A shared partition that has lost a holder is left out whole. */
export function withoutAgents(topology: Topology, absent: readonly string[]): Topology {
  if (absent.length === 0) return topology;
  const gone = new Set(absent);
  const lost = new Set(
    topology.agents.flatMap(({ id, blocks }) =>
      gone.has(id) ? blocks.map(({ rows }) => rows) : [],
    ),
  );
  const remains = ({ rows }: Pick<BlockSpec, 'rows'>) => rows === undefined || !lost.has(rows);
  return {
    ...topology,
    agents: topology.agents
      .filter(({ id }) => !gone.has(id))
      .map((agent) => ({ ...agent, blocks: agent.blocks.filter(remains) })),
    links: topology.links.filter((ends) => !ends.some((id) => gone.has(id))),
    sharedRows: new Map([...topology.sharedRows].filter(([rows]) => remains({ rows }))),
    linkedRows: new Set([...topology.linkedRows].filter((rows) => remains({ rows }))),
  };
}

/** Without the names of unknowns that `topology` has lost, or never had. */
export function settingsWithin(topology: Topology, settings: SolverSettings): SolverSettings {
  if (![settings.standardErrors, settings.datum].some(Array.isArray)) return settings;
  const known = unknownsIn(topology);
  const within = <Other>(value: Other | readonly string[]) => {
    if (!Array.isArray(value)) return value;
    const names = value.filter(
      (name) =>
        known.has(name) || topology.indexedNames.includes(splitIndexedName(name)?.name ?? name),
    );
    return names.length > 0 && names;
  };
  return {
    ...settings,
    standardErrors: within(settings.standardErrors),
    datum: within(settings.datum),
  };
}
