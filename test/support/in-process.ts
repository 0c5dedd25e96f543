// Runs every agent's production solver in one process, over plain queues.

import type { BlockValues } from '../../agent/data/block.js';
import { loadForFit } from '../../agent/fit/load-for-fit.js';
import type { Outcome, Solver } from '../../agent/fit/outcome.js';
import { createSolver, maxFrameValues } from '../../agent/fit/solver.js';
import type { Channels } from '../../agent/script/channels.js';
import type { Memory, Safeguards } from '../../agent/script/context.js';
import { makePlan } from '../../agent/topology/plan.js';
import { planAgent } from '../../agent/topology/plan-agent.js';
import { resolveSettings } from '../../agent/topology/resolve-settings.js';
import type { SolverSettings } from '../../agent/topology/settings.js';
import type { Topology } from '../../agent/topology/topology.js';

export interface InProcessOptions {
  readonly settings?: Partial<SolverSettings>;
  /** By agent. Blocks with no values are read from their files. */
  readonly values?: Readonly<Record<string, readonly (BlockValues | undefined)[]>>;
  /** The outcomes of an earlier run. */
  readonly warmStart?: ReadonlyMap<string, Outcome>;
  /** By agent: what it keeps from solve to solve. */
  readonly memory?: (id: string) => Memory;
  /** By agent: its own key and limits. */
  readonly safeguards?: (id: string) => Safeguards;
  /** Lets a caller watch or time an agent's solver. */
  readonly wrap?: (solver: Solver, id: string) => Solver;
  /** Asked before every `advance`: whether the agent sits out, or is rebuilt from its state. */
  readonly disturb?: () => 'delay' | 'restart' | undefined;
}

/** Frames are kept until the reader commits, so that either end can go back to its last commit. */
class Queue {
  readonly frames = new Map<number, Float64Array | Uint8Array>();
  sent = 0;
  taken = 0;
  committed = { sent: 0, taken: 0 };
}

function channelsOver(outgoing: Queue[], incoming: Queue[], limit: number): Channels {
  const put = (link, frame) => {
    const length = frame.byteLength / 8;
    if (length > limit) throw new Error(`a frame of ${length} values is over ${limit}`);
    const queue = outgoing[link];
    if (queue.sent >= queue.committed.taken) queue.frames.set(queue.sent, frame);
    queue.sent++;
  };
  const take = (link) => {
    const frame = incoming[link].frames.get(incoming[link].taken);
    if (frame) incoming[link].taken++;
    return frame;
  };
  return {
    send: (link, values, length) => put(link, values.slice(0, length)),
    post: put,
    take,
    receive(link, into, length) {
      const frame = take(link);
      if (!frame) return false;
      if (frame.length !== length) throw new Error(`${frame.length} values came, not ${length}`);
      into.set(frame);
      return true;
    },
    commit() {
      for (const queue of outgoing) queue.committed.sent = queue.sent;
      for (const queue of incoming) {
        while (queue.committed.taken < queue.taken) queue.frames.delete(queue.committed.taken++);
      }
    },
  };
}

/** Gives each agent's outcome, in the order of the sorted ids. */
export async function solveInProcess(
  topology: Topology,
  {
    settings: overrides,
    values,
    warmStart,
    memory,
    safeguards,
    wrap,
    disturb,
  }: InProcessOptions = {},
): Promise<Map<string, ReturnType<typeof withSolution>>> {
  const settings = resolveSettings(topology, overrides);
  const whole = makePlan(topology);
  const queues = whole.graph.map((neighbours) => neighbours.map(() => new Queue()));
  const agents = [];
  for (const [index, id] of whole.ids.entries()) {
    const plan = planAgent(whole, id);
    const blocks = await loadForFit(topology, id, settings, {
      values: values?.[id],
      privacy: safeguards?.(id).privacy,
    });
    const problem = {
      ...safeguards?.(id),
      plan,
      settings,
      blocks,
      warmStart: warmStart?.get(id)?.warmStart,
      memory: memory?.(id),
    };
    const incoming = whole.graph[index].map(
      (from) => queues[from][whole.graph[from].indexOf(index)],
    );
    const channels = channelsOver(queues[index], incoming, maxFrameValues(plan, settings));
    const solver = wrap ? wrap(createSolver(problem), id) : createSolver(problem);
    agents.push({ id, problem, incoming, outgoing: queues[index], channels, solver });
  }

  const running = new Set(agents);
  for (let idlePasses = 0; running.size > 0; idlePasses++) {
    if (idlePasses > 2 * agents.length + 2) throw new Error('the agents wait for each other');
    for (const agent of running) {
      for (;;) {
        const event = disturb?.();
        if (event) idlePasses = 0;
        if (event === 'delay') break;
        if (event === 'restart') {
          agent.solver = createSolver({
            ...agent.problem,
            state: structuredClone(agent.solver.state),
          });
          for (const queue of agent.outgoing) queue.sent = queue.committed.sent;
          for (const queue of agent.incoming) queue.taken = queue.committed.taken;
        }
        const answer = agent.solver.advance(agent.channels);
        if (answer === 'finished') running.delete(agent);
        if (answer !== 'working') break;
        idlePasses = 0;
      }
    }
  }
  return new Map(agents.map(({ id, solver }) => [id, withSolution(solver.outcome())]));
}

function withSolution(outcome: Outcome) {
  return { ...outcome, solution: new Map(outcome.unknowns.map((name, k) => [name, outcome.z[k]])) };
}
