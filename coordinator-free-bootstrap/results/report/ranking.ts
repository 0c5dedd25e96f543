import { type Content, type Html, html } from '../../../agent/page/html.js';
import { formatCount } from '../../../agent/page/numbers.js';

/** A list this long is shown whole. A longer one shows `FIRST_ROWS`, and folds the rest away. */
const MAX_UNFOLDED_ROWS = 12;
const FIRST_ROWS = 10;

/** A table whose most telling rows come first. */
export function ranking(heading: Html, rows: readonly Content[]): Html {
  const shown = rows.length > MAX_UNFOLDED_ROWS ? FIRST_ROWS : rows.length;
  const more = html`<label class="more"><input type="checkbox"> Show all ${formatCount(rows.length)}</label>`;
  return html`<div class="ranking scroll"><table><thead><tr>${heading}</tr></thead>
<tbody>${rows.slice(0, shown)}</tbody><tbody class="rest">${rows.slice(shown)}</tbody></table>
${shown < rows.length && more}</div>`;
}
