import type { Random } from '../random.js';
import type { Hypergraph } from './hypergraph.js';

/** A vertex looks at this many others of each net, so that a dense column costs linear time. */
const CANDIDATES_PER_NET = 24;

/**
 * Pairs each vertex with the free one that shares most with it, counting small nets for more.
 * Gives each vertex the number of its pair.
 */
export function matchVertices(
  { vertexWeights, netWeights, pins, nets }: Hypergraph,
  heaviestPair: number,
  random: Random,
): { images: Int32Array; imageCount: number } {
  const count = vertexWeights.length;
  const partners = new Int32Array(count).fill(-1);
  const ratings = new Float64Array(count);
  for (const vertex of random.permutation(count)) {
    if (partners[vertex] >= 0) continue;
    partners[vertex] = vertex;
    const rated: number[] = [];
    // The same fraction in every net makes the windows of similar nets overlap.
    const windowStart = random.uniform();
    for (let at = nets.starts[vertex]; at < nets.starts[vertex + 1]; at++) {
      const net = nets.items[at];
      const size = pins.starts[net + 1] - pins.starts[net];
      const offset = Math.floor(windowStart * size);
      for (let k = 0; k < Math.min(size, CANDIDATES_PER_NET); k++) {
        const other = pins.items[pins.starts[net] + ((offset + k) % size)];
        if (partners[other] >= 0) continue;
        if (vertexWeights[vertex] + vertexWeights[other] > heaviestPair) continue;
        if (ratings[other] === 0) rated.push(other);
        ratings[other] += netWeights[net] / (size - 1) / vertexWeights[other];
      }
    }
    let best = vertex;
    for (const other of rated) if (ratings[other] > ratings[best]) best = other;
    for (const other of rated) ratings[other] = 0;
    partners[vertex] = best;
    partners[best] = vertex;
  }

  const images = new Int32Array(count);
  let imageCount = 0;
  partners.forEach((partner, vertex) => {
    images[vertex] = partner < vertex ? images[partner] : imageCount++;
  });
  return { images, imageCount };
}
