import { counted } from '../../../agent/base/wording.js';
import { type Html, html } from '../../../agent/page/html.js';
import { formatCount, formatReal, percent } from '../../../agent/page/numbers.js';
import { bar, section } from '../../../agent/page/parts.js';
import type { Result } from '../../../agent/result/result.js';
import type { Fit } from '../fits.js';
import { ranking } from './ranking.js';

export function agentFitsSection(result: Result, fits: readonly Fit[]): Html | false {
  if (fits.length === 0) return false;
  const overall = result.residualNorm / Math.sqrt(result.rows);
  const widest = Math.max(overall, fits[0]?.rms ?? 0);
  const rows = fits.map(
    (fit) => html`<tr class="${fit.standsOut && 'warn'}"><th>${fit.id}</th>
<td class="plot">${bar(fit.rms / widest, overall / widest)}</td><td>${formatReal(fit.rms, 3)}</td>
<td>${percent(fit.sumOfSquares / result.residualNorm ** 2)}</td><td>${formatCount(fit.rows)}</td></tr>`,
  );
  const heading = html`<th>Agent</th><th></th><th title="Root mean square of the residuals">RMS</th>
<th title="Of the whole sum of squares">Share</th><th>Rows</th>`;
  const dropped = result.agents
    .filter((agent) => agent.droppedRows > 0)
    .map((agent) => `${counted(agent.droppedRows, 'row')} at ${agent.id}`);
  return section(
    'agent-fits',
    'Residual by agent',
    'The typical misfit of a row. The tick is that of all rows.',
    [
      ranking(heading, rows),
      dropped.length > 0 &&
        html`<p class="caption">Dropped for missing values: ${dropped.join(', ')}.</p>`,
      result.network.sharedRows.length > 0 &&
        html`<p class="caption">Shared rows count in equal parts for the agents that hold them.</p>`,
    ],
  );
}
