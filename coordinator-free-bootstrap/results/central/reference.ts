import { InputError } from '../../../agent/base/errors.js';
import type { Block } from '../../../agent/data/block.js';
import { choiceOf, loadBlocks } from '../../../agent/data/load-blocks.js';
import { FAMILIES, negativeBinomial } from '../../../agent/models/families/families.js';
import { needsWholeRows } from '../../../agent/models/table.js';
import type { AgentShare } from '../../../agent/result/result.js';
import { hasRobustErrors, type SolverSettings } from '../../../agent/topology/settings.js';
import { isSurvival, type Topology } from '../../../agent/topology/topology.js';
import type { Pooled } from './assemble.js';
import { withDatum } from './datum.js';
import { solveHuber, solveLikelihood } from './reweighted.js';
import { robustErrorsOf } from './robust-errors.js';
import { type CentralSolution, loadWhole, solveWhole } from './solve.js';
import { solveSurvival } from './survival.js';

/** What is taken from the run, and not worked out again. */
export interface Held {
  /** Huber's, and the negative binomial's. */
  readonly scale?: number;
  readonly theta?: number;
  readonly shares?: readonly AgentShare[];
  /** An agent's rows, if they have been read. */
  readonly blocksOf?: (id: string) => Promise<Block[]>;
}

/** The answer that one machine with all the data finds, for the model that a run fitted. */
export async function referenceFor(
  topology: Topology,
  settings: SolverSettings,
  held: Held = {},
): Promise<CentralSolution> {
  const options = {
    keepRows: needsWholeRows(topology, settings) || settings.reject > 0,
    choice: choiceOf(topology, settings),
  };
  const data = await loadWhole(
    topology,
    held.blocksOf ?? ((id) => loadBlocks(topology, id, options)),
    held.shares,
  );
  const central = fitOf(topology, data, settings, held);
  if (!central) {
    throw new InputError(
      `${topology.file}: there is no answer to compare with, since the fit of the pooled data does not settle. ${settings.loss === 'huber' ? 'Add rows, or use --loss squares' : 'Look for separation'}.`,
    );
  }
  if (hasRobustErrors(settings) && central.unique && !isSurvival(topology))
    return { ...central, robustErrors: robustErrorsOf(central, data, settings) };
  return settings.datum ? withDatum(central, settings.datum) : central;
}

function fitOf(
  topology: Topology,
  data: Pooled,
  settings: SolverSettings,
  { scale, theta }: Held,
): CentralSolution | undefined {
  const { rhs, scales, extras } = data;
  if (isSurvival(topology)) return solveSurvival(data, settings);
  if (settings.family === 'gaussian') {
    const shifted = {
      ...data,
      rhs: rhs.map((value, row) => value - scales[row] * (extras[row].offset ?? 0)),
    };
    return settings.loss === 'huber'
      ? solveHuber(shifted, settings, scale)
      : solveWhole(shifted, settings);
  }
  const family = theta ? negativeBinomial(theta) : FAMILIES[settings.family];
  if (rhs.every((value, row) => family.allows(value / scales[row])))
    return solveLikelihood(data, family, settings);
  throw new InputError(
    `${topology.file}: a response no longer suits the family ${settings.family}. Run the agents again, and they will name its row.`,
  );
}
