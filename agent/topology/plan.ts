import { createHash } from 'node:crypto';
import { extentOf, type Graph, graphOf, type Paths, pathsFrom, relaysFor } from './graph.js';
import {
  type AgentSpec,
  type BlockSpec,
  equationsIn,
  type Topology,
  unknownsOf,
} from './topology.js';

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
  readonly names: readonly string[];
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
    digest: digestOf(topology, agents, graph, partitions),
  };
}

/** The same plan, with the same digest, once the agents have found the groups of their indexed unknowns. */
export function withGroups(
  plan: Plan,
  found: readonly Pick<UnknownGroup, 'holders' | 'size' | 'names'>[],
): Plan {
  const groups = [
    ...plan.groups,
    ...found.map((group) => ({ ...sharingOf(plan.graph, group.holders), ...group })),
  ];
  return { ...plan, groups, unknownCount: groups.reduce((count, { size }) => count + size, 0) };
}

/** The unknowns whose names this agent knows, in an order that every agent derives alike. */
export function unknownNames(plan: Plan): string[] {
  return plan.groups.flatMap(({ names }) => names);
}

function sharingOf(graph: Graph, holders: readonly number[]): Sharing {
  const relays = relaysFor(graph, holders);
  const members = new Set([...holders, ...relays]);
  const { diameter } = extentOf(graph, [...members]);
  return { holders, relays, members, diameter, paths: pathsFrom(graph, [holders[0]], members) };
}

/** In the order of first mention. Every agent does this for all the unknowns, so it must be quick. */
function groupUnknowns(agents: readonly AgentSpec[]): { holders: number[]; names: string[] }[] {
  type Group = { holders: number[]; names: string[]; joined?: Group };
  const nobody: Group = { holders: [], names: [] };
  // A large network numbers its unknowns, and an object finds those far faster than a Map does.
  const groupOf: Record<string, Group | undefined> = Object.create(null);
  const names: string[] = [];
  for (const [agent, { blocks }] of agents.entries()) {
    for (const block of blocks) {
      for (const name of unknownsOf(block)) {
        const group = groupOf[name] ?? nobody;
        if (group === nobody) names.push(name);
        if (group.holders.at(-1) === agent) continue;
        if (group.joined?.holders.at(-1) !== agent) {
          group.joined = { holders: [...group.holders, agent], names: [] };
        }
        groupOf[name] = group.joined;
      }
    }
  }
  const groups: Group[] = [];
  for (const name of names) {
    const group = groupOf[name] as Group;
    if (group.names.push(name) === 1) groups.push(group);
  }
  return groups;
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

function digestOf(
  topology: Topology,
  agents: readonly AgentSpec[],
  graph: Graph,
  partitions: readonly RowPartition[],
): string {
  const structure: unknown[] = [
    topology.name,
    graph,
    partitions.map((rows) => [rows.name, rows.rowCount, rows.keyed, rows.weighted]),
    agents.map(({ id, blocks }) => [
      id,
      blocks.map((block) => [unknownsOf(block), block.rows, block.rhs?.additive]),
    ]),
  ];
  // What the first release lacked counts only where it is used, so that older digests stand.
  const additions = JSON.stringify(additionsOf(topology, agents));
  if (additions !== '{}') structure.push(additions);
  return createHash('sha256').update(JSON.stringify(structure)).digest('hex');
}

function additionsOf(
  { linkedRows, quorum, privacy }: Topology,
  agents: readonly AgentSpec[],
): object {
  const designs = agents.flatMap(({ blocks }) => blocks.map(({ design }) => design));
  return {
    // The unknowns' names hold the terms, but not the response or the baselines.
    models: designs.some(Boolean)
      ? designs.map((design) => design?.variables.map(({ name, levels }) => [name, levels]))
      : undefined,
    // Starts are left out, so that a warm start outlives a change of them. The agents settle them.
    equations:
      equationsIn({ agents }).length > 0
        ? agents.flatMap(({ blocks }) =>
            blocks.map(
              ({ equation }) =>
                equation && [equation.equations.map(({ sides }) => sides), equation.periods],
            ),
          )
        : undefined,
    linkedRows: linkedRows.size > 0 ? [...linkedRows].sort() : undefined,
    quorum,
    minRows: privacy?.minRows,
    minCount: privacy?.minCount,
    minEvents: privacy?.minEvents,
  };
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
