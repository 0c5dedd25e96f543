// A whole fit, as one agent lives it: agree on the rows, solve, and draw the statistics.
import type { Block } from '../../data/block.js';
import type { AgentPlan } from '../../topology/plan-agent.js';
import type { Choice } from '../choice.js';
import type { Outcome, Storable } from '../contract.js';
import type { Context } from '../method.js';
import type { Script } from '../peers.js';
import { agreementValues, agreeOnRows } from '../row-agreement.js';
import { assembleRows } from '../rows.js';
import { countObservations } from './observations.js';
import { statisticsOf } from './statistics.js';

/** The longest frame that is sent outside a method's solves. */
export function fitFrameValues(plan: AgentPlan): number {
  return agreementValues(plan);
}

export function* fitModel(
  context: Context,
  { name, method }: Choice,
  blocks: readonly Block[],
  warmStart: Storable | undefined,
): Script<Outcome> {
  const { plan, settings, peers, memory } = context;
  const rowScales = yield* agreeOnRows(plan, peers, blocks);
  const observations = countObservations(plan, blocks, rowScales);
  const seam = yield* method.open(context);
  const solution = yield* seam.solve(assembleRows(plan, blocks, rowScales, settings.ridge), {
    deviations: settings.ridge === 0 && settings.standardErrors,
    terms: Float64Array.of(observations.owned),
    warmStart,
  });
  if (memory) memory.warmStart = solution.warmStart;

  const { status, rounds, residualNorm, unique, errorEstimate, history } = solution;
  const { links: traffic, setupRounds, sequentialHops } = peers.traffic;
  const [rows] = solution.totals;
  const { standardErrors, share, notes, ...spread } = statisticsOf(context, solution, observations);
  const held = plan.unknowns.slice(0, plan.heldCount);
  return {
    summary: {
      status,
      method: name,
      rounds,
      setupRounds,
      sequentialHops,
      residualNorm,
      rows,
      unknowns: plan.whole.unknownCount,
      unique,
      ...spread,
      errorEstimate,
      notes,
      history,
    },
    solution: new Map(held.map((name, position) => [name, solution.z[position]])),
    undetermined: held.filter((_, position) => solution.undetermined[position]),
    standardErrors,
    share,
    traffic,
    trace: solution.trace,
    warmStart: solution.warmStart,
  };
}
