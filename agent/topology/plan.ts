import { digestOf } from './digest.js';
import { extentOf, type Graph, graphOf, type Paths, pathsFrom, relaysFor } from './graph.js';
import { cutAlike, firstNameOf, listOf, type NameList, namesOf, type Run } from './name-list.js';
import { type AgentSpec, type BlockSpec, type Topology, unknownListOf } from './topology.js';

/** The agents, as positions in `Plan.ids`, that take part in some unknowns or rows. */
export interface Sharing {
  /** In rising order. The first is the owner, which alone adds what must count only once in a sum. */
  readonly holders: readonly number[];
  /** They join with zero coefficients, where the holders are not connected among themselves. */
  readonly relays: readonly number[];
  /** Holders and relays. */
  readonly members: ReadonlySet<number>;
  /** The exchanges that carry a value from any member to all. */
  readonly diameter: number;
  /** Shortest paths from the owner, through members alone. */
  readonly paths: Paths;
}

/** The unknowns that the same agents hold: a column partition of the paper. */
export interface UnknownGroup extends Sharing {
  readonly size: number;
  /** For indexed unknowns, this is empty at every agent but their holders. */
  readonly names: NameList;
}

export interface RowPartition extends Sharing {
  readonly name: string;
  readonly rowCount: number;
  readonly keyed: boolean;
  readonly weighted: boolean;
}

/** What every agent derives alike from the topology alone. */
export interface Plan {
  readonly topology: Topology;
  /** Sorted by code unit, so that no locale and no order in the file matters. */
  readonly ids: readonly string[];
  readonly graph: Graph;
  readonly diameter: number;
  /** The spanning tree for sums, from the graph's centre. */
  readonly tree: Paths;
  readonly groups: readonly UnknownGroup[];
  readonly partitions: readonly RowPartition[];
  readonly unknownCount: number;
  /** A hash of the name and the structure. Files, addresses and keys may differ between sites. */
  readonly digest: string;
}

export function makePlan(topology: Topology): Plan {
  const agents = topology.agents.toSorted((a, b) => (a.id < b.id ? -1 : 1));
  const ids = agents.map((agent) => agent.id);
  const graph = graphOf(ids, topology.links);
  const { diameter, centre } = extentOf(graph, [...ids.keys()]);
  const groups = groupUnknowns(agents).map(({ holders, names }) => ({
    ...sharingOf(graph, holders),
    size: names.length,
    names,
  }));
  const partitions = partitionsOf(topology, agents, graph);
  return {
    topology,
    ids,
    graph,
    diameter,
    tree: pathsFrom(graph, [centre]),
    groups,
    partitions,
    unknownCount: groups.reduce((count, group) => count + group.size, 0),
    digest: digestOf(
      topology,
      agents,
      graph,
      partitions.map((rows) => [rows.name, rows.rowCount, rows.keyed, rows.weighted]),
    ),
  };
}

/** The same plan, with the same digest, once the agents have found the groups of their indexed unknowns. */
export function withGroups(
  plan: Plan,
  found: readonly { holders: readonly number[]; size: number; names: readonly string[] }[],
): Plan {
  const groups = [
    ...plan.groups,
    ...found.map(({ holders, size, names }) => ({
      ...sharingOf(plan.graph, holders),
      size,
      names: listOf(names),
    })),
  ];
  return { ...plan, groups, unknownCount: groups.reduce((count, { size }) => count + size, 0) };
}

/** The unknowns whose names this agent knows, in an order that every agent derives alike. */
export function unknownNames(plan: Plan): string[] {
  return plan.groups.flatMap(({ names }) => namesOf(names));
}

function sharingOf(graph: Graph, holders: readonly number[]): Sharing {
  const relays = relaysFor(graph, holders);
  const members = new Set([...holders, ...relays]);
  const { diameter } = extentOf(graph, [...members]);
  return { holders, relays, members, diameter, paths: pathsFrom(graph, [holders[0]], members) };
}

/** In the order of first mention. Ranges stay whole, as far as the same agents hold them. */
function groupUnknowns(agents: readonly AgentSpec[]): { holders: number[]; names: NameList }[] {
  type Group = { holders: number[]; runs: Run[]; joined?: Group };
  const nobody: Group = { holders: [], runs: [] };
  const held = agents.flatMap(({ blocks }, agent) => blocks.map((block) => ({ agent, block })));
  const pieces = cutAlike(held.map(({ block }) => unknownListOf(block)));
  // By a run's first name. That is often a number, which an object finds far faster than a Map does.
  const groupOf: Record<string, Group | undefined> = Object.create(null);
  const runs: Run[] = [];
  for (const [k, { agent }] of held.entries()) {
    for (const run of pieces[k]) {
      const name = firstNameOf(run);
      const group = groupOf[name] ?? nobody;
      if (group === nobody) runs.push(run);
      if (group.holders.at(-1) === agent) continue;
      if (group.joined?.holders.at(-1) !== agent) {
        group.joined = { holders: [...group.holders, agent], runs: [] };
      }
      groupOf[name] = group.joined;
    }
  }
  const groups: Group[] = [];
  for (const run of runs) {
    const group = groupOf[firstNameOf(run)] as Group;
    if (group.runs.push(run) === 1) groups.push(group);
  }
  return groups.map(({ holders, runs }) => ({ holders, names: listOf(runs) }));
}

function isWeighted(block: BlockSpec): boolean {
  return block.weight !== undefined || block.sigma !== undefined;
}

function partitionsOf(
  topology: Topology,
  agents: readonly AgentSpec[],
  graph: Graph,
): RowPartition[] {
  const held = new Map<string, { holders: Set<number>; blocks: BlockSpec[] }>();
  for (const [agent, { blocks }] of agents.entries()) {
    for (const block of blocks) {
      if (block.rows === undefined) continue;
      const partition = held.get(block.rows) ?? { holders: new Set(), blocks: [] };
      partition.holders.add(agent);
      partition.blocks.push(block);
      held.set(block.rows, partition);
    }
  }
  return Array.from(held, ([name, { holders, blocks }]) => ({
    ...sharingOf(graph, [...holders]),
    name,
    rowCount: topology.sharedRows.get(name) as number,
    keyed: blocks.some((block) => block.key !== undefined),
    weighted: blocks.some(isWeighted),
  }));
}

/** Where the holders' ways up the tree meet, and the agents that those ways pass below that point. */
export function waysOf({ tree }: Plan, { holders }: Sharing): { below: number[]; meeting: number } {
  const depthOf = (agent: number) => tree.depth.get(agent) as number;
  const below: number[] = [];
  const climbers = new Set(holders);
  for (
    let depth = holders.reduce((most, agent) => Math.max(most, depthOf(agent)), 0);
    climbers.size > 1;
    depth--
  ) {
    for (const agent of climbers) {
      if (depthOf(agent) !== depth) continue;
      below.push(agent);
      climbers.delete(agent);
      climbers.add(tree.parent.get(agent) as number);
    }
  }
  return { below, meeting: [...climbers][0] };
}
