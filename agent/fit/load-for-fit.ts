import { loadCurve } from '../admission/common-ids.js';
import type { Block } from '../data/block.js';
import { loadBlocks } from '../data/load-blocks.js';
import { modelFor, needsWholeRows } from '../models/table.js';
import { agentNamed } from '../topology/agent-named.js';
import type { SolverSettings } from '../topology/settings.js';
import type { Topology } from '../topology/topology.js';

/**
 * An agent's blocks in the form that the settings need, with a bad response refused at once. It also
 * loads what the solver will need for them, since a script cannot wait for a library.
 */
export async function loadForFit(
  topology: Topology,
  id: string,
  settings: SolverSettings,
  options?: Parameters<typeof loadBlocks>[2],
): Promise<Block[]> {
  const blocks = await loadBlocks(topology, id, {
    ...options,
    keepRows: needsWholeRows(topology, settings),
  });
  modelFor(topology, settings).checkBlocks?.(agentNamed(topology, id), blocks);
  await loadCurve(topology, id);
  return blocks;
}
