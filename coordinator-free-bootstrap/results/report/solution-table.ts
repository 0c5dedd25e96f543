import { type Html, html } from '../../../agent/page/html.js';
import {
  COORDINATE_DIGITS,
  digitsFor,
  formatCount,
  formatProbability,
  formatReal,
  percent,
} from '../../../agent/page/numbers.js';

/** The whole solution, as compact as a page can carry it. Node and the browser both draw from it. */
export interface SolutionData {
  readonly hasIntervals: boolean;
  /** Null if no unknown is tested against 0. */
  readonly statistic: 't' | 'z' | null;
  readonly unknowns: readonly Unknown[];
  readonly undetermined: readonly string[];
  readonly ratio?: string;
  readonly runaways?: readonly string[];
}

/** The spread is absent if it was not asked for, and null if it cannot be estimated. */
export type Unknown = readonly [name: string, value: number, spread?: Spread | null];
/** The 95% interval reaches `halfWidth` to each side. */
type Spread = readonly [standardError: number, halfWidth: number, pValue?: number];

export const PAGE_ROWS = 20;
const DIGITS = { plain: 8, indexed: COORDINATE_DIGITS };

/** `length` rows from `start`, of the unknowns whose names contain `query`. */
export function solutionPage(
  data: SolutionData,
  view: { query: string; onlyUndetermined: boolean; start: number; length: number },
): { table: Html; position: string; matches: number } {
  const undetermined = new Set(data.undetermined);
  const query = view.query.trim().toLowerCase();
  const found = data.unknowns.filter(
    ([name]) =>
      name.toLowerCase().includes(query) && (!view.onlyUndetermined || undetermined.has(name)),
  );
  const shown = found.slice(view.start, view.start + view.length);
  const rows = shown.map(([name, value, spread]) => {
    const open = undetermined.has(name);
    const remark = open
      ? 'undetermined: other values fit as well'
      : data.runaways?.includes(name)
        ? 'runs away: this value is no estimate'
        : spread === null && data.hasIntervals && 'no standard error can be estimated';
    const detail =
      spread && !open
        ? intervalCells(value, spread, data.statistic !== null, data.ratio !== undefined)
        : html`<td class="words remark" colspan="${data.ratio ? 7 : 6}">${remark}</td>`;
    const digits = spread
      ? digitsFor(value, spread[0], DIGITS.plain)
      : DIGITS[data.statistic ? 'plain' : 'indexed'];
    return html`<tr class="${open && 'warn'}"><th>${name}</th><td title="${value}">${formatReal(value, digits)}</td>${detail}</tr>`;
  });
  const heading = !data.hasIntervals
    ? html`<th class="remark" colspan="6"></th>`
    : html`<th>Standard error</th>${data.statistic && html`<th>${data.statistic}</th><th>p</th>`}${data.ratio && html`<th>${data.ratio} ratio</th>`}<th>95% from</th><th>to</th>${data.statistic && html`<th class="plot zero">0</th>`}`;
  const range = `${formatCount(view.start + 1)}–${formatCount(view.start + shown.length)}`;
  const isBare = !data.hasIntervals && undetermined.size === 0;
  return {
    table: html`<table class="${isBare && 'bare'}"><thead><tr><th>Unknown</th><th>Estimate</th>${heading}</tr></thead><tbody>${rows}</tbody></table>`,
    position: found.length === 0 ? 'No match' : `${range} of ${formatCount(found.length)}`,
    matches: found.length,
  };
}

function intervalCells(
  value: number,
  [error, halfWidth, pValue]: Spread,
  hasTests: boolean,
  isRatio: boolean,
): Html {
  const [low, high] = [value - halfWidth, value + halfWidth];
  // Enough digits to tell the ends apart, however narrow the interval is.
  const digits = Math.min(
    15,
    4 + Math.max(0, Math.floor(Math.log10(Math.abs(value) / halfWidth) || 0)),
  );
  const errorCell = html`<td>${formatReal(error, 4)}</td>`;
  const ends = (isRatio ? [value, low, high].map(Math.exp) : [low, high]).map(
    (end) => html`<td>${formatReal(end, digits)}</td>`,
  );
  if (pValue === undefined)
    return html`${errorCell}${hasTests && html`<td></td><td></td>`}${ends}${hasTests && html`<td></td>`}`;
  // Unknowns have units of their own, so each is drawn on its own scale, about zero.
  const x = (at: number): string => percent(0.5 + (0.47 * at) / (Math.abs(value) + halfWidth || 1));
  return html`${errorCell}<td>${error > 0 && formatReal(value / error, 4)}</td>
<td>${formatProbability(pValue)}</td>${ends}
<td class="plot"><svg class="interval ${low <= 0 && high >= 0 && 'spans-zero'}" aria-hidden="true"><line class="axis" x1="50%" x2="50%" y1="-30%" y2="130%"/><line x1="${x(low)}" x2="${x(high)}" y1="50%" y2="50%"/><circle cx="${x(value)}" cy="50%" r="3.5"/></svg></td>`;
}
