// The report of a study, in the order of a paper. The network is folded away at the end.

import { counted } from '../../../agent/base/wording.js';
import { renderDocument } from '../../../agent/page/document.js';
import { type Html, html } from '../../../agent/page/html.js';
import { badge, section } from '../../../agent/page/parts.js';
import { coefficientsOf } from '../../../agent/result/inference.js';
import {
  describedIn,
  fittedModelsOf,
  isRefused,
  type RefusedPart,
  type Result,
} from '../../../agent/result/result.js';
import {
  baselineRows,
  groupHeadings,
  hasSuppressed,
  NOTE_ON_SUPPRESSED,
} from '../baseline-table.js';
import { modelFacts, modelName } from '../fit-facts.js';
import { commonNotesOf, verdictOn } from '../study-summary.js';
import { forestSections } from './forest.js';
import { withFlagsMarked } from './heading.js';
import { modelsSection } from './model-table.js';
import { networkSection } from './network.js';
import { assets } from './page-assets.js';
import { loadsOf, trafficSection } from './traffic.js';

export async function renderStudyReport(result: Result): Promise<string> {
  const models = await Promise.all(
    fittedModelsOf(result).map(async (model) => ({
      result: model,
      coefficients: new Map((await coefficientsOf(model)).map((one) => [one.name, one])),
    })),
  );
  const isWhole = result.status === 'converged';
  const common = commonNotesOf(result);
  const loads = loadsOf(result);
  const sites = result.network.agents.filter(({ blocks }) => blocks.length > 0).map(({ id }) => id);
  const parts = [
    ...Object.values(result.models ?? {}),
    ...(result.describe && isRefused(result.describe) ? [result.describe] : []),
  ];
  const body = html`<header>
<p class="caption">meshlsq ${result.release} · ${counted(sites.length, 'site')} · method ${result.method}</p>
<div class="title"><h1>${result.name}</h1>${isWhole ? badge('good', 'Converged') : badge('bad', 'Incomplete')}</div>
${!isWhole && html`<p class="note bad">${verdictOn(result)} See the details below.</p>`}
${common.map((note) => html`<p class="note">${withFlagsMarked(note)}</p>`)}
</header>
${baselineSection(result)}
${modelsSection(models)}
${forestSections(models)}
${
  parts.length > 0 &&
  section(
    'details',
    'Details',
    'What each model is, and what to beware of.',
    parts.map((part) => detailsOf(part, common)),
  )
}
<details><summary>Network and traffic</summary>
<div class="pair">${networkSection(result, loads, new Set())}${trafficSection(result, loads)}</div>
</details>`;
  return renderDocument({ title: `${result.name} · meshlsq report`, body, assets }).markup;
}

function baselineSection(result: Result): Html | undefined {
  const described = describedIn(result);
  if (!described) return undefined;
  const rows = baselineRows(described).map(
    ({ variable, label, cells }) =>
      html`<tr class="${variable !== undefined && 'first'}"><th>${variable}</th><td class="words">${label}</td>${cells.map((cell) => html`<td>${cell}</td>`)}</tr>`,
  );
  const caption = [
    described.by !== undefined && `By ${described.by}. `,
    'Percentages are of the rows that have the variable. Quartiles are right to 1% of the standard deviation. ',
    hasSuppressed(described) && NOTE_ON_SUPPRESSED,
  ];
  const headings = groupHeadings(described).map((heading) => html`<th>${heading}</th>`);
  return section(
    'baseline',
    'Baseline characteristics',
    caption,
    html`<div class="scroll"><table class="baseline"><thead><tr><th></th><th></th>${headings}</tr></thead><tbody>${rows}</tbody></table></div>`,
  );
}

function detailsOf(part: Result | RefusedPart, common: readonly string[]): Html {
  const facts = isRefused(part) ? [] : modelFacts(part);
  const kind = isRefused(part) ? 'refused' : (modelName(part) ?? 'least squares');
  const notes = part.notes.filter((note) => !common.includes(note));
  return html`<div class="band"><h3>${part.name}<span>${kind}</span></h3><div>
<dl>${facts.map(([label, text]) => html`<dt>${label}</dt><dd>${text}</dd>`)}</dl>
${notes.map((note) => html`<p class="note ${part.status === 'converged' ? 'warn' : 'bad'}">${withFlagsMarked(note)}</p>`)}
</div></div>`;
}
