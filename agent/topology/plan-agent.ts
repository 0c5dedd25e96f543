import { memoised } from '../base/memoised.js';
import { listOf, NameSet, namesOf } from './name-list.js';
import type { Plan, RowPartition, Sharing } from './plan.js';
import { type AgentSpec, unknownListOf } from './topology.js';

/** A shared row partition as one of its members sees it. */
export interface LocalPartition {
  readonly shared: RowPartition;
  /** Its position in `Plan.partitions`. */
  readonly index: number;
  /** Where its rows start among the agent's shared rows. */
  readonly firstRow: number;
  /** The links to other members. */
  readonly links: readonly number[];
  /** The link towards the owner; -1 at the owner. */
  readonly ownerLink: number;
}

export interface LinkPlan {
  readonly neighbour: string;
  /** D_ij: +1 at the end that sorts first. */
  readonly sign: 1 | -1;
  /** What the neighbour is to this agent in the spanning tree. */
  readonly role: 'parent' | 'child' | 'other';
  /** Positions in `AgentPlan.unknowns`, in an order that both ends derive alike. */
  readonly unknowns: Int32Array;
  readonly partitions: readonly LocalPartition[];
  /** The rows of those partitions, counted together. */
  readonly rowCount: number;
}

/** One agent's part of the plan. */
export interface AgentPlan {
  readonly whole: Plan;
  readonly spec: AgentSpec;
  /** Its position in `Plan.ids`. */
  readonly index: number;
  /**
   * The unknowns of its own blocks, then those that it only relays. A relayed indexed one is named
   * ''.
   */
  readonly unknowns: readonly string[];
  readonly heldCount: number;
  readonly positions: NameSet;
  /** By position in `Plan.groups`, for those that it holds or relays: the positions of their unknowns. */
  readonly groups: ReadonlyMap<number, Int32Array>;
  /** For each unknown, the link towards its owner; -1 where this agent is the owner. */
  readonly ownerLinks: Int32Array;
  readonly partitions: readonly LocalPartition[];
  readonly sharedRowCount: number;
  /** One for each neighbour, in the order of `Plan.ids`. */
  readonly links: readonly LinkPlan[];
}

/** `indexed` are the names of the indexed unknowns that it holds, once they have been found. */
export function planAgent(whole: Plan, id: string, indexed: readonly string[] = []): AgentPlan {
  const index = whole.ids.indexOf(id);
  const spec = whole.topology.agents.find((agent) => agent.id === id);
  if (!spec) throw new RangeError(`the topology has no agent "${id}"`);
  const neighbours = whole.graph[index];
  const ownerLinkOf = ({ paths }: Sharing): number =>
    neighbours.indexOf(paths.parent.get(index) ?? -1);

  const relayed = whole.groups.filter(({ relays }) => relays.includes(index));
  const positions = new NameSet([
    ...spec.blocks.map(unknownListOf),
    listOf(indexed),
    ...relayed.map(({ names }) => names),
  ]);
  const unknowns = namesOf(positions.list).slice();
  const heldCount = relayed.reduce((held, { names }) => held - names.length, unknowns.length);
  const groups = new Map<number, Int32Array>();
  for (const [at, { members, names, size }] of whole.groups.entries()) {
    if (!members.has(index)) continue;
    const nameless = () => new Int32Array(size).map(() => unknowns.push('') - 1);
    groups.set(at, names.length === size ? positions.getAll(names) : nameless());
  }

  const ownerLinks = new Int32Array(unknowns.length).fill(-1);
  for (const [at, places] of groups) {
    const link = ownerLinkOf(whole.groups[at]);
    if (link >= 0) for (const position of places) ownerLinks[position] = link;
  }

  const partitions: LocalPartition[] = [];
  let sharedRowCount = 0;
  for (const [position, shared] of whole.partitions.entries()) {
    if (!shared.members.has(index)) continue;
    partitions.push({
      shared,
      index: position,
      firstRow: sharedRowCount,
      links: [...neighbours.keys()].filter((link) => shared.members.has(neighbours[link])),
      ownerLink: ownerLinkOf(shared),
    });
    sharedRowCount += shared.rowCount;
  }

  const links = neighbours.map((neighbour): LinkPlan => {
    const shared = [...groups].flatMap(([at, places]) =>
      whole.groups[at].members.has(neighbour) ? [...places] : [],
    );
    const carried = partitions.filter(({ shared }) => shared.members.has(neighbour));
    return {
      neighbour: whole.ids[neighbour],
      sign: index < neighbour ? 1 : -1,
      role: roleOf(whole, index, neighbour),
      unknowns: Int32Array.from(shared),
      partitions: carried,
      rowCount: carried.reduce((count, { shared }) => count + shared.rowCount, 0),
    };
  });

  return {
    whole,
    spec,
    index,
    unknowns,
    heldCount,
    positions,
    groups,
    ownerLinks,
    partitions,
    sharedRowCount,
    links,
  };
}

/** For each unknown of the network, group after group: its position at this agent, or −1. */
export function positionsInOrder({ whole, groups }: AgentPlan): Int32Array {
  const positions = new Int32Array(whole.unknownCount).fill(-1);
  let start = 0;
  for (const [at, { size }] of whole.groups.entries()) {
    positions.set(groups.get(at) ?? [], start);
    start += size;
  }
  return positions;
}

function roleOf({ tree }: Plan, agent: number, neighbour: number): LinkPlan['role'] {
  if (tree.parent.get(agent) === neighbour) return 'parent';
  return tree.parent.get(neighbour) === agent ? 'child' : 'other';
}

/** The numbers of an agent's links to its parent and its children. The root's parent is −1. */
export interface TreeLinks {
  readonly parent: number;
  readonly children: readonly number[];
}

export const treeLinksOf = memoised(
  ({ links }: AgentPlan): TreeLinks => ({
    parent: links.findIndex(({ role }) => role === 'parent'),
    children: [...links.keys()].filter((link) => links[link].role === 'child'),
  }),
);
