import fc from 'fast-check';
import { expect, test } from 'vitest';
import { mapVertices } from '../../../../coordinator-free-bootstrap/problems/partition/hypergraph.js';
import { partition } from '../../../../coordinator-free-bootstrap/problems/partition/partition.js';
import { refine } from '../../../../coordinator-free-bootstrap/problems/partition/refine.js';
import { indices } from '../../../../coordinator-free-bootstrap/problems/problem.js';
import { Random } from '../../../../coordinator-free-bootstrap/problems/random.js';

function listsOf(nets: number[][]) {
  const starts = [0];
  for (const net of nets) starts.push(starts.at(-1) + net.length);
  return { starts: Int32Array.from(starts), items: Int32Array.from(nets.flat()) };
}

function cutOf(nets: number[][], parts: number[][]) {
  const owners = new Map(parts.flatMap((part, k) => part.map((vertex) => [vertex, k])));
  return nets.filter((net) => new Set(net.map((vertex) => owners.get(vertex))).size > 1).length;
}

const hypergraphs = fc.integer({ min: 1, max: 300 }).chain((count) =>
  fc.record({
    count: fc.constant(count),
    nets: fc.array(fc.uniqueArray(fc.nat(count - 1), { maxLength: 6 }), {
      maxLength: 400,
      size: 'max',
    }),
    partCount: fc.integer({ min: 1, max: Math.min(count, 12) }),
  }),
);

test('every vertex lands in one part, and the parts are balanced and never empty', () => {
  fc.assert(
    fc.property(hypergraphs, ({ count, nets, partCount }) => {
      const parts = partition(listsOf(nets), count, indices(count), partCount);
      expect(parts).toHaveLength(partCount);
      expect(parts.flat().sort((a, b) => a - b)).toEqual(indices(count));
      const mean = count / partCount;
      for (const { length } of parts) {
        expect(length).toBeGreaterThan(0);
        expect(Math.abs(length - mean)).toBeLessThanOrEqual(0.06 * mean + 1);
      }
    }),
    { seed: 1, numRuns: 60 },
  );
});

test('refinement keeps a true count of the cut', () => {
  fc.assert(
    fc.property(hypergraphs, ({ count, nets }) => {
      const ones = (length: number) => new Int32Array(length).fill(1);
      const graph = mapVertices(
        { vertexWeights: ones(count), netWeights: ones(nets.length), pins: listsOf(nets) },
        Int32Array.from(indices(count)),
        count,
      );
      const start = Uint8Array.from(indices(count), (vertex) => vertex % 2);
      const { sides, cut } = refine(graph, start, { target: count >> 1, slack: 2 });
      const parts = [0, 1].map((side) => indices(count).filter((v) => sides[v] === side));
      expect(cut).toBe(cutOf(nets, parts));
    }),
    { seed: 2, numRuns: 60 },
  );
});

test('a shuffled mesh is cut nearly as well as by its quarters', () => {
  const side = 40;
  const label = new Random(3).permutation(side * side);
  const nets = indices(side * side)
    .flatMap((k) => [...((k + 1) % side ? [[k, k + 1]] : []), [k, k + side]])
    .filter(([, to]) => to < side * side)
    .map((net) => net.map((vertex) => label[vertex]));
  const parts = partition(listsOf(nets), side * side, indices(side * side), 4);
  expect(cutOf(nets, parts)).toBeLessThanOrEqual(1.25 * 2 * side);
});

test('interleaved groups are found even where all nets are large', () => {
  const random = new Random(4);
  const count = 3000;
  const nets = indices(30).map((k) =>
    indices(count).filter((vertex) => vertex % 3 === k % 3 && random.uniform() < 0.5),
  );
  expect(cutOf(nets, partition(listsOf(nets), count, indices(count), 3))).toBe(0);
});
