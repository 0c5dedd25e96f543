import { invert, type Lists } from '../../../agent/algebra/pattern.js';

/** Vertices, and nets that join any number of them. A net that spans two parts costs its weight. */
export interface Hypergraph {
  readonly vertexWeights: Int32Array;
  readonly netWeights: Int32Array;
  /** The vertices of each net. */
  readonly pins: Lists;
  /** The nets of each vertex. */
  readonly nets: Lists;
}

/**
 * Moves vertex v to `images[v]`, which merges vertices of the same image and drops those of −1.
 * Nets left with one vertex can never be cut, and go. `reweigh` gives the weight of a net that lost
 * a dropped vertex.
 */
export function mapVertices(
  graph: Omit<Hypergraph, 'nets'>,
  images: Int32Array,
  imageCount: number,
  reweigh: (weight: number) => number = (weight) => weight,
): Hypergraph {
  const vertexWeights = new Int32Array(imageCount);
  images.forEach((image, vertex) => {
    if (image >= 0) vertexWeights[image] += graph.vertexWeights[vertex];
  });
  const starts = [0];
  const netWeights: number[] = [];
  const items = new Int32Array(graph.pins.items.length);
  const lastNet = new Int32Array(imageCount).fill(-1);
  for (let net = 0; net < graph.netWeights.length; net++) {
    const start = starts[netWeights.length];
    let end = start;
    let isWhole = true;
    for (let at = graph.pins.starts[net]; at < graph.pins.starts[net + 1]; at++) {
      const image = images[graph.pins.items[at]];
      if (image < 0) isWhole = false;
      else if (lastNet[image] !== net) {
        lastNet[image] = net;
        items[end++] = image;
      }
    }
    if (end - start < 2) continue;
    starts.push(end);
    netWeights.push(isWhole ? graph.netWeights[net] : reweigh(graph.netWeights[net]));
  }
  const pins = { starts: Int32Array.from(starts), items: items.slice(0, starts.at(-1)) };
  const nets = invert(pins, imageCount);
  return { vertexWeights, netWeights: Int32Array.from(netWeights), pins, nets };
}
