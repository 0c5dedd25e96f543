// A multilevel hypergraph partitioner. It halves the vertices again and again. Each halving merges
// vertices until few are left, cuts those, and refines the cut at every step back.

import type { Lists } from '../../../agent/algebra/pattern.js';
import { Random } from '../random.js';
import { matchVertices } from './coarsen.js';
import { type Hypergraph, mapVertices } from './hypergraph.js';
import { type Balance, type Bisection, isBetter, refine } from './refine.js';

/** A part may be about this much larger or smaller than the mean. */
const IMBALANCE = 0.05;
const COARSEST_VERTICES = 80;
/** Merging stops once a level keeps more than this share of its vertices. */
const LEAST_SHRINKAGE = 0.95;
const FIRST_CUTS = 6;
/** A halving is tried several times while that handles fewer pins than the budget. */
const ATTEMPTS = { most: 6, pinBudget: 200_000 };
/** The first cut of a net shares something. Further cuts only add holders, and so cost less. */
const NET_WEIGHT = { whole: 4, cut: 1 };

function bestOf(count: number, attempt: () => Bisection): Bisection {
  let best = attempt();
  for (let k = 1; k < count; k++) {
    const other = attempt();
    if (isBetter(other, best)) best = other;
  }
  return best;
}

function bisect(graph: Hypergraph, balance: Balance, random: Random): Bisection {
  const { vertexWeights } = graph;
  const count = vertexWeights.length;
  // Merged vertices cannot be balanced more finely than their weights allow.
  const heaviest = vertexWeights.reduce((most, weight) => Math.max(most, weight));
  const loosened = { ...balance, slack: Math.max(balance.slack, heaviest >> 1) };

  const heaviestPair = Math.ceil((4 * balance.target) / COARSEST_VERTICES);
  const matching = count > COARSEST_VERTICES && matchVertices(graph, heaviestPair, random);
  if (matching && matching.imageCount <= LEAST_SHRINKAGE * count) {
    const { images, imageCount } = matching;
    const coarse = bisect(mapVertices(graph, images, imageCount), balance, random).sides;
    const sides = new Uint8Array(images.map((image) => coarse[image]));
    return refine(graph, sides, loosened);
  }
  // From one vertex, refinement grows side 0 greedily until it is in balance.
  return bestOf(FIRST_CUTS, () => {
    const sides = new Uint8Array(count).fill(1);
    sides[Math.floor(random.uniform() * count)] = 0;
    return refine(graph, sides, loosened);
  });
}

function divide(
  graph: Hypergraph,
  vertices: number[],
  partCount: number,
  imbalance: number,
  random: Random,
): number[][] {
  if (partCount === 1) return [vertices];
  const partCounts = [partCount >> 1, partCount - (partCount >> 1)];
  const target = Math.round((vertices.length * partCounts[0]) / partCount);
  // Each side must keep a vertex for every part that it is to become.
  const spare = Math.min(target - partCounts[0], vertices.length - target - partCounts[1]);
  const balance = { target, slack: Math.min(spare, Math.floor(imbalance * target)) };
  const attempts = Math.min(ATTEMPTS.most, ATTEMPTS.pinBudget / graph.pins.items.length);
  const { sides } = bestOf(Math.floor(attempts), () => bisect(graph, balance, random));

  return partCounts.flatMap((parts, side) => {
    let count = 0;
    const images = Int32Array.from(sides, (own) => (own === side ? count++ : -1));
    const half = mapVertices(graph, images, count, () => NET_WEIGHT.cut);
    const members = vertices.filter((_, vertex) => sides[vertex] === side);
    return divide(half, members, parts, imbalance, random);
  });
}

/**
 * Cuts `vertices` into parts of nearly equal size, none empty, so that few nets span two parts.
 * `pins` lists each net's vertices, out of `vertexCount`. The same input gives the same parts.
 */
export function partition(
  pins: Lists,
  vertexCount: number,
  vertices: readonly number[],
  partCount: number,
): number[][] {
  const images = new Int32Array(vertexCount).fill(-1);
  vertices.forEach((vertex, image) => {
    images[vertex] = image;
  });
  const vertexWeights = new Int32Array(vertexCount).fill(1);
  const netWeights = new Int32Array(pins.starts.length - 1).fill(NET_WEIGHT.whole);
  const graph = mapVertices({ vertexWeights, netWeights, pins }, images, vertices.length);
  const imbalancePerLevel = IMBALANCE / Math.ceil(Math.log2(partCount));
  return divide(graph, [...vertices], partCount, imbalancePerLevel, new Random(1));
}
