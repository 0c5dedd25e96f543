import type { AgentOptions } from '../network/options.js';
import type { Result } from '../result/result.js';
import { agentNamed } from '../topology/agent-named.js';
import { makePlan } from '../topology/plan.js';
import { planAgent } from '../topology/plan-agent.js';
import { linksOf } from './links.js';
import { type Delivery, SingleRun } from './single-run.js';

/** Runs one agent to its end, or continues the run in its checkpoint. */
export async function runAgent(options: AgentOptions, deliver?: Delivery): Promise<Result> {
  const { topology, id, signal } = options;
  signal?.throwIfAborted();
  if (topology.quorum !== undefined) {
    const result = await (await import('./open-run.js')).runWithQuorum(options);
    await deliver?.(result);
    return result;
  }
  agentNamed(topology, id);
  const plan = planAgent(makePlan(topology), id);
  return new SingleRun(options, plan, await linksOf(options, plan)).run(deliver);
}
