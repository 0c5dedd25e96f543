// What crosses each link of the spanning tree, and what that costs. All follows from the plan.

import { memoised } from '../../base/memoised.js';
import { without } from '../../topology/name-list.js';
import type { Plan } from '../../topology/plan.js';
import { waysOf } from '../../topology/plan.js';
import { unknownListOf } from '../../topology/topology.js';

/** The most nearly dependent columns that an agent may pass up, for an ancestor to judge. */
export const MOST_UNDECIDED = 16;

/** Between an agent and its parent: whatever has holders both inside its subtree and outside. */
export interface Crossing {
  /** The kept unknowns, as positions in `Plan.groups`. */
  readonly groups: number[];
  /** The open rows, as positions in `Plan.partitions`. */
  readonly partitions: number[];
  keptCount: number;
  openRowCount: number;
  /**
   * The most entries of y: the variables through which the subtree moves its open rows
   * (projection.ts).
   */
  basisCount: number;
  /** The most columns of the message to the parent, and of the agent's dense front. */
  width: number;
  frontWidth: number;
  /** The shared rows in the agent's front, whether they stay open or close there. */
  frontRowCount: number;
}

/** Each agent's crossing to its parent. The root's has no kept unknown and no open row. */
export const crossingsOf = memoised(findCrossings);

function findCrossings(plan: Plan): readonly Crossing[] {
  const counts = {
    keptCount: 0,
    openRowCount: 0,
    basisCount: 0,
    width: 0,
    frontWidth: 0,
    frontRowCount: 0,
  };
  const crossings = plan.ids.map((): Crossing => ({ groups: [], partitions: [], ...counts }));
  const outsideSharedRows = without(
    plan.groups.map(({ names }) => names),
    plan.topology.agents
      .flatMap(({ blocks }) => blocks.filter(({ rows }) => rows !== undefined))
      .map(unknownListOf),
  );
  /** The columns that end in each agent's front. Those of private rows alone never enter it. */
  const ending = plan.ids.map(() => 0);
  for (const [index, group] of plan.groups.entries()) {
    const { below, meeting } = waysOf(plan, group);
    for (const agent of below) {
      crossings[agent].groups.push(index);
      crossings[agent].keptCount += group.size;
    }
    const isPrivate = below.length === 0;
    ending[meeting] += isPrivate
      ? group.names.length - outsideSharedRows[index].length
      : group.size;
  }
  for (const [index, partition] of plan.partitions.entries()) {
    const { below, meeting } = waysOf(plan, partition);
    for (const agent of below) {
      crossings[agent].partitions.push(index);
      crossings[agent].openRowCount += partition.rowCount;
    }
    for (const agent of [...below, meeting]) crossings[agent].frontRowCount += partition.rowCount;
  }
  const undecided = plan.ids.map(() => MOST_UNDECIDED);
  const basisBound = [...ending];
  for (const agent of [...plan.tree.depth.keys()].reverse()) {
    const crossing = crossings[agent];
    const { keptCount, openRowCount } = crossing;
    crossing.basisCount = Math.min(openRowCount, ending[agent]);
    // Undecided columns can join y too. They are rare, and count only where a bound must hold.
    const mostBasis = Math.min(openRowCount, basisBound[agent] + undecided[agent]);
    crossing.width = keptCount + mostBasis + MOST_UNDECIDED;
    crossing.frontWidth = keptCount + ending[agent];
    const parent = plan.tree.parent.get(agent);
    if (parent === undefined) continue;
    ending[parent] += crossing.basisCount;
    basisBound[parent] += mostBasis;
    undecided[parent] += MOST_UNDECIDED;
  }
  return crossings;
}
