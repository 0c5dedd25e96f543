import { graphOf, pathsFrom } from '../../../agent/topology/graph.js';
import { INTERCEPT } from '../../../agent/topology/topology.js';
import { indices, type Link, type ProblemBlock } from '../problem.js';

/** An agent, as far as it matters to what is shared. */
export interface Holder {
  readonly id: string;
  readonly blocks: readonly (Pick<ProblemBlock, 'columns'> & Partial<ProblemBlock>)[];
}

/** What two agents or more hold. */
interface Sharing {
  readonly unknownCount: number;
  readonly rowCount: number;
  /** Each distinct set of holders, as positions among the agents. */
  readonly holderSets: readonly (readonly number[])[];
}

export function sharingOf(agents: readonly Holder[]): Sharing {
  type Things = Map<string, { holders: number[]; size: number }>;
  const unknowns: Things = new Map();
  const partitions: Things = new Map();
  agents.forEach(({ blocks }, agent) => {
    const hold = (things: Things, name: string, size: number): void => {
      const thing = things.get(name) ?? { holders: [], size };
      if (thing.holders.at(-1) !== agent) thing.holders.push(agent);
      things.set(name, thing);
    };
    for (const { columns, intercept, rows, matrix } of blocks) {
      for (const name of columns) hold(unknowns, name, 1);
      if (intercept) hold(unknowns, INTERCEPT, 1);
      if (rows && matrix) hold(partitions, rows, matrix.rowCount);
    }
  });
  const sets = new Map<string, number[]>();
  const [unknownCount, rowCount] = [unknowns, partitions].map((things) => {
    const shared = [...things.values()].filter(({ holders }) => holders.length > 1);
    for (const { holders } of shared) sets.set(holders.join(), holders);
    return shared.reduce((sum, { size }) => sum + size, 0);
  });
  return { unknownCount, rowCount, holderSets: [...sets.values()] };
}

/**
 * Links that connect the holders of everything shared among themselves, so that no agent relays.
 * Linking every two holders would be quadratic where all hold the same unknowns. So small sets go
 * first, and a larger one only adds a binary tree over the pieces in which it still lies.
 */
export function sharingLinks(agents: readonly Holder[]): Link[] {
  const ids = agents.map(({ id }) => id);
  const graph = graphOf(ids, []) as number[][];
  const links: [number, number][] = [];
  const sets = sharingOf(agents).holderSets.toSorted((a, b) => a.length - b.length);
  // The last set joins groups of agents that share nothing.
  for (const holders of [...sets, indices(ids.length)]) {
    const left = new Set(holders);
    const pieces: number[] = [];
    for (const first of left) {
      pieces.push(first);
      for (const agent of pathsFrom(graph, [first], left).depth.keys()) left.delete(agent);
    }
    for (let k = 1; k < pieces.length; k++) {
      const [parent, child] = [pieces[(k - 1) >> 1], pieces[k]];
      graph[parent].push(child);
      graph[child].push(parent);
      links.push([parent, child]);
    }
  }
  return links.sort((a, b) => a[0] - b[0] || a[1] - b[1]).map(([a, b]) => [ids[a], ids[b]]);
}
