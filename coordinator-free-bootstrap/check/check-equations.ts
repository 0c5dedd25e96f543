// What the files at hand show of a fit of equations, before any run.
import type { PointCounts } from '../../agent/admission/indexed-unknowns.js';
import { OwnPoints } from '../../agent/admission/own-points.js';
import type { Block } from '../../agent/data/block.js';
import { agentNamed } from '../../agent/topology/agent-named.js';
import type { Topology } from '../../agent/topology/topology.js';
import { PooledEquations } from '../results/central/pooled-equations.js';

/**
 * Refuses what a run would. Any site may have a point's start, so most of that shows only with all
 * the agents' files. So do the points that each one shares, which are then given by its id.
 */
export function checkEquations(
  topology: Topology,
  blocksByAgent: ReadonlyMap<string, readonly Block[]>,
): Map<string, PointCounts> {
  const usedByAgent = Array.from(blocksByAgent, ([id, blocks]) => {
    const points = new OwnPoints(topology.indexedNames, agentNamed(topology, id).blocks, blocks);
    return [id, points.ids.slice(0, points.usedCount)] as const;
  });
  if (topology.agents.some(({ id, blocks }) => blocks.length > 0 && !blocksByAgent.has(id))) {
    return new Map();
  }
  new PooledEquations(topology, (id) => blocksByAgent.get(id) ?? []).checkStart();

  const userCounts = new Map<string, number>();
  for (const [, ids] of usedByAgent) {
    for (const id of ids) userCounts.set(id, (userCounts.get(id) ?? 0) + 1);
  }
  const isShared = (id: string) => userCounts.get(id) !== 1;
  return new Map(
    usedByAgent.map(([id, ids]) => [id, { used: ids.length, shared: ids.filter(isShared).length }]),
  );
}
