import type { Edge, Point } from './layout.js';

/** A generous size for a character of a label, in the picture's units. */
const CHARACTER = { width: 6.8, height: 13 };
const MAX_LABEL_CHARACTERS = 16;
/** Below, above, right and left, then the corners. */
const SIDES = [2, 6, 0, 4, 1, 7, 3, 5].map((eighth) => (eighth * Math.PI) / 4);

interface Box {
  readonly centre: Point;
  readonly halfWidth: number;
  readonly halfHeight: number;
}

interface Label {
  readonly node: number;
  readonly text: string;
  readonly centre: Point;
}

export interface Drawing {
  readonly width: number;
  readonly height: number;
  readonly points: readonly Point[];
  readonly edges: readonly Edge[];
  readonly radius: number;
  /**
   * For the first nodes, which may lie close together: how far off each would have its label. That
   * label is never nearer to another of them.
   */
  readonly clearances?: readonly number[];
}

/**
 * Puts each name beside its node, clear of other names and nodes, and of links if it can. Names
 * come in order of importance; one that finds no room is left out.
 */
export function placeLabels(drawing: Drawing, names: ReadonlyMap<number, string>): Label[] {
  const { width, height, points, edges, radius, clearances = [] } = drawing;
  const taken = points.map((centre): Box => ({ centre, halfWidth: radius, halfHeight: radius }));
  const labels: Label[] = [];
  for (const [node, name] of names) {
    const text = shorten(name);
    const [x, y] = points[node];
    const halfWidth = (text.length * CHARACTER.width) / 2;
    const halfHeight = CHARACTER.height / 2;
    const distances = [...new Set([Math.max(radius, clearances[node] ?? 0), radius])];
    const spots = distances.flatMap((distance) => SIDES.map((angle) => [distance, angle]));
    const rivals = node < clearances.length ? points.slice(0, clearances.length) : [];
    const free = spots
      .map(([distance, angle]): Box => {
        const reach = (along: number, half: number): number =>
          along * (distance + 3) + Math.round(along) * half;
        const centre: Point = [
          x + reach(Math.cos(angle), halfWidth),
          y + reach(Math.sin(angle), halfHeight),
        ];
        return { centre, halfWidth, halfHeight };
      })
      .filter(
        (box) =>
          Math.abs(box.centre[0] - width / 2) + halfWidth <= width / 2 &&
          Math.abs(box.centre[1] - height / 2) + halfHeight <= height / 2 &&
          !taken.some((other, k) => k !== node && overlap(box, other)) &&
          rivals.every((rival) => gap(box, rival) >= gap(box, points[node])),
      );
    const clear = (box: Box): boolean =>
      !edges.some(([a, b]) => crosses(points[a], points[b], box));
    const box = free.find(clear) ?? free[0];
    if (!box) continue;
    taken.push(box);
    labels.push({ node, text, centre: box.centre });
  }
  return labels;
}

/** Keeps both ends, since names that begin alike often end in a number. */
export function shorten(name: string): string {
  const characters = [...name];
  if (characters.length <= MAX_LABEL_CHARACTERS) return name;
  const half = MAX_LABEL_CHARACTERS / 2;
  return `${characters.slice(0, half).join('')}…${characters.slice(1 - half).join('')}`;
}

function gap({ centre, halfWidth, halfHeight }: Box, [x, y]: Point): number {
  return Math.hypot(
    Math.max(0, Math.abs(x - centre[0]) - halfWidth),
    Math.max(0, Math.abs(y - centre[1]) - halfHeight),
  );
}

function overlap(a: Box, b: Box): boolean {
  return (
    Math.abs(a.centre[0] - b.centre[0]) < a.halfWidth + b.halfWidth &&
    Math.abs(a.centre[1] - b.centre[1]) < a.halfHeight + b.halfHeight
  );
}

/** They meet if the segment's own box does, and the box has corners on both sides of its line. */
function crosses([x0, y0]: Point, [x1, y1]: Point, box: Box): boolean {
  const [dx, dy] = [x1 - x0, y1 - y0];
  const centre: Point = [x0 + dx / 2, y0 + dy / 2];
  const offset = Math.abs(dx * (box.centre[1] - y0) - dy * (box.centre[0] - x0));
  return (
    overlap(box, { centre, halfWidth: Math.abs(dx) / 2, halfHeight: Math.abs(dy) / 2 }) &&
    offset < Math.abs(dx) * box.halfHeight + Math.abs(dy) * box.halfWidth
  );
}
