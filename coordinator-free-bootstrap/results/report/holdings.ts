import { type Html, html } from '../../../agent/page/html.js';
import { section } from '../../../agent/page/parts.js';
import type { NetworkOutline } from '../../../agent/store/result.js';
import { counted } from '../../../agent/topology/wording.js';

/** H as its users cut it: a band for each shared row partition, and one for all private rows. */
export function holdingsSection({ agents, sharedRows }: NetworkOutline): Html {
  const bands = new Map<string | null, Html[]>();
  for (const { id, blocks } of agents) {
    for (const { rows, unknowns, rhs } of blocks) {
      const band = bands.get(rows) ?? [];
      const mark = rhs && html` <abbr title="with a right-hand side">h</abbr>`;
      band.push(html`<li><b>${id}</b><span>${counted(unknowns, 'unknown')}${mark}</span></li>`);
      bands.set(rows, band);
    }
  }
  const band = (title: string, detail: string, tiles?: readonly Html[]) =>
    tiles &&
    html`<div class="band"><h3>${title}<span class="caption">${detail}</span></h3><ul>${tiles}</ul></div>`;
  const idle = agents.filter(({ blocks }) => blocks.length === 0);
  return section(
    'holdings',
    'Who holds which blocks',
    html`A tile is a block of H. <abbr>h</abbr> marks those that bring a right-hand side.`,
    [
      sharedRows.map(({ name, rows }) => band(name, counted(rows, 'shared row'), bands.get(name))),
      band('Private rows', 'each block has its own', bands.get(null)),
      idle.length > 0 &&
        band(
          'No blocks',
          'they pass messages on',
          idle.map(({ id }) => html`<li><b>${id}</b></li>`),
        ),
    ],
  );
}
