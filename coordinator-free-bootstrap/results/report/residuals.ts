import { counted } from '../../../agent/base/wording.js';
import { type Html, html } from '../../../agent/page/html.js';
import { formatCount, formatReal } from '../../../agent/page/numbers.js';
import { section } from '../../../agent/page/parts.js';
import type { Result } from '../../../agent/result/result.js';
import { MAX_NAMED_ROWS } from '../../../agent/store/diagnostics.js';
import { rejectedRowsOf } from '../rejected-rows.js';
import type { RowFindings } from '../row-findings.js';
import { axisOf } from './axis.js';

const PLOT = { width: 492, height: 336, left: 36, right: 12, top: 10, bottom: 42 };
/** The agents' samples are thinned again to about this many points in all. */
const MAX_POINTS = 4000;
const MAX_LISTED_ROWS = 10;
const MAX_REJECTED_ROWS = 50;

/** The plot of the standardised residuals, and the worst rows by name. */
export function residualSections(findings: RowFindings | undefined): Html | false {
  if (!findings?.worst.length) return false;
  const { worst, limit } = findings;
  const rows = worst
    .slice(0, MAX_LISTED_ROWS)
    .map(
      (row) =>
        html`<tr class="${Math.abs(row.standardised) > limit && 'warn'}">${firstCells(row)}<td>${row.leverage.toFixed(3)}</td><td>${row.standardised.toFixed(2)}</td></tr>`,
    );
  const table = html`<div class="scroll"><table><thead><tr><th>File</th><th>Row</th><th>Residual</th><th>Leverage</th>
<th>Standardised</th></tr></thead><tbody>${rows}</tbody></table></div>`;
  const caption = 'Observed less fitted. Each agent’s residuals.csv has all its rows.';
  return html`<div class="pair">${plotSection(findings)}${section('worst-rows', 'Worst rows', caption, table)}</div>`;
}

export function rejectedSection(result: Result): Html | false {
  const all = rejectedRowsOf(result);
  if (all.length === 0) return false;
  const rows = all
    .slice(0, MAX_REJECTED_ROWS)
    .map((row) => html`<tr>${firstCells(row)}<td>${row.standardised.toFixed(2)}</td></tr>`);
  const table = html`<div class="scroll"><table><thead><tr><th>File</th><th>Row</th><th>Residual</th>
<th>Standardised</th></tr></thead><tbody>${rows}</tbody></table></div>`;
  const caption =
    'Each as it stood in the last fit that had it. Each agent’s rejected.csv has all its own.';
  return section('rejected-rows', 'Rejected rows', caption, table);
}

function firstCells({
  agent,
  file,
  row,
  key,
  equation,
  residual,
}: Omit<RowFindings['worst'][number], 'leverage'>): Html {
  return html`<th>${!file.includes(agent) && `${agent}: `}${file}${key !== undefined && ` (${key})`}${equation !== undefined && `, ${equation}`}</th>
<td>${row}</td><td>${formatReal(residual, 3)}</td>`;
}

function plotSection({ blocks, worst, limit }: RowFindings): Html {
  // A site that holds columns of shared rows, and not their response, knows no fitted value.
  const byFit = worst.every(({ fitted }) => fitted !== undefined);
  const across = (row: number, fitted?: number): number => (byFit ? (fitted as number) : row);
  const all = blocks.flatMap(({ sample }) => sample);
  const stride = Math.ceil(all.length / MAX_POINTS);
  const points = all
    .filter((_, k) => k % stride === 0)
    .map(([row, standardised, fitted]) => [across(row, fitted), standardised]);
  const named = worst.slice(0, MAX_NAMED_ROWS);
  const xs = [...points.map(([x]) => x), ...named.map(({ row, fitted }) => across(row, fitted))];
  const reach = 1.1 * Math.max(limit, Math.abs(worst[0].standardised));
  const [left, right] = [PLOT.left, PLOT.width - PLOT.right];
  const [top, bottom] = [PLOT.top, PLOT.height - PLOT.bottom];
  const x = axisOf(Math.min(...xs), Math.max(...xs), left + 8, right - 8);
  const y = axisOf(-reach, reach, bottom, top);

  const level = (value: number, kind: string) =>
    html`<path class="${kind}" d="M${left} ${y.place(value)}H${right}"/>`;
  const levels = y.ticks.map(
    (tick) =>
      html`${level(tick, tick ? 'grid' : 'origin')}<text x="${left - 6}" y="${y.place(tick)}" dy="4" text-anchor="end">${tick}</text>`,
  );
  const marks = x.ticks.map(
    (tick) =>
      html`<text x="${x.place(tick)}" y="${bottom + 16}" text-anchor="middle">${tick}</text>`,
  );
  const cloud = points.map(([along, value]) => `M${x.place(along)} ${y.place(value)}h0`).join('');
  const extremes = named.map(
    ({ file, row, fitted, standardised }) =>
      html`<circle class="${Math.abs(standardised) > limit && 'warn'}" cx="${x.place(across(row, fitted))}" cy="${y.place(standardised)}" r="2.5"><title>${file}, row ${row}</title></circle>`,
  );
  const rowCount = blocks.reduce(
    (count, block) => count + block.rowCount - block.uncheckedCount,
    0,
  );
  const shown =
    points.length < rowCount ? `the worst and an even ${formatCount(points.length)} of ` : '';
  return section(
    'residuals',
    'Standardised residuals',
    `For ${shown}${counted(rowCount, 'row')}. Chance seldom puts any beyond the dashed lines.`,
    html`<svg viewBox="0 0 ${PLOT.width} ${PLOT.height}" role="img" aria-label="Standardised residuals">${levels}${marks}
${level(limit, 'limit')}${level(-limit, 'limit')}<path class="cloud" d="${cloud}"/>${extremes}
<text x="${(left + right) / 2}" y="${PLOT.height - 6}" text-anchor="middle">${byFit ? 'fitted value' : 'row'}</text></svg>`,
  );
}
