import { type Html, html } from '../../../agent/page/html.js';
import { formatCount } from '../../../agent/page/numbers.js';
import { section } from '../../../agent/page/parts.js';
import type { Result } from '../../../agent/result/result.js';
import { pointCountsOf } from '../fits.js';
import { ranking } from './ranking.js';

export function pointsSection(result: Result): Html | false {
  const rows = pointCountsOf(result).map(
    ({ id, used, shared }) =>
      html`<tr class="${shared === 0 && 'warn'}"><th>${id}</th><td>${formatCount(used)}</td><td>${formatCount(shared)}</td></tr>`,
  );
  if (rows.length === 0) return false;
  return section(
    'points',
    'Points by agent',
    'The ids that its equations use, or that it lists if it has no rows, and how many of them another agent’s equations use.',
    ranking(html`<th>Agent</th><th>Points</th><th>Shared</th>`, rows),
  );
}
