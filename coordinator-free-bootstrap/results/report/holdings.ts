import { counted } from '../../../agent/base/wording.js';
import { type Html, html } from '../../../agent/page/html.js';
import { section } from '../../../agent/page/parts.js';
import type { NetworkOutline } from '../../../agent/result/result.js';

/** More blocks than this of one kind in a band share a tile. */
const MAX_ALIKE_TILES = 12;

type Holding = NetworkOutline['agents'][number]['blocks'][number] & { readonly id: string };

/** H as its users cut it: a band for each shared row partition, and one for all private rows. */
export function holdingsSection({ agents, sharedRows }: NetworkOutline): Html {
  const holdings = agents.flatMap(({ id, blocks }) => blocks.map((block) => ({ id, ...block })));
  const bands = new Map(
    [...groupBy(holdings, ({ rows }) => rows)].map(([rows, held]) => [rows, tilesOf(held)]),
  );
  const band = (title: string, detail: string, tiles?: readonly Html[]) =>
    tiles &&
    html`<div class="band"><h3>${title}<span class="caption">${detail}</span></h3><ul>${tiles}</ul></div>`;
  const idle = agents.filter(({ blocks }) => blocks.length === 0);
  return section(
    'holdings',
    'Who holds which blocks',
    html`The blocks of H, by their rows. <abbr>h</abbr> marks those that bring a right-hand side.`,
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

function tilesOf(band: readonly Holding[]): Html[] {
  const kindOf = ({ unknowns, rhs }: Holding): string => `${unknowns} ${rhs}`;
  const kinds = groupBy(band, kindOf);
  return band.flatMap((holding) => {
    const mark = holding.rhs && html` <abbr title="with a right-hand side">h</abbr>`;
    const size = html`${counted(holding.unknowns, 'unknown')}${mark}`;
    const alike = kinds.get(kindOf(holding)) ?? [];
    if (alike.length <= MAX_ALIKE_TILES)
      return html`<li><b>${holding.id}</b><span>${size}</span></li>`;
    if (holding !== alike[0]) return [];
    const holders = alike.map(({ id }, k) => html`${k > 0 && ', '}<b>${id}</b>`);
    return html`<li class="many">${holders}<span>${counted(alike.length, 'block')}, each of ${size}</span></li>`;
  });
}

/** `Map.groupBy`, which Node 20 lacks. */
function groupBy<Item, Key>(items: readonly Item[], keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const group = groups.get(keyOf(item)) ?? [];
    group.push(item);
    groups.set(keyOf(item), group);
  }
  return groups;
}
