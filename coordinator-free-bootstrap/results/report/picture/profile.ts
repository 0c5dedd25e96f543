// For points with no places, such as heights alone or a grid's buses: one name's values, id by id.
import { type Html, html } from '../../../../agent/page/html.js';
import { axisOf } from '../axis.js';
import { shorten } from '../labels.js';
import { CHARACTER } from './frame.js';
import { drawMarks } from './marks.js';
import { rangeOf, type Scene } from './scene.js';
import { remarkOnThinning } from './thinning.js';
import { type Projection, projectionOf, tenths } from './view.js';
import { drawWorst } from './worst.js';

const HEIGHT = 230;
const PADDING = 18;
const MARGIN = { top: 22, bottom: 24 };

export function drawProfile(
  scene: Scene,
  axis: number,
  outerWidth: number,
): { drawing: Html; projection: Projection } {
  const { ids, names, coordinates } = scene;
  const up = axisOf(...rangeOf(coordinates[axis]), HEIGHT - PADDING, PADDING, 5);
  const left = 10 + CHARACTER * Math.max(5, ...up.ticks.map((tick) => String(tick).length));
  const width = outerWidth - left - 1;
  const across = axisOf(0, ids.length - 1, PADDING, width - PADDING);
  const x = Float64Array.from(ids.keys(), across.position);
  const y = coordinates[axis].map((value) => (Number.isNaN(value) ? value : up.position(value)));
  const projection = projectionOf(width, HEIGHT, x, y);
  const marks = drawMarks(scene, projection, [axis]);
  const worst = drawWorst(scene, projection);

  const levels = up.ticks.map(
    (tick) =>
      html`<path d="M0 ${up.place(tick)}h${width}"/><text class="level" x="-6" y="${up.place(tick)}">${tick}</text>`,
  );
  let taken = -left;
  const labels = ids.flatMap((id, point) => {
    if (x[point] < taken) return [];
    const text = shorten(id);
    const half = (CHARACTER * (text.length + 2)) / 2;
    if (x[point] - half < taken || x[point] + half > width + CHARACTER) return [];
    taken = x[point] + half;
    return html`<path d="M${tenths(x[point])} ${HEIGHT}v4"/><text x="${tenths(x[point])}" y="${HEIGHT + 17}">${text}</text>`;
  });
  const drawing = html`<svg class="profile" viewBox="${-left} ${-MARGIN.top} ${outerWidth} ${MARGIN.top + HEIGHT + MARGIN.bottom}" role="img" aria-label="${names[axis]}, by id">
<text class="heading" y="-8">${names[axis]}, by id</text><g class="grid">${levels}${labels}</g>${worst.lines}${marks.drawing}${worst.ranks}<rect class="frame" width="${width}" height="${HEIGHT}"/></svg>
<p class="caption">${remarkOnThinning(marks.shares)}</p>`;
  return { drawing, projection };
}
