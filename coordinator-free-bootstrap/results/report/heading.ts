import { counted, listSome } from '../../../agent/base/wording.js';
import type { Status } from '../../../agent/methods/method.js';
import { type Content, type Html, html } from '../../../agent/page/html.js';
import { formatCount, formatReal } from '../../../agent/page/numbers.js';
import { badge, figures, type Tone } from '../../../agent/page/parts.js';
import { modelIn, type Result } from '../../../agent/result/result.js';
import { isIterative } from '../../../agent/topology/settings.js';
import { isRegression } from '../fit-facts.js';
import type { Fit } from '../fits.js';
import { presentCount, remarkOnAbsent } from '../merge.js';

export const VERDICTS: Record<Status, readonly [Tone, string]> = {
  converged: ['good', 'Converged'],
  'round-limit': ['bad', 'Not converged: round limit'],
  stalled: ['bad', 'Not converged: stalled'],
};

/** What a reader must know before anything else: the status, the warnings and the main figures. */
export function heading(
  result: Result,
  outliers: readonly Fit[],
  warnings: readonly string[],
): Html {
  const [tone, verdict] = VERDICTS[result.status];
  const agents = presentCount(result);
  const absence = remarkOnAbsent(result);
  const real = (value: number | null | undefined, digits: number): string | null =>
    value === null || value === undefined ? null : formatReal(value, digits);
  const here = listSome(result.agents.map((agent) => agent.id));
  const misfits = listSome(outliers.map((fit) => `${fit.id} (${formatReal(fit.ratio, 3)} times)`));
  return html`<header>
<p class="caption">meshlsq report</p>
<div class="title"><h1>${result.name}</h1>${badge(tone, verdict)}</div>
${absence && html`<p class="note warn">${absence}</p>`}
${figures([
  ['Rows', formatCount(result.rows)],
  ['Events', result.events === undefined ? null : formatCount(result.events)],
  ['Unknowns', formatCount(result.unknowns)],
  ['R²', isRegression(result) ? real(result.rSquared, 4) : null],
  ['Deviance', real(result.deviance, 6)],
  [
    modelIn(result).isRobust ? 'Huber’s scale' : 'Residual std. dev.',
    result.ratio ? null : real(result.residualStandardDeviation, 4),
  ],
  [
    'Residual norm',
    result.deviance === undefined && !result.ratio ? real(result.residualNorm, 6) : null,
  ],
  ['Agents', formatCount(agents)],
  ['Rounds', isIterative(result.method) ? formatCount(result.rounds) : null],
])}
${warnings.map((warning) => html`<p class="note warn">${withFlagsMarked(warning)}</p>`)}
${result.notes.map((note) => html`<p class="note ${tone === 'bad' && tone}">${withFlagsMarked(note)}</p>`)}
${
  outliers.length > 0 &&
  html`<p class="note warn">Residuals are larger than in the other rows at ${misfits}. Check the data, units and weights there.</p>`
}
${
  result.agents.length < agents &&
  html`<p class="note">This report has the results of ${result.agents.length} of the ${counted(agents, 'agent')}: ${here}. The figures above are the whole run’s.</p>`
}
</header>`;
}

/** Otherwise a line may break after a flag's hyphens. */
export function withFlagsMarked(note: string): Content {
  return note.split(/(--[a-z-]+)/).map((part, k) => (k % 2 ? html`<code>${part}</code>` : part));
}
