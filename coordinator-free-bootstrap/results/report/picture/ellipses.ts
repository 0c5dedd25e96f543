import type { Ellipse } from '../../../../agent/models/equations/points.js';
import { html } from '../../../../agent/page/html.js';
import { roundDown } from '../axis.js';
import { type Layer, spacingOf } from './marks.js';
import type { Scene } from './scene.js';
import { shareOf, thinned } from './thinning.js';
import { type Projection, pixelOf, tenths, type View } from './view.js';

/** The half-axis, in pixels, that all but the largest ellipses should stay within. */
const REACH = { least: 14, most: 46, toSpacing: 0.5, quantile: 0.9 };
/** The very largest may have this many times that. */
const MAX_OVERREACH = 3;
/** Ellipses are drawn under their true size only where one would reach further than this. */
const MAX_TRUE_REACH = 200;
/** Paths come back to where they have been, so poses crowd sooner than points do. */
const CROWD = { mostPoints: 400, mostPoses: 30, gap: 44 };

export interface EllipseLayer extends Layer {
  readonly magnification: number;
  /** By point: the mean of its two half-axes as drawn. */
  readonly radii: ReadonlyMap<number, number>;
}

/** Undefined if none is in view. They lie in the plan, so a side has none. */
export function drawEllipses(
  { ellipses, steps }: Scene,
  { plane, scale }: View,
  projection: Projection,
): EllipseLayer | undefined {
  const all = projection.visible.filter((point) => ellipses[point]);
  if (plane.up > 1 || all.length === 0) return undefined;
  const most = steps.length > 0 ? CROWD.mostPoses : CROWD.mostPoints;
  const drawn = thinned(projection, all, { most, gap: CROWD.gap });
  const ellipseOf = (point: number) => ellipses[point] as Ellipse;
  const magnification = magnificationOf(
    Float64Array.from(drawn, (point) => scale * ellipseOf(point)[0]).sort(),
    drawn.length < all.length ? CROWD.gap : spacingOf(projection, drawn.length),
  );
  const radii = new Map<number, number>();
  const shapes = drawn.map((point) => {
    const [major, minor, angle] = ellipseOf(point);
    // With no width it would not be drawn, though its point may be free along a line.
    const [rx, ry] = [major, minor].map((half) => Math.max(0.1, magnification * scale * half));
    radii.set(point, (rx + ry) / 2);
    // SVG turns clockwise, from the axis that runs across.
    const turn = plane.signs[0] * plane.signs[1] * (plane.across === 0 ? -angle : angle - 90);
    return html`<ellipse rx="${tenths(rx)}" ry="${tenths(ry)}" transform="translate(${pixelOf(projection, point)})rotate(${turn})"/>`;
  });
  return {
    drawing: html`<g class="ellipses">${shapes}</g>`,
    shares: shareOf(drawn.length, all.length, 'ellipse'),
    magnification,
    radii,
  };
}

/** `majors` are in pixels at true size, rising.  */
function magnificationOf(majors: Float64Array, spacing: number): number {
  const reach = Math.min(REACH.most, Math.max(REACH.least, REACH.toSpacing * spacing));
  const typical = majors[Math.floor(REACH.quantile * (majors.length - 1))];
  const largest = majors[majors.length - 1];
  const fitting = Math.min(reach / typical, (MAX_OVERREACH * reach) / largest);
  return roundDown(Math.max(fitting, Math.min(1, MAX_TRUE_REACH / largest)));
}
