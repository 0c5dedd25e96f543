import fc from 'fast-check';
import { expect, test } from 'vitest';
import * as graphs from '../../../../coordinator-free-bootstrap/problems/graphs.js';
import { type Edge, layOut } from '../../../../coordinator-free-bootstrap/results/report/layout.js';

const nodes = (count: number) => Array.from({ length: count }, (_, k) => String(k));
const edgesOf = (links): Edge[] => links.map((ends) => ends.map(Number));
const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
const closest = (points) =>
  Math.min(...points.flatMap((a, i) => points.slice(0, i).map((b) => distance(a, b))));

test.each([
  ['line', 24, graphs.lineLinks(nodes(24))],
  ['ring', 24, graphs.ringLinks(nodes(24))],
  ['grid', 24, graphs.gridLinks(nodes(24), 6)],
  ['large grid', 100, graphs.gridLinks(nodes(100), 10)],
])('a %s is drawn with even links and no fold', (_, count, links) => {
  const edges = edgesOf(links);
  const points = layOut(count, edges);
  expect(closest(points)).toBeGreaterThan(0.9);
  expect(Math.max(...edges.map(([a, b]) => distance(points[a], points[b])))).toBeCloseTo(1, 1);
});

test('the hub of a star is in the middle', () => {
  const [hub, ...rim] = layOut(9, edgesOf(graphs.starLinks(nodes(9))));
  for (const point of rim) expect(distance(hub, point)).toBeCloseTo(distance(hub, rim[0]));
  expect(closest(rim)).toBeGreaterThan(0.9);
});

test('any connected graph gets distinct places, and the same ones every time', () => {
  const picks = fc.array(fc.tuple(fc.nat(), fc.nat()), { maxLength: 20 });
  fc.assert(
    fc.property(picks, (parents) => {
      const edges = parents.flatMap((pair, k) =>
        [...new Set(pair.map((pick) => pick % (k + 1)))].map((parent): Edge => [parent, k + 1]),
      );
      const points = layOut(parents.length + 1, edges);
      expect(closest(points)).toBeGreaterThan(0.05);
      expect(layOut(parents.length + 1, edges)).toEqual(points);
    }),
  );
});
