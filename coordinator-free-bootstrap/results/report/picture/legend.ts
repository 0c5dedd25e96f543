import { counted } from '../../../../agent/base/wording.js';
import { type Content, type Html, html } from '../../../../agent/page/html.js';
import { formatCount, formatReal } from '../../../../agent/page/numbers.js';
import { sector } from './marks.js';
import type { WorstObservation } from './observations.js';
import type { Scene } from './scene.js';
import { circle, classesOf, STYLE_COUNT, shapeOf, triangle } from './site-styles.js';

const swatch = (content: Content): Html =>
  html`<svg class="swatch" viewBox="-14 -9 28 18" aria-hidden="true">${content}</svg>`;

/** The sites that are drawn, each with the count of its points. */
export function siteLegend({ sites, holders, steps }: Scene): Html {
  const counts = sites.map(() => 0);
  for (const site of holders.flat()) counts[site]++;
  const drawn = [...sites.keys()].filter((site) => counts[site] > 0);
  const items = drawn.slice(0, STYLE_COUNT).map((site) => {
    const path = (data: string) => html`<path class="${classesOf(site)}" d="${data}"/>`;
    const sample =
      steps.length > 0
        ? html`<g class="paths" stroke-width="2.5">${path('M-13 0h26')}</g>`
        : html`<g class="marks">${path(`M0 0${shapeOf(site, 5)}`)}</g>`;
    return html`<li data-site="${site}">${swatch(sample)}<span>${sites[site]}</span><small>${formatCount(counts[site])}</small></li>`;
  });
  const rest = drawn.length - items.length;
  return html`<div><h3>Sites, and their points</h3><ul class="sites">${items}</ul>${
    rest > 0 &&
    html`<p class="caption">And ${counted(rest, 'more site')}, whose marks repeat these.</p>`
  }</div>`;
}

/** The other marks that the picture has. A box hides its layer, by the style sheet alone. */
export function markLegend(
  { holders, isFixed, ellipses, lines }: Scene,
  isMap: boolean,
): Html | false {
  const entry = (sample: Html, text: string, layer?: string): Html =>
    html`<li><label>${swatch(sample)}<span>${text}</span>${layer && html`<input type="checkbox" name="${layer}" checked>`}</label></li>`;
  const fixedCounts = holders.map((_, point) =>
    isFixed.reduce((sum, axis) => sum + axis[point], 0),
  );
  const isPartly = (count: number) => isMap && count > 0 && count < isFixed.length;
  const halves = [0, 1].map(
    (site) => html`<path class="${classesOf(site)}" d="M-4 0${sector(5.5, site, 2)}"/>`,
  );
  const items = [
    holders.some((sites) => sites.length > 1) &&
      entry(
        html`<g class="sectors">${halves}</g><path class="rings" d="M-4 0${circle(5.5)}"/><path class="rings small" d="M8 0${circle(2.4)}"/>`,
        'Shared',
        'shared',
      ),
    fixedCounts.some(Boolean) && entry(html`<path class="fixed" d="M0 1${triangle(7)}"/>`, 'Fixed'),
    fixedCounts.some(isPartly) &&
      entry(html`<path class="fixed partly" d="M0 1${triangle(7)}"/>`, 'Fixed on one axis shown'),
    ellipses.length > 0 &&
      entry(
        html`<g class="ellipses"><ellipse rx="11" ry="5.5" transform="rotate(-20)"/></g>`,
        '95% ellipse',
        'ellipses',
      ),
    lines.some((ends) => ends.length > 0) &&
      entry(html`<path class="observed" d="M-12 4L12 -4"/>`, 'Observation', 'lines'),
  ].filter(Boolean);
  return items.length > 0 && html`<div><h3>Marks</h3><ul>${items}</ul></div>`;
}

export function worstLegend(worst: readonly WorstObservation[]): Html | false {
  if (worst.length === 0) return false;
  const items = worst.map(
    ({ agent, file, row, key, equation, residual, standardised, isSuspect, points }, rank) =>
      html`<li class="${isSuspect && 'suspect'}"><b>${rank + 1}</b><span>${key ?? `row ${row}`}<small>${!file.includes(agent) && `${agent}: `}${file}, row ${row}: ${equation} off by ${formatReal(residual, 3)}${points.length === 0 && '. Not drawn'}</small></span>${standardised.toFixed(1)}</li>`,
  );
  const verdict = worst[0].isSuspect
    ? 'Those in red are beyond what chance explains.'
    : 'None is beyond what chance explains.';
  return html`<div class="worst-list"><h3><label><span>Worst observations</span><input type="checkbox" name="worst" checked></label></h3>
<p class="caption">By standardised residual. ${verdict}</p><ol>${items}</ol></div>`;
}
