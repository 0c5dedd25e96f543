import { type Html, html } from '../../../../agent/page/html.js';
import type { Point } from '../layout.js';
import type { Scene } from './scene.js';
import { circle } from './site-styles.js';
import { type Projection, pixelOf, tenths } from './view.js';

const TAG_RADIUS = 8;
/** A shorter line would be lost under its points' marks, so it gets a ring. */
const LEAST_LENGTH = 14;
/** Where a tag may go from the middle of its observation, in turn: close by, and then further. */
const OFFSETS = [22, 40].flatMap((distance) =>
  [7, 5, 1, 3, 0, 4, 6, 2].map(
    (eighth): Point => [
      distance * Math.cos((eighth * Math.PI) / 4),
      distance * Math.sin((eighth * Math.PI) / 4),
    ],
  ),
);

/** The worst observations: `lines` go under the points' marks, and `ranks` over them, at `tags`. */
export function drawWorst(
  { worst }: Scene,
  projection: Projection,
): { lines: Html; ranks: Html; tags: Point[] } {
  const { width, height, x, y } = projection;
  const isInside = ([across, down]: Point, margin: number) =>
    Math.min(across, width - across, down, height - down) >= margin;
  const tags: Point[] = [];
  const isFree = (tag: Point) =>
    isInside(tag, TAG_RADIUS) &&
    tags.every((other) => Math.hypot(tag[0] - other[0], tag[1] - other[1]) > 2 * TAG_RADIUS + 1);

  const drawn = worst.flatMap(({ points, isSuspect }, rank) => {
    if (points.length === 0 || points.some((point) => Number.isNaN(x[point] + y[point]))) return [];
    const [station, target = station] = points;
    const middle: Point = [(x[station] + x[target]) / 2, (y[station] + y[target]) / 2];
    const length = Math.hypot(x[target] - x[station], y[target] - y[station]);
    const ring = length < LEAST_LENGTH && `M${middle.map(tenths).join(' ')}${circle(9)}`;
    const rays = points
      .slice(1)
      .map((point) => `M${pixelOf(projection, station)}L${pixelOf(projection, point)}`);
    const beside = OFFSETS.map(([dx, dy]): Point => [middle[0] + dx, middle[1] + dy]);
    const places = length > 6 * TAG_RADIUS ? [middle, ...beside] : beside;
    const tag = isInside(middle, 0) ? places.find(isFree) : undefined;
    if (tag) tags.push(tag);
    const [cx, cy] = tag?.map(tenths) ?? [];
    const tone = isSuspect && 'suspect';
    return {
      line: html`<path class="${tone}" d="${rays}"/>`,
      ring: ring && html`<path class="${tone}" d="${ring}"/>`,
      tag:
        tag &&
        html`<g class="tag ${tone}"><path d="M${middle.map(tenths).join(' ')}L${cx} ${cy}"/><circle cx="${cx}" cy="${cy}" r="${TAG_RADIUS}"/><text x="${cx}" y="${cy}">${rank + 1}</text></g>`,
    };
  });
  // The worst is drawn last, so that nothing covers it.
  drawn.reverse();
  return {
    lines: html`<g class="worst">${drawn.map(({ line }) => line)}</g>`,
    ranks: html`<g class="worst">${drawn.map(({ ring }) => ring)}${drawn.map(({ tag }) => tag)}</g>`,
    tags,
  };
}
