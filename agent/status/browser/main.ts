import type { LinkProgress, Progress } from '../../network/options.js';
import { createChart } from '../../page/browser/chart.js';
import { byId, fill } from '../../page/browser/dom.js';
import { type Html, html } from '../../page/html.js';
import { formatBytes, formatCount } from '../../page/numbers.js';
import { badge, figures } from '../../page/parts.js';
import { isIterative } from '../../topology/settings.js';
import { digitsGained } from '../digits.js';
import { PHASE_LABELS } from '../phases.js';

const drawChart = createChart();
const pageTitle = document.title;
let latest: Progress | undefined;
let heardAt = new Date();

function show(progress: Progress): void {
  const { agent, method, phase, pass, round, residual, tolerance, links } = progress;
  const { gained, wanted } = digitsGained(residual, tolerance);
  const iterates = isIterative(method);
  const stuck = latest?.round === round && latest.pass === pass && latest.phase === phase;
  const awaited = stuck ? progress.waitingFor : [];
  latest = progress;
  heardAt = new Date();
  document.title = `${agent} · ${pageTitle}`;
  document.body.classList.remove('gone');
  fill('agent', html`${agent}`);
  fill('phase', badge('busy', PHASE_LABELS[phase]));
  fill('notice', html``);
  fill(
    'figures',
    figures([
      ['Method', method],
      ['Pass', pass ? formatCount(pass) : null],
      ['Round', iterates ? formatCount(round) : null],
      ['Residual', iterates ? (residual?.toExponential(1) ?? '–') : null],
      ['Digits gained', iterates ? `${Math.floor(gained)} of ${wanted}` : null],
      ['Links up', `${links.filter((link) => link.connected).length} of ${links.length}`],
    ]),
  );
  fill('link-table', linkTable(links, awaited, phase === 'finished'));
  byId('convergence').hidden = !iterates;
  drawChart(progress.history, tolerance);
}

function linkTable(
  links: readonly LinkProgress[],
  awaited: readonly string[],
  over: boolean,
): Html {
  if (links.length === 0) return html`<p>None.</p>`;
  const stateOf = (link: LinkProgress): Html => {
    if (over) return html`closed`;
    if (!link.connected) return html`${badge('bad', 'down')} ${link.problem}`;
    return awaited.includes(link.neighbour) ? badge('warn', 'awaited') : badge('good', 'up');
  };
  const rows = links.map(
    (link) => html`<tr><th>${link.neighbour}</th><td class="words">${stateOf(link)}</td>
<td>${formatCount(link.messagesSent)}</td><td>${formatBytes(link.bytesSent)}</td>
<td>${formatCount(link.reconnects)}</td></tr>`,
  );
  return html`<table><thead><tr><th>Neighbour</th><th class="words">State</th><th>Messages</th>
<th>Sent</th><th>Reconnects</th></tr></thead><tbody>${rows}</tbody></table>`;
}

function showGone(): void {
  const time = heardAt.toLocaleTimeString();
  if (latest?.phase === 'finished') {
    fill(
      'notice',
      html`<p class="note">The agent finished at ${time} and has gone. Its result says whether the run converged.</p>`,
    );
    return;
  }
  document.body.classList.add('gone');
  fill('phase', badge('bad', 'gone'));
  fill(
    'notice',
    html`<p class="note bad">The agent has gone: it stopped, or cannot be reached. This is its state at ${time}. The page carries on if it comes back.</p>`,
  );
}

// An EventSource reconnects by itself, so the page outlives a restart of the agent.
const events = new EventSource('events');
events.addEventListener('message', ({ data }) => show(JSON.parse(data)));
events.addEventListener('error', showGone);
