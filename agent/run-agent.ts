import { Driver, type Job } from './network/driver.js';
import { endpointsOf } from './network/endpoints.js';
import { maxFrameBytes } from './network/frames.js';
import type { AgentOptions } from './options.js';
import { Site } from './site.js';
import { maxFrameValues } from './solver/solver.js';
import type { Result } from './store/result.js';
import { agentNamed } from './topology/agent-named.js';
import { makePlan } from './topology/plan.js';
import { planAgent } from './topology/plan-agent.js';

/** Runs one agent to its end, or continues the run in its checkpoint. */
export async function runAgent(options: AgentOptions): Promise<Result> {
  const { topology, id, settings, signal } = options;
  signal?.throwIfAborted();
  agentNamed(topology, id);

  const plan = planAgent(makePlan(topology), id);
  const neighbours = plan.links.map((link) => link.neighbour);
  const site = new Site(options, plan);
  const job: Job = {
    neighbours,
    terms: site.terms,
    endpoints: await endpointsOf(options, neighbours),
    maxPayload: maxFrameBytes(maxFrameValues(plan, settings)),
    prepare: (stop) => site.prepare(stop),
    save: site.keepsCheckpoints ? (checkpoint) => site.save(checkpoint) : undefined,
    solved: (outcome) => site.solved(outcome),
  };
  const driver = new Driver(job, options);
  try {
    // A second copy of an agent must leave before it calls anyone. A port would have stopped it.
    if (!job.endpoints.listen) await site.lock();
    await driver.run();
    const result = await site.finish();
    driver.reporter.report('finished');
    return result;
  } finally {
    await site.unlock();
  }
}
