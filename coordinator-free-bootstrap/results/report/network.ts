import { InputError } from '../../../agent/base/errors.js';
import { counted, quote } from '../../../agent/base/wording.js';
import { type Html, html } from '../../../agent/page/html.js';
import { formatBytes } from '../../../agent/page/numbers.js';
import { section } from '../../../agent/page/parts.js';
import type { Result } from '../../../agent/result/result.js';
import { type Drawing, placeLabels } from './labels.js';
import { type Edge, extentOf, layOut, type Point } from './layout.js';
import type { LinkLoad } from './traffic.js';

/** The picture's own units, which are about pixels on a wide screen. */
const FRAME = { width: 492, height: 336, marginX: 56, marginY: 30, maxLinkLength: 150 };
/** More would merge into a blot, and the layout's cost grows as their square. */
const MAX_DRAWN_AGENTS = 1024;
/** More names hide the links, even where they fit. */
const MAX_NAMED_AGENTS = 50;

/** The agents and their links. Those in `outliers` are marked. */
export function networkSection(
  result: Result,
  loads: readonly LinkLoad[],
  outliers: ReadonlySet<string>,
): Html {
  const ids = result.network.agents.map((agent) => agent.id);
  const size = `${counted(ids.length, 'agent')} and ${counted(loads.length, 'link')}.`;
  if (ids.length > MAX_DRAWN_AGENTS) {
    return section('network', 'Network', `${size} That is too many to draw.`, null);
  }
  const nodeOf = (id: string): number => {
    if (ids.includes(id)) return ids.indexOf(id);
    throw new InputError(
      `the result.json of ${result.agents[0].id} is damaged: network.links names ${quote(id)}, ` +
        'which is not in network.agents. Run the agents again.',
    );
  };
  const drawing = drawingOf(
    ids.length,
    loads.map(({ ends }) => [nodeOf(ends[0]), nodeOf(ends[1])]),
  );
  const { width, height, points, edges, radius } = drawing;
  const present = new Set(result.agents.map((agent) => agent.id));
  const partial = present.size < ids.length;
  const heaviest = loads.reduce((most, load) => Math.max(most, load.bytes), 1);

  const lines = edges.map(([from, to], k) => {
    const { ends, bytes } = loads[k];
    const thickness = 0.8 + (radius / 3) * (bytes / heaviest);
    return html`<path d="M${points[from].join()}L${points[to].join()}" stroke-width="${thickness.toFixed(1)}"><title>${ends.join(' – ')}${bytes > 0 && `: ${formatBytes(bytes)}`}</title></path>`;
  });
  const toneOf = (id: string): string =>
    outliers.has(id) ? 'warn' : present.has(id) ? '' : 'absent';
  const circles = points.map(
    ([x, y], node) =>
      html`<circle class="${toneOf(ids[node])}" cx="${x}" cy="${y}" r="${radius}"><title>${ids[node]}</title></circle>`,
  );
  const notable = (id: string): boolean => outliers.has(id) || (partial && present.has(id));
  const labels = labelsFor(drawing, ids, notable).map(
    ({ node, text, centre: [x, y] }) =>
      html`<text class="${toneOf(ids[node])}" x="${x.toFixed(1)}" y="${y.toFixed(1)}">${text}</text>`,
  );

  const key = partial
    ? 'Hollow agents’ results are not here.'
    : edges.length > 1 && 'A thicker link carried more.';
  return section(
    'network',
    'Network',
    [size, ' ', key],
    html`<svg viewBox="0 0 ${width} ${height}" role="img" aria-label="${size}">${lines}${circles}${labels}</svg>`,
  );
}

function drawingOf(count: number, edges: readonly Edge[]): Drawing {
  const { width, height, marginX, marginY, maxLinkLength } = FRAME;
  const places = layOut(count, edges);
  const across = extentOf(places.map(([x]) => x));
  const down = extentOf(places.map(([, y]) => y));
  const scaleY = Math.min(maxLinkLength, (height - 2 * marginY) / down.span);
  const scaleX = Math.min(maxLinkLength, (width - 2 * marginX) / across.span);
  const scale = Math.min(scaleX, scaleY);
  const tenths = (value: number): number => Math.round(10 * value) / 10;
  const points = places.map(
    ([x, y]): Point => [
      tenths(width / 2 + (x - across.middle) * scale),
      tenths(height / 2 + (y - down.middle) * scale),
    ],
  );
  return { width, height, points, edges, radius: tenths(Math.min(10, 2.5 + scale / 12)) };
}

/** All the names if they all fit, since a chance selection would look like a message. */
function labelsFor(drawing: Drawing, ids: readonly string[], notable: (id: string) => boolean) {
  const first = [...ids.entries()].filter(([, id]) => notable(id));
  const rest = ids.length <= MAX_NAMED_AGENTS ? ids.entries() : [];
  const all = placeLabels(drawing, new Map([...first, ...rest]));
  return all.length === ids.length ? all : placeLabels(drawing, new Map(first));
}
