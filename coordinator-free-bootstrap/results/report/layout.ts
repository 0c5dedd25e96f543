import { pathsFrom } from '../../../agent/topology/graph.js';
import { Random } from '../../problems/random.js';

export type Point = [x: number, y: number];
export type Edge = readonly [from: number, to: number];

const SWEEPS = 60;
/** The share of its error by which a linked pair moves in the last sweep. */
const LAST_STEP = 0.01;
/** A line of up to this many agents is drawn straight; a longer one winds. */
const MAX_STRAIGHT_LINE = 4;

/** Places the nodes of a connected graph, with links about 1 long. The same graph, the same places. */
export function layOut(count: number, edges: readonly Edge[]): Point[] {
  const neighbours = Array.from({ length: count }, (): number[] => []);
  for (const [from, to] of edges) {
    neighbours[from].push(to);
    neighbours[to].push(from);
  }
  const isTree = edges.length === count - 1;
  if (neighbours.every((list) => list.length <= 2)) {
    const ranks = ranksAlong(neighbours);
    return ranks.map((rank) => (isTree ? onWindingLine(rank, count) : onCircle(rank, count)));
  }
  const hub = neighbours.findIndex((list) => list.length === count - 1);
  if (isTree && hub >= 0) {
    return neighbours.map((_, k) => (k === hub ? [0, 0] : onCircle(k - +(k > hub), count - 1)));
  }
  const points = straighten(minimiseStress(neighbours), edges);
  return (!isTree && onLattice(points, neighbours)) || points;
}

/** Each node's position along a line or a ring. */
function ranksAlong(neighbours: readonly number[][]): number[] {
  const ranks = neighbours.map(() => -1);
  const end = neighbours.findIndex((list) => list.length < 2);
  let node: number | undefined = Math.max(end, 0);
  for (let rank = 0; node !== undefined; rank++) {
    ranks[node] = rank;
    node = neighbours[node].find((next) => ranks[next] < 0);
  }
  return ranks;
}

function onWindingLine(rank: number, count: number): Point {
  const columns = count <= MAX_STRAIGHT_LINE ? count : Math.ceil(Math.sqrt(count));
  const row = Math.floor(rank / columns);
  return [row % 2 === 0 ? rank % columns : columns - 1 - (rank % columns), row];
}

function onCircle(rank: number, count: number): Point {
  const angle = (2 * Math.PI * rank) / count;
  const radius = Math.max(1, count / (2 * Math.PI));
  return [radius * Math.sin(angle), -radius * Math.cos(angle)];
}

/**
 * Minimises Σ (distance − hops)² / hops² by moving one pair at a time, in random order and in
 * shrinking steps. The large first steps shake out the folds that a descent would keep.
 */
function minimiseStress(neighbours: readonly number[][]): Point[] {
  const random = new Random(1);
  const count = neighbours.length;
  const hops = neighbours.map((_, from) => {
    const { depth } = pathsFrom(neighbours, [from]);
    return neighbours.map((_, to) => depth.get(to) ?? 0);
  });
  const firstStep = Math.max(...hops.map((row) => Math.max(...row))) ** 2;
  const points = neighbours.map((): Point => [random.uniform(), random.uniform()]);
  const pairs = hops.flatMap((_, i) => Array.from({ length: i }, (_, j) => i * count + j));
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    const step = firstStep * (LAST_STEP / firstStep) ** (sweep / (SWEEPS - 1));
    for (const k of random.permutation(pairs.length)) {
      const i = Math.floor(pairs[k] / count);
      const j = pairs[k] % count;
      const dx = points[i][0] - points[j][0];
      const dy = points[i][1] - points[j][1];
      const distance = Math.sqrt(dx * dx + dy * dy) || 1;
      const move = (Math.min(1, step / hops[i][j] ** 2) * (distance - hops[i][j])) / (2 * distance);
      points[i][0] -= move * dx;
      points[i][1] -= move * dy;
      points[j][0] += move * dx;
      points[j][1] += move * dy;
    }
  }
  return points;
}

/** Turns the links towards the axes, the long side across, and the first node to the top left. */
function straighten(points: readonly Point[], edges: readonly Edge[]): Point[] {
  // Four times an angle is the same for all four directions of a grid.
  let [sines, cosines] = [0, 0];
  for (const [from, to] of edges) {
    const angle = Math.atan2(points[to][1] - points[from][1], points[to][0] - points[from][0]);
    sines += Math.sin(4 * angle);
    cosines += Math.cos(4 * angle);
  }
  const turn = Math.atan2(sines, cosines) / 4;
  const [cos, sin] = [Math.cos(turn), Math.sin(turn)];
  const [across, down] = [
    points.map(([x, y]) => x * cos + y * sin),
    points.map(([x, y]) => y * cos - x * sin),
  ]
    .map((axis) => (axis[0] > extentOf(axis).middle ? axis.map((value) => -value) : axis))
    .sort((a, b) => Math.round(extentOf(b).span - extentOf(a).span) || b[1] - b[0] - a[1] + a[0]);
  return across.map((x, k) => [x, down[k]]);
}

/** Stress leaves a grid slightly bowed. This squares it up, if every link can follow an axis. */
function onLattice(points: readonly Point[], neighbours: readonly number[][]): Point[] | undefined {
  const cells = new Map<number, Point>([[0, [0, 0]]]);
  for (const [node, [x, y]] of cells) {
    for (const next of neighbours[node]) {
      const [dx, dy] = [points[next][0] - points[node][0], points[next][1] - points[node][1]];
      const cell: Point =
        Math.abs(dx) > Math.abs(dy) ? [x + Math.sign(dx), y] : [x, y + Math.sign(dy)];
      if (String(cells.get(next) ?? cell) !== String(cell)) return undefined;
      cells.set(next, cell);
    }
  }
  const squared = points.map((point, node) => cells.get(node) ?? point);
  return new Set(squared.map(String)).size === points.length ? squared : undefined;
}

export function extentOf(values: readonly number[]): { middle: number; span: number } {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  return { middle: (low + high) / 2, span: high - low };
}
