// Who holds which columns of each shared partition, and who helps each pair of holders. All of it
// follows from the plan.

import { memoised } from '../../base/memoised.js';
import { pathsTo } from '../../script/routing.js';
import { type Plan, unknownNames } from '../../topology/plan.js';
import type { AgentPlan } from '../../topology/plan-agent.js';
import { unknownsOf } from '../../topology/topology.js';

/** What one agent holds of one partition. */
export interface Holding {
  readonly agent: number;
  /** Columns of [H h], whose unknowns are in the order of `unknownNames`. */
  readonly columns: readonly number[];
  readonly statesWeights: boolean;
}

/** Two holders of the same rows, who need the products of their columns. */
export interface Pair {
  /** A position in `Plan.partitions`. */
  readonly partition: number;
  readonly a: Holding;
  readonly b: Holding;
  /** Undefined if there is no third agent. */
  readonly helper: number | undefined;
}

export interface Layout {
  /** For each partition, in the order of its holders. */
  readonly holdings: readonly (readonly Holding[])[];
  readonly pairs: readonly Pair[];
  /** The column of each unknown. That of h comes after them all. */
  readonly columnOf: ReadonlyMap<string, number>;
}

export const layoutOf = memoised(makeLayout);

/** The column of each unknown that the agent holds. */
export function heldColumnsOf({ whole, unknowns, heldCount }: AgentPlan): Int32Array {
  const { columnOf } = layoutOf(whole);
  return Int32Array.from(unknowns.slice(0, heldCount), (name) => columnOf.get(name) as number);
}

function makeLayout(plan: Plan): Layout {
  const columnOf = new Map(unknownNames(plan).map((name, column) => [name, column]));
  const blocksOf = new Map(plan.topology.agents.map(({ id, blocks }) => [id, blocks]));
  const holdings = plan.partitions.map(({ name, holders }) =>
    holders.map((agent): Holding => {
      const blocks = blocksOf.get(plan.ids[agent])?.filter(({ rows }) => rows === name) ?? [];
      const columns = blocks.flatMap(unknownsOf).map((unknown) => columnOf.get(unknown) as number);
      if (blocks.some(({ rhs }) => rhs)) columns.push(plan.unknownCount);
      return { agent, columns, statesWeights: blocks.some(({ weight, sigma }) => weight ?? sigma) };
    }),
  );
  const pairs = holdings.flatMap((all, partition) => {
    const filled = all.filter(({ columns }) => columns.length > 0);
    return filled.flatMap((a, k) =>
      filled
        .slice(k + 1)
        .map((b) => ({ partition, a, b, helper: helperOf(plan, partition, a, b) })),
    );
  });
  return { holdings, pairs, columnOf };
}

/** The nearest third agent. One that holds none of these rows comes first: it has less to gain. */
function helperOf(plan: Plan, partition: number, a: Holding, b: Holding): number | undefined {
  const holders = new Set(plan.partitions[partition].holders);
  const [fromA, fromB] = [a, b].map(({ agent }) => pathsTo(plan.graph, agent).depth);
  let best: number | undefined;
  let least = Infinity;
  for (const agent of plan.ids.keys()) {
    if (agent === a.agent || agent === b.agent) continue;
    const distance = (fromA.get(agent) as number) + (fromB.get(agent) as number);
    const cost = distance + (holders.has(agent) ? 2 * plan.ids.length : 0);
    if (cost < least) [best, least] = [agent, cost];
  }
  return best;
}
