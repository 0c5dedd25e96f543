import { counted } from '../../../agent/base/wording.js';
import { renderDocument } from '../../../agent/page/document.js';
import { type Html, html } from '../../../agent/page/html.js';
import { convergenceSection, section } from '../../../agent/page/parts.js';
import type { Result } from '../../../agent/result/result.js';
import type { HistoryPoint } from '../../../agent/script/context.js';
import { isIterative } from '../../../agent/topology/settings.js';
import type { ErrorCurve } from '../error-curve.js';
import {
  countedPasses,
  fitFacts,
  modelFacts,
  modelName,
  remarksOnChiSquared,
} from '../fit-facts.js';
import { fitsOf } from '../fits.js';
import { remarksOnRejected } from '../rejected-rows.js';
import { remarksOnRows } from '../row-findings.js';
import { agentFitsSection } from './agent-fits.js';
import { errorSection } from './errors.js';
import { heading } from './heading.js';
import { holdingsSection } from './holdings.js';
import { networkSection } from './network.js';
import { assets } from './page-assets.js';
import type { SceneData } from './picture/scene.js';
import { type PictureSources, pictureOf } from './picture/section.js';
import { pointsSection } from './points.js';
import { rejectedSection, residualSections } from './residuals.js';
import { solutionDataOf, solutionSection } from './solution.js';
import type { SolutionData } from './solution-table.js';
import { renderStudyReport } from './study-page.js';
import { loadsOf, trafficSection } from './traffic.js';

/** What `browser/main.ts` needs. The rest of the page is plain markup. */
export interface ReportData {
  /** Null for a method with no rounds. */
  readonly history: readonly HistoryPoint[] | null;
  readonly tolerance: number;
  readonly solution: SolutionData;
  /** Only for a fit with points. */
  readonly picture?: SceneData;
}

/** `ReportData` as JSON, deflated, in base 64. */
export type PackedData = string;

const MAX_UNPACKED_UNKNOWNS = 10_000;

/** What lies beside the results, if the run wrote it. */
interface Extras extends PictureSources {
  readonly errors?: ErrorCurve;
}

/** One HTML file about a run, from the merged results of any of its agents. The fit comes first. */
export async function renderReport(result: Result, extras: Extras = {}): Promise<string> {
  if (result.models) return renderStudyReport(result);
  const { errors, findings } = extras;
  const fits = fitsOf(result);
  const outliers = fits.filter((fit) => fit.standsOut);
  const loads = loadsOf(result);
  const solution = await solutionDataOf(result);
  const warnings = [
    ...remarksOnChiSquared(result),
    ...remarksOnRejected(result),
    ...(findings ? remarksOnRows(result, findings) : []),
  ];
  const network = networkSection(result, loads, new Set(outliers.map((fit) => fit.id)));
  const picture = pictureOf(result, extras);
  const body = html`${heading(result, outliers, warnings)}
${picture?.section}
${solutionSection(result, solution)}
<div class="pair">${fitSection(result)}${agentFitsSection(result, fits)}</div>
${rejectedSection(result)}
${residualSections(findings)}
<div class="pair">${network}${trafficSection(result, loads)}</div>
${isIterative(result.method) && convergenceSection(remarkOnRounds(result))}
${errorSection(result, errors)}
${result.equations ? pointsSection(result) : holdingsSection(result.network)}
${footer(result)}`;
  const data: ReportData = {
    history: isIterative(result.method) ? result.history : null,
    tolerance: result.settings.tolerance,
    solution,
    picture: picture?.data,
  };
  const title = `${result.name} · meshlsq report`;
  return renderDocument({ title, body, assets, data: await packedIfLarge(data) }).markup;
}

/** Networks have by far the most unknowns, and their data deflate to under half. */
async function packedIfLarge(data: ReportData): Promise<ReportData | PackedData> {
  if (!data.picture || data.solution.unknowns.length <= MAX_UNPACKED_UNKNOWNS) return data;
  const { deflateSync } = await import('node:zlib');
  return deflateSync(JSON.stringify(data), { level: 3 }).toString('base64');
}

function fitSection(result: Result): Html {
  const rows = [...modelFacts(result), ...fitFacts(result)].map(
    ([label, text]) => html`<tr><th>${label}</th><td class="words">${text}</td></tr>`,
  );
  const model = `${modelName(result) ?? 'least squares'} fit of ${counted(result.rows, 'row')}`;
  const purpose = result.equations ? '' : ' of reweighting';
  const passes = result.passes ? `, in ${countedPasses(result.passes)}${purpose}` : '';
  return section('fit', 'Fit', `A ${model}${passes}.`, html`<table><tbody>${rows}</tbody></table>`);
}

/** The history follows the last solve for z alone, which others may outlast. */
function remarkOnRounds({ rounds, history, passes, settings }: Result): string | false {
  if (passes) return ' This is the last pass: each starts from the one before.';
  const more = rounds - (history.at(-1)?.[0] ?? rounds);
  const purpose = settings.standardErrors ? 'the rank and the standard errors' : 'the rank';
  return more > 0 && ` Finding ${purpose} took ${counted(more, 'more round')}.`;
}

/** What it takes to run it again. */
function footer({
  method,
  settings,
  rounds,
  setupRounds,
  sequentialHops,
  errorEstimate,
  release,
}: Result): Html {
  const { rho, proximal, metric, tolerance, ridge } = settings;
  const tuning = method === 'admm' ? `rho ${rho}, proximal ${proximal}` : `metric ${metric}`;
  const iterates = isIterative(method);
  const facts = [
    `Method ${method}${iterates ? `, ${tuning}, tolerance ${tolerance}` : ''}${ridge > 0 ? `, ridge ${ridge}` : ''}`,
    iterates && `${counted(rounds, 'round')} and ${counted(setupRounds, 'set-up round')}`,
    counted(sequentialHops, 'sequential hop'),
    errorEstimate !== null && `estimated solver error ${errorEstimate.toExponential(0)}`,
    release && `meshlsq ${release}`,
  ];
  return html`<footer class="caption">${facts.filter(Boolean).join(' · ')}</footer>`;
}
