import type { BlockValues } from '../../agent/data/block.js';
import { loadForFit } from '../../agent/fit/load-for-fit.js';
import type { Result } from '../../agent/result/result.js';
import { makePlan } from '../../agent/topology/plan.js';
import { planAgent } from '../../agent/topology/plan-agent.js';
import { resolveSettings } from '../../agent/topology/resolve-settings.js';
import type { SolverSettings } from '../../agent/topology/settings.js';
import type { Topology } from '../../agent/topology/topology.js';
import { type Faults, type Scenario, World } from './world.js';

/** By agent. Blocks with no values are read from their files. */
export type Values = Readonly<Record<string, readonly (BlockValues | undefined)[]>>;

export async function scenarioOf(
  topology: Topology,
  values?: Values,
  overrides?: Partial<SolverSettings>,
): Promise<Scenario> {
  const settings = resolveSettings(topology, overrides);
  const whole = makePlan(topology);
  const agents = [];
  for (const id of whole.ids) {
    const blocks = await loadForFit(topology, id, settings, { values: values?.[id] });
    agents.push({ plan: planAgent(whole, id), blocks });
  }
  return { settings, agents };
}

/** Every agent's result, in the order of the sorted ids. Throws unless all of them ended well. */
export function resultsOf({ machines }: World): Result[] {
  return machines.map(({ id, exit, result }) => {
    if (!exit || exit.error || !result) throw exit?.error ?? new Error(`${id} did not end`);
    return result;
  });
}

/** Runs the production solver and link code of every agent, on a simulated network and clock. */
export async function simulate(
  topology: Topology,
  values?: Values,
  settings?: Partial<SolverSettings>,
  faults?: Faults,
): Promise<Result[]> {
  return resultsOf(new World(await scenarioOf(topology, values, settings), faults).run());
}
