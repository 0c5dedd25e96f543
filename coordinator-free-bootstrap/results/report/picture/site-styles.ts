// Tells 24 sites apart: six colours that the colour-blind can, in four shapes or kinds of dash.
import { type Html, html } from '../../../../agent/page/html.js';
import { tenths } from './view.js';

export const COLOUR_COUNT = 6;

const polygon = (...corners: readonly number[]) => {
  const moves = corners.map((at, k) => at - (corners[k - 2] ?? 0));
  return (radius: number): string => {
    const [x, y, ...sides] = moves.map((move) => Math.round(100 * move * radius) / 100);
    return `m${x} ${y}l${sides.join(' ')}z`;
  };
};

/** Path data about the present point. */
export const circle = (radius: number): string => {
  const r = tenths(radius);
  return `m${-r} 0a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;
};
export const triangle = polygon(0, -1.2, 1.1, 0.7, -1.1, 0.7);
const square = polygon(-0.9, -0.9, 0.9, -0.9, 0.9, 0.9, -0.9, 0.9);
const diamond = polygon(0, -1.3, 1.1, 0, 0, 1.3, -1.1, 0);
const star = polygon(
  ...[-1.2, -1.2, 0, -0.5, 1.2, -1.2, 0.5, 0],
  ...[1.2, 1.2, 0, 0.5, -1.2, 1.2, -0.5, 0],
);
const SHAPES = [circle, square, diamond, star];

export const STYLE_COUNT = COLOUR_COUNT * SHAPES.length;

const variantOf = (site: number): number => Math.floor(site / COLOUR_COUNT) % SHAPES.length;

export const shapeOf = (site: number, radius: number): string => SHAPES[variantOf(site)](radius);

export const classesOf = (site: number): string =>
  `colour-${site % COLOUR_COUNT} dash-${variantOf(site)}`;

/** Collects path data by site, so that the page has one element for each site and kind. */
export class SitePaths {
  private readonly bySite = new Map<number, string>();

  add(site: number, data: string): void {
    this.bySite.set(site, (this.bySite.get(site) ?? '') + data);
  }

  draw(kind: string, strokeWidth?: number): Html {
    const paths = Array.from(
      this.bySite,
      ([site, data]) => html`<path class="${classesOf(site)}" data-site="${site}" d="${data}"/>`,
    );
    return html`<g class="${kind}"${strokeWidth && html` stroke-width="${tenths(strokeWidth)}"`}>${paths}</g>`;
  }
}
