// The marks of points: a site's own, the shared and the fixed.
import { type Html, html } from '../../../../agent/page/html.js';
import type { Scene } from './scene.js';
import { circle, SitePaths, shapeOf, triangle } from './site-styles.js';
import { shareOf, thinned } from './thinning.js';
import { type Projection, pixelOf, tenths } from './view.js';

/** Under `shaped` pixels no shape can be made out, and a dot takes a third of the bytes. */
const RADIUS = { least: 1.5, shaped: 2.4, most: 5, toSpacing: 0.1 };
const OWN = { most: 6000, gap: 6 };
const SHARED = { most: 400, gap: 5 };
const FIXED = { most: 300, gap: 12 };
/** A path must show through its marks, and most of its poses may be shared. */
const SHARED_POSES = { most: 250, gap: 20 };
const MAX_DOTTED_POSES = 400;

/** Something drawn, and how much of it was, if not all. */
export interface Layer {
  readonly drawing: Html;
  readonly shares: readonly string[];
}

/** The distance between the visible points, were they spread evenly. */
export const spacingOf = ({ width, height }: Projection, count: number): number =>
  Math.sqrt((width * height) / Math.max(count, 1));

export function radiusOf(projection: Projection): number {
  const fitting = 0.7 + RADIUS.toSpacing * spacingOf(projection, projection.visible.length);
  return Math.min(RADIUS.most, Math.max(RADIUS.least, fitting));
}

/** `axes` are the coordinates that are shown. A point is fixed if they all are, and else partly. */
export function drawMarks(scene: Scene, projection: Projection, axes: readonly number[]): Layer {
  const { holders, steps, isFixed } = scene;
  const { visible } = projection;
  const fixedCount = (point: number) => axes.reduce((sum, axis) => sum + isFixed[axis][point], 0);
  const isOnPath = (point: number) => steps[point] >= 0 || steps[point - 1] >= 0;
  const radius = radiusOf(projection);
  const isShaped = radius >= RADIUS.shaped;
  const sizeOf = (point: number) => (point < steps.length ? 0.65 * radius : radius);
  const at = (point: number) => `M${pixelOf(projection, point)}`;

  const own = visible.filter(
    (point) =>
      holders[point].length === 1 && (!isOnPath(point) || visible.length <= MAX_DOTTED_POSES),
  );
  const ownDrawn = thinned(projection, own, OWN);
  const marks = new SitePaths();
  for (const point of ownDrawn) {
    const [site] = holders[point];
    marks.add(site, at(point) + (isShaped ? shapeOf(site, sizeOf(point)) : 'h0'));
  }

  const shared = visible.filter((point) => holders[point].length > 1);
  const sharedDrawn = thinned(projection, shared, steps.length > 0 ? SHARED_POSES : SHARED);
  const isSliced = isShaped && sharedDrawn.length === shared.length;
  const sectors = new SitePaths();
  const rings = sharedDrawn.map((point) => {
    const size = Math.max(2.1, 1.2 * sizeOf(point));
    for (const [k, site] of isSliced ? holders[point].entries() : []) {
      sectors.add(site, at(point) + sector(size, k, holders[point].length));
    }
    return at(point) + circle(size);
  });

  const fixed = visible.filter(fixedCount);
  const fixedDrawn = thinned(projection, fixed, FIXED);
  const triangles = (isWhole: boolean) =>
    fixedDrawn
      .filter((point) => (fixedCount(point) === axes.length) === isWhole)
      .map((point) => at(point) + triangle(Math.max(6.5, 2.3 * radius)));

  return {
    drawing: html`${isShaped ? marks.draw('marks') : marks.draw('dots', 2 * radius)}
<g class="shared">${sectors.draw('sectors')}<path class="rings ${!isSliced && 'small'}" d="${rings}"/></g>
<path class="fixed partly" d="${triangles(false)}"/><path class="fixed ${!isShaped && 'solid'}" d="${triangles(true)}"/>`,
    shares: [
      ...shareOf(ownDrawn.length, own.length, 'unshared point'),
      ...shareOf(sharedDrawn.length, shared.length, 'shared point'),
      ...shareOf(fixedDrawn.length, fixed.length, 'fixed point'),
    ],
  };
}

/** The `k`th of `count` equal slices of a disc about the present point. */
export function sector(radius: number, k: number, count: number): string {
  const [[x0, y0], [x1, y1]] = [k, k + 1].map((edge) => {
    const angle = (2 * Math.PI * edge) / count;
    return [-radius * Math.sin(angle), -radius * Math.cos(angle)];
  });
  const r = tenths(radius);
  return `l${tenths(x0)} ${tenths(y0)}a${r} ${r} 0 0 0 ${tenths(x1 - x0)} ${tenths(y1 - y0)}z`;
}
