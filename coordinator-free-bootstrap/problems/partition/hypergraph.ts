/** Lists of numbers, end to end: list k is `items` from `starts[k]` up to `starts[k + 1]`. */
export interface Lists {
  readonly starts: Int32Array;
  readonly items: Int32Array;
}

/** Vertices, and nets that join any number of them. A net that spans two parts costs its weight. */
export interface Hypergraph {
  readonly vertexWeights: Int32Array;
  readonly netWeights: Int32Array;
  /** The vertices of each net. */
  readonly pins: Lists;
  /** The nets of each vertex. */
  readonly nets: Lists;
}

/** For each item, the lists that hold it, in ascending order. */
export function invert({ starts, items }: Lists, itemCount: number): Lists {
  const inverseStarts = new Int32Array(itemCount + 1);
  for (const item of items) inverseStarts[item + 1]++;
  for (let item = 0; item < itemCount; item++) inverseStarts[item + 1] += inverseStarts[item];
  const next = inverseStarts.slice();
  const inverse = new Int32Array(items.length);
  for (let list = 0; list + 1 < starts.length; list++) {
    for (let at = starts[list]; at < starts[list + 1]; at++) inverse[next[items[at]]++] = list;
  }
  return { starts: inverseStarts, items: inverse };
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
