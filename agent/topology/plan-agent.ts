import type { Plan, RowPartition, Sharing } from './plan.js';
import { type AgentSpec, unknownsOf } from './topology.js';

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
  /** Those of its own blocks first, then those that it only relays. */
  readonly unknowns: readonly string[];
  readonly heldCount: number;
  readonly positions: ReadonlyMap<string, number>;
  /** For each unknown, the link towards its owner; -1 where this agent is the owner. */
  readonly ownerLinks: Int32Array;
  readonly partitions: readonly LocalPartition[];
  readonly sharedRowCount: number;
  /** One for each neighbour, in the order of `Plan.ids`. */
  readonly links: readonly LinkPlan[];
}

export function planAgent(whole: Plan, id: string): AgentPlan {
  const index = whole.ids.indexOf(id);
  const spec = whole.topology.agents.find((agent) => agent.id === id);
  if (!spec) throw new RangeError(`the topology has no agent "${id}"`);
  const neighbours = whole.graph[index];
  const ownerLinkOf = ({ paths }: Sharing): number =>
    neighbours.indexOf(paths.parent.get(index) ?? -1);

  const groups = whole.groups.filter((group) => group.members.has(index));
  const positions = new Map<string, number>();
  const number = (names: readonly string[]): void => {
    for (const name of names) if (!positions.has(name)) positions.set(name, positions.size);
  };
  for (const block of spec.blocks) number(unknownsOf(block));
  const heldCount = positions.size;
  for (const group of groups) if (group.relays.includes(index)) number(group.names);
  const unknowns = [...positions.keys()];
  const positionOf = (name: string): number => positions.get(name) as number;
  const ownerLinks = new Int32Array(unknowns.length).fill(-1);
  for (const group of groups) {
    const link = ownerLinkOf(group);
    if (link >= 0) for (const name of group.names) ownerLinks[positionOf(name)] = link;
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
    const names = groups.flatMap((group) => (group.members.has(neighbour) ? group.names : []));
    const carried = partitions.filter(({ shared }) => shared.members.has(neighbour));
    return {
      neighbour: whole.ids[neighbour],
      sign: index < neighbour ? 1 : -1,
      role: roleOf(whole, index, neighbour),
      unknowns: Int32Array.from(names, positionOf),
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
    ownerLinks,
    partitions,
    sharedRowCount,
    links,
  };
}

function roleOf({ tree }: Plan, agent: number, neighbour: number): LinkPlan['role'] {
  if (tree.parent.get(agent) === neighbour) return 'parent';
  return tree.parent.get(neighbour) === agent ? 'child' : 'other';
}
