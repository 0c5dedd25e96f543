// What the files at hand show of a fit of equations, before any run.

import type { PointCounts } from '../../agent/admission/indexed-unknowns.js';
import { OwnPoints } from '../../agent/admission/own-points.js';
import {
  lookalikesIn,
  notesOnLookalikes,
  notesOnUnused,
} from '../../agent/admission/point-notes.js';
import type { Block } from '../../agent/data/block.js';
import { unpackPooled } from '../../agent/formats/unpack.js';
import { agentNamed } from '../../agent/topology/agent-named.js';
import type { SolverSettings } from '../../agent/topology/settings.js';
import type { Topology } from '../../agent/topology/topology.js';
import { PooledEquations } from '../results/central/pooled-equations.js';

interface PointFacts {
  readonly points?: PointCounts;
  readonly notes: readonly string[];
}

/**
 * Refuses what a run would. Any site may have a point's start, so most of that shows only with all
 * the agents' files. So do the points that each one shares, and those that nobody uses.
 */
export function checkEquations(
  given: Topology,
  settings: SolverSettings,
  read: ReadonlyMap<string, readonly Block[]>,
): Map<string, PointFacts> {
  const { topology, blocksByAgent, geometry } = unpackPooled(given, read);
  const sites = Array.from(blocksByAgent, ([agent, blocks]) => {
    const own = new OwnPoints(topology, agentNamed(topology, agent).blocks, blocks);
    return { agent, own, used: own.ids.slice(0, own.usedCount) };
  });
  const hasAll = topology.agents.every(
    ({ id, blocks }) => blocks.length === 0 || blocksByAgent.has(id),
  );
  geometry?.settingsFor?.(settings);
  const finder = settings.starts === 'auto' ? geometry : undefined;
  if (hasAll && (!finder || finder.pooledStarts)) {
    const pooled = new PooledEquations(topology, (id) => blocksByAgent.get(id) ?? []);
    pooled.checkStart(finder?.pooledStarts?.(pooled.state));
  }

  const userCounts = new Map<string, number>();
  for (const id of sites.flatMap(({ used }) => used))
    userCounts.set(id, (userCounts.get(id) ?? 0) + 1);
  // Unlike a run, this can compare the spellings of different sites.
  const lookalikes = new Map(lookalikesIn(new Set(sites.flatMap(({ own }) => own.ids))));
  return new Map(
    sites.map(({ agent, own: { ids, usedCount, sitePoints } }): [string, PointFacts] => {
      const pairs = ids
        .filter((id) => lookalikes.has(id))
        .map((id) => [id, lookalikes.get(id) as string]);
      const notes = notesOnLookalikes(agent, pairs);
      if (!hasAll) return [agent, { notes }];
      const isShared = (id: string) => (userCounts.get(id) ?? 0) > Number(usedCount > 0);
      const points = {
        used: sitePoints.length,
        shared: sitePoints.filter((k) => isShared(ids[k])).length,
      };
      const unused = ids.filter((id) => !userCounts.has(id));
      return [agent, { points, notes: [...notesOnUnused(agent, unused), ...notes] }];
    }),
  );
}
