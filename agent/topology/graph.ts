/** For each node, its neighbours in rising order. */
export type Graph = readonly (readonly number[])[];

/** Shortest paths from a set of sources. Both maps hold the nodes reached, nearest first. */
export interface Paths {
  readonly depth: ReadonlyMap<number, number>;
  /** The next node towards a source. Sources have none. */
  readonly parent: ReadonlyMap<number, number>;
  /** The largest depth. */
  readonly height: number;
}

type Links = readonly (readonly [string, string])[];

export function graphOf(ids: readonly string[], links: Links): Graph {
  const nodes = new Map(ids.map((id, node) => [id, node]));
  const graph = ids.map((): number[] => []);
  for (const link of links) {
    const [first, second] = link.map((id) => nodes.get(id) as number);
    graph[first].push(second);
    graph[second].push(first);
  }
  return graph.map((neighbours) => neighbours.sort((a, b) => a - b));
}

/** Breadth-first search, kept to the nodes `within` if they are given. */
export function pathsFrom(
  graph: Graph,
  sources: Iterable<number>,
  within?: ReadonlySet<number>,
): Paths {
  const depth = new Map(Array.from(sources, (node) => [node, 0]));
  const parent = new Map<number, number>();
  let height = 0;
  for (const [node, distance] of depth) {
    height = distance;
    for (const next of graph[node]) {
      if (depth.has(next) || (within && !within.has(next))) continue;
      depth.set(next, distance + 1);
      parent.set(next, node);
    }
  }
  return { depth, parent, height };
}

/** The connected pieces of a network, each in the order of `ids`. */
export function piecesOf(ids: readonly string[], links: Links): string[][] {
  const graph = graphOf(ids, links);
  const left = new Set(ids.keys());
  const pieces: string[][] = [];
  for (const start of left) {
    const piece = [...pathsFrom(graph, [start]).depth.keys()].sort((a, b) => a - b);
    for (const node of piece) left.delete(node);
    pieces.push(piece.map((node) => ids[node]));
  }
  return pieces;
}

/** The nodes to add, along shortest paths, so that `holders` are connected among themselves. */
export function relaysFor(graph: Graph, holders: readonly number[]): number[] {
  const members = new Set(holders);
  for (;;) {
    const joined = pathsFrom(graph, [holders[0]], members).depth;
    if (joined.size === members.size)
      return [...members].slice(holders.length).sort((a, b) => a - b);
    const { depth, parent } = pathsFrom(graph, joined.keys());
    let node = [...depth.keys()].find((found) => members.has(found) && !joined.has(found));
    for (; node !== undefined; node = parent.get(node)) members.add(node);
  }
}

const UNSEEN = -1;

/** The diameter of the connected subgraph on `nodes`, and a node at its centre. */
export function extentOf(
  graph: Graph,
  nodes: readonly number[],
): { diameter: number; centre: number } {
  // Every agent searches from every node, so this does without the maps of `pathsFrom`.
  const depths = new Int32Array(graph.length);
  const queue = new Int32Array(nodes.length);
  const heights = nodes.map((source) => {
    for (let k = 0; k < nodes.length; k++) depths[nodes[k]] = UNSEEN;
    depths[source] = 0;
    queue[0] = source;
    let length = 1;
    for (let head = 0; head < length; head++) {
      const neighbours = graph[queue[head]];
      for (let k = 0; k < neighbours.length; k++) {
        if (depths[neighbours[k]] !== UNSEEN) continue;
        depths[neighbours[k]] = depths[queue[head]] + 1;
        queue[length++] = neighbours[k];
      }
    }
    return depths[queue[length - 1]];
  });
  return { diameter: Math.max(...heights), centre: nodes[heights.indexOf(Math.min(...heights))] };
}
