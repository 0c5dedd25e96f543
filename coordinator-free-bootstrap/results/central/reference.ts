import { InputError } from '../../../agent/base/errors.js';
import { FAMILIES } from '../../../agent/models/families/families.js';
import { modelOf } from '../../../agent/models/table.js';
import type { AgentShare } from '../../../agent/result/result.js';
import type { SolverSettings } from '../../../agent/topology/settings.js';
import type { Topology } from '../../../agent/topology/topology.js';
import { withDatum } from './datum.js';
import { solveHuber, solveLikelihood } from './reweighted.js';
import { type CentralSolution, loadWhole, solveWhole } from './solve.js';

/** The answer that one machine with all the data finds, for the model that a run fitted. */
export async function referenceFor(
  topology: Topology,
  settings: SolverSettings,
  heldScale?: number,
  shares?: readonly AgentShare[],
): Promise<CentralSolution> {
  const { datum, loss } = settings;
  const family = settings.family === 'gaussian' ? undefined : FAMILIES[settings.family];
  const keepRows = modelOf(settings).needsWholeRows || settings.reject > 0;
  const data = await loadWhole(topology, { keepRows }, shares);
  if (family && !data.rhs.every((value, row) => family.allows(value / data.scales[row]))) {
    throw new InputError(
      `${topology.file}: a response no longer suits the family ${settings.family}. Run the agents again, and they will name its row.`,
    );
  }
  const fitOfLoss = () =>
    loss === 'huber' ? solveHuber(data, settings, heldScale) : solveWhole(data, settings);
  const central = family ? solveLikelihood(data, family, settings) : fitOfLoss();
  if (central) return datum ? withDatum(central, datum) : central;
  throw new InputError(
    `${topology.file}: there is no answer to compare with, since the fit of the pooled data does not settle${family ? '. Look for separation, or add --ridge' : '. Add rows, or use --loss squares'}.`,
  );
}
