// What surrounds a map: its grid of coordinates, and the bars that give its scales.
import { type Html, html } from '../../../../agent/page/html.js';
import { formatCount } from '../../../../agent/page/numbers.js';
import { axisOf, roundDown } from '../axis.js';
import { placeAt, tenths, type View } from './view.js';

/** Around the frame, in pixels. The grid's numbers go to the left and below, and then the bars. */
export const MARGIN = { left: 20, right: 1, top: 1, bottom: 58 };
const PIXELS_TO_TICK = 85;
/** A generous width of a character, in pixels. */
export const CHARACTER = 7;
const BAR = { most: 150, toWidth: 0.3 };

export function drawGrid(names: readonly string[], view: View): Html {
  const { plane, width, height } = view;
  const [first, last] = [placeAt(view, 0, height), placeAt(view, width, 0)];
  // Each side is drawn as if it ran to the right, with its grid lines `depth` long.
  const side = (k: number, name: string, length: number, depth: number, textAt: number): Html => {
    const mostTicks = Math.max(2, Math.floor(length / PIXELS_TO_TICK));
    const { ticks, position } =
      plane.signs[k] > 0
        ? axisOf(first[k], last[k], 0, length, mostTicks)
        : axisOf(last[k], first[k], length, 0, mostTicks);
    const numbers = ticks
      .filter((tick) => {
        const half = (CHARACTER * String(tick).length) / 2;
        return (
          position(tick) > half && position(tick) + half < length - CHARACTER * (name.length + 4)
        );
      })
      .map((tick) => html`<text x="${tenths(position(tick))}" y="${textAt}">${tick}</text>`);
    return html`<path d="${ticks.map((tick) => `M${tenths(position(tick))} 0v${depth}`)}"/>${numbers}<text class="axis" x="${length}" y="${textAt}">${plane.signs[k] > 0 ? `${name} →` : `← ${name}`}</text>`;
  };
  return html`<g class="grid" transform="translate(0 ${height})">${side(0, names[plane.across], width, -height, 15)}<g transform="rotate(-90)">${side(1, names[plane.up], height, width, -7)}</g></g>`;
}

/** A result does not know its unit of length, so the bars have only numbers. */
export function drawScales({ width, height, scale }: View, magnification?: number): Html {
  const bar = (pixelsToUnit: number, title: string, isRight: boolean): Html => {
    const length = roundDown(Math.min(BAR.most, BAR.toWidth * width) / pixelsToUnit);
    const [x, way] = isRight ? [width, -1] : [0, 1];
    return html`<g class="scale ${isRight && 'of-ellipses'}"><path d="M${x} ${height + 27}v5h${tenths(way * length * pixelsToUnit)}v-5"/><text x="${x}" y="${height + 48}">${length}${title}</text></g>`;
  };
  const map = bar(scale, ' on the map', false);
  if (magnification === undefined) return map;
  const factor = magnification < 1 ? magnification : formatCount(magnification);
  const size = magnification === 1 ? 'true size' : `× ${factor}`;
  return html`${map}${bar(scale * magnification, ` on 95% ellipses, ${size}`, true)}`;
}
