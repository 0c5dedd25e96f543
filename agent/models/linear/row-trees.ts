// Carries a number for each shared row between the row's holders. In each partition one holder,
// the responder, has the response, and judges the rows for all.

import { most } from '../../algebra/vectors.js';
import type { Peers, Script } from '../../script/peers.js';
import { type Paths, pathsFrom } from '../../topology/graph.js';
import type { Plan, RowPartition } from '../../topology/plan.js';
import type { AgentPlan, LocalPartition } from '../../topology/plan-agent.js';

/** The first holder with a right-hand side, as a position in `Plan.ids`. */
export function responderOf({ topology, ids }: Plan, { name, holders }: RowPartition): number {
  const responds = (holder: number) =>
    topology.agents.some(
      ({ id, blocks }) =>
        id === ids[holder] && blocks.some(({ rows, rhs }) => rows === name && rhs),
    );
  return holders.find(responds) as number;
}

/** For each partition, a tree through its members from the responder. All are walked at once. */
export class RowTrees {
  /** In the order of `Plan.partitions`. */
  private readonly trees: readonly Paths[];
  private readonly height: number;

  constructor(
    private readonly plan: AgentPlan,
    private readonly peers: Peers,
  ) {
    const { whole } = plan;
    this.trees = whole.partitions.map((shared) =>
      pathsFrom(whole.graph, [responderOf(whole, shared)], shared.members),
    );
    this.height = most(this.trees.map(({ height }) => height));
  }

  isResponder({ index }: LocalPartition): boolean {
    return this.trees[index].depth.get(this.plan.index) === 0;
  }

  /** Adds up every member's `values` in place. Only the responder's are then the totals. */
  *gather(values: Float64Array): Script<void> {
    for (let depth = this.height; depth > 0; depth--) {
      for (const [own, news] of yield* this.pass(values, depth, 'up')) {
        for (let row = 0; row < own.length; row++) own[row] += news[row];
      }
    }
  }

  /** Replaces every member's `values` with the responder's. */
  *broadcast(values: Float64Array): Script<void> {
    for (let depth = 1; depth <= this.height; depth++) {
      for (const [own, news] of yield* this.pass(values, depth, 'down')) own.set(news);
    }
  }

  /** Sends across the links whose lower end has this depth. Gives what came, beside its place. */
  private *pass(
    values: Float64Array,
    depth: number,
    direction: 'up' | 'down',
  ): Script<[own: Float64Array, news: Float64Array][]> {
    const { plan, peers, trees } = this;
    const crossing = (link: number, from: number, to: number): Float64Array[] => {
      const [lower, upper] = direction === 'up' ? [from, to] : [to, from];
      return plan.links[link].partitions
        .filter(({ index }) => trees[index].parent.get(lower) === upper)
        .filter(({ index }) => trees[index].depth.get(lower) === depth)
        .map(({ firstRow, shared }) => values.subarray(firstRow, firstRow + shared.rowCount));
    };
    peers.countHops(1);
    const neighbours = plan.whole.graph[plan.index];
    for (const [link, neighbour] of neighbours.entries()) {
      const parts = crossing(link, plan.index, neighbour);
      if (parts.length > 0) yield* peers.send(link, parts);
    }
    const pairs: [Float64Array, Float64Array][] = [];
    for (const [link, neighbour] of neighbours.entries()) {
      const places = crossing(link, neighbour, plan.index);
      const parts = places.length > 0 ? yield* peers.receive<Float64Array[]>(link) : [];
      for (const [k, place] of places.entries()) pairs.push([place, parts[k]]);
    }
    return pairs;
  }
}

/** The longest frame: a number for each row, and one for the head of each array and of the list. */
export function rowTreeValues({ sharedRowCount, partitions }: AgentPlan): number {
  return sharedRowCount + partitions.length + 1;
}
