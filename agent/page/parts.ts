import { type Content, type Html, html } from './html.js';
import { percent } from './numbers.js';

export type Tone = 'good' | 'busy' | 'warn' | 'bad';

export function badge(tone: Tone, text: string): Html {
  return html`<span class="badge ${tone}">${text}</span>`;
}

/** A row of headline figures. Those with no value are left out. */
export function figures(
  entries: readonly (readonly [label: string, value: string | null])[],
): Html {
  return html`<dl class="figures">${entries.map(
    ([label, value]) => value !== null && html`<div><dt>${label}</dt><dd>${value}</dd></div>`,
  )}</dl>`;
}

export function section(id: string, title: string, caption: Content, body: Content): Html {
  return html`<section id="${id}"><h2>${title}</h2><p class="caption">${caption}</p>${body}</section>`;
}

/** The place for `browser/chart.ts` to draw in. */
export const convergenceSection = (remark?: Content): Html =>
  section(
    'convergence',
    'Convergence',
    ['The method’s residual, relative to the first, on a log scale.', remark],
    html`<div id="chart" role="img" aria-label="The residual by round"></div>
<p id="reading" class="caption"></p>`,
  );

/** A horizontal bar, and perhaps a tick to compare it with. Both are fractions of the width. */
export function bar(fraction: number, tick?: number): Html {
  const x = tick === undefined ? undefined : percent(tick);
  return html`<svg class="bar" aria-hidden="true"><rect y="25%" height="50%" rx="2" width="${percent(fraction)}"/>${
    x && html`<line x1="${x}" x2="${x}" y2="100%"/>`
  }</svg>`;
}
