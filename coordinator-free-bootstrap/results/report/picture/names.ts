// The ids of points on a map, and the names of sites where colours alone cannot tell them apart.
import { type Html, html } from '../../../../agent/page/html.js';
import { placeLabels } from '../labels.js';
import type { Edge, Point } from '../layout.js';
import { radiusOf, spacingOf } from './marks.js';
import type { Scene } from './scene.js';
import { COLOUR_COUNT, classesOf } from './site-styles.js';
import { type Projection, tenths } from './view.js';

/** All points are named if they have this many pixels between them. Else only the fixed ones. */
const LEAST_SPACING = 52;
/** Of more points than this so close, a reader could not tell which label is whose. */
const HUDDLE = { most: 3, radius: 12 };
/** Beyond this many pixels a label would seem another point's, so it goes over its ellipse. */
const MAX_CLEARANCE = 20;
const MAX_NAMED_FIXED = 20;
const MAX_NAMED_SITES = 50;

/** What labels keep clear of, if they can. */
interface Obstacles {
  readonly edges: readonly Edge[];
  readonly tags: readonly Point[];
  /** Of the points' own ellipses. */
  readonly radii?: ReadonlyMap<number, number>;
}

export function drawNames(
  scene: Scene,
  projection: Projection,
  { edges, tags, radii }: Obstacles,
): Html {
  const { width, height, x, y, visible } = projection;
  const hasRoom = spacingOf(projection, visible.length) >= LEAST_SPACING;
  const fixed = visible.filter((point) => scene.isFixed.some((isFixed) => isFixed[point]));
  const few = fixed.length <= MAX_NAMED_FIXED ? fixed : [];
  const standsApart = (point: number) =>
    visible.filter((other) => Math.hypot(x[other] - x[point], y[other] - y[point]) < HUDDLE.radius)
      .length <= HUDDLE.most;
  const ends = scene.worst.flatMap(({ points }) => points);
  const others = hasRoom
    ? [...ends.filter((point) => visible.includes(point)), ...visible.filter(standsApart)]
    : [];
  const named = [...new Set([...few, ...others])];
  const sites = hasRoom ? [] : middlesOfSites(scene, projection);

  const nodes = [...new Set([...named, ...edges.flat()])];
  const points = nodes.map((point): Point => [x[point], y[point]]);
  const drawing = {
    width,
    height,
    points: [...points, ...sites.map(([, middle]) => middle), ...tags],
    edges: edges.map(([from, to]): Edge => [nodes.indexOf(from), nodes.indexOf(to)]),
    radius: Math.max(7, 1.6 * radiusOf(projection)),
    clearances: named.map((point) => Math.min(radii?.get(point) ?? 0, MAX_CLEARANCE)),
  };
  const texts = new Map([
    ...sites.map(([site], k) => [nodes.length + k, scene.sites[site]] as const),
    ...named.map((point, node) => [node, scene.ids[point]] as const),
  ]);
  const labels = placeLabels(drawing, texts).map(({ node, text, centre }) => {
    const site = sites[node - nodes.length]?.[0];
    return html`<text class="${site !== undefined && `site ${classesOf(site)}`}" x="${tenths(centre[0])}" y="${tenths(centre[1])}">${text}</text>`;
  });
  return html`<g class="names">${labels}</g>`;
}

/** For each site, the visible point of its own that is nearest to their mean. */
function middlesOfSites(
  { sites, holders, steps }: Scene,
  { x, y, visible }: Projection,
): [site: number, middle: Point][] {
  if (sites.length <= COLOUR_COUNT || sites.length > MAX_NAMED_SITES) return [];
  const members = sites.map((): number[] => []);
  for (const point of visible) {
    if (steps[point] >= 0) members[steps[point]].push(point);
    else if (holders[point].length === 1) members[holders[point][0]].push(point);
  }
  return members.flatMap((points, site): [number, Point][] => {
    if (points.length === 0) return [];
    const [meanX, meanY] = [x, y].map(
      (along) => points.reduce((sum, point) => sum + along[point], 0) / points.length,
    );
    const distance = (point: number) => (x[point] - meanX) ** 2 + (y[point] - meanY) ** 2;
    const nearest = points.reduce((a, b) => (distance(b) < distance(a) ? b : a));
    return [[site, [x[nearest], y[nearest]]]];
  });
}
