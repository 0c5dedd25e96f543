import { loadCurve } from '../admission/common-ids.js';
import type { Block } from '../data/block.js';
import { type BlockReader, choiceOf, type LoadOptions, loadBlocks } from '../data/load-blocks.js';
import { blockOfNetwork, sourceOfBlock } from '../data/network-file.js';
import type { Format } from '../formats/format.js';
import { loadFormat } from '../formats/table.js';
import { modelFor, needsWholeRows } from '../models/table.js';
import type { Safeguards } from '../script/context.js';
import { agentNamed } from '../topology/agent-named.js';
import type { SolverSettings } from '../topology/settings.js';
import type { Topology } from '../topology/topology.js';
import { hidesRows } from './choose-method.js';

/**
 * An agent's blocks in the form that the settings need, with a bad response refused at once. It also
 * loads what the solver will need for them, since a script cannot wait for a library.
 */
export async function loadForFit(
  topology: Topology,
  id: string,
  settings: SolverSettings,
  { privacy, ...options }: LoadOptions & Pick<Safeguards, 'privacy'> = {},
): Promise<Block[]> {
  // Where rows are pooled, another site's limits hold for this one's too.
  const countValues = hidesRows(settings.method) || (topology.privacy ?? privacy) !== undefined;
  // Counts and leverages take sparse rows, which would then be held twice.
  const keepDense = options.keepDense ?? (!countValues && !settings.residuals);
  if (topology.study) {
    const { loadStudy } = await import('./study/load-study.js');
    return loadStudy(topology, id, settings, { ...options, keepDense, countValues });
  }
  const blocks = await loadBlocks(topology, id, {
    ...options,
    choice: choiceOf(topology, settings),
    reader: topology.format && readerOf(await loadFormat(topology.format)),
    keepRows: needsWholeRows(topology, settings),
    keepDense,
    countValues,
  });
  modelFor(topology, settings).checkBlocks?.(agentNamed(topology, id), blocks);
  await loadCurve(topology, id);
  return blocks;
}

function readerOf(format: Format): BlockReader {
  return async (request) => blockOfNetwork(await format.read(sourceOfBlock(request)));
}
