import { renderDocument } from '../../../agent/page/document.js';
import { type Html, html } from '../../../agent/page/html.js';
import { convergenceSection } from '../../../agent/page/parts.js';
import type { HistoryPoint } from '../../../agent/solver/contract.js';
import type { Result } from '../../../agent/store/result.js';
import { counted } from '../../../agent/wording.js';
import type { ErrorCurve } from '../error-curve.js';
import { fitsOf } from '../fits.js';
import { errorSection } from './errors.js';
import { heading } from './heading.js';
import { holdingsSection } from './holdings.js';
import { networkSection } from './network.js';
import { assets } from './page-assets.js';
import { residualsSection } from './residuals.js';
import { solutionDataOf, solutionSection } from './solution.js';
import type { SolutionData } from './solution-table.js';
import { loadsOf, trafficSection } from './traffic.js';

/** What `browser/main.ts` needs. The rest of the page is plain markup. */
export interface ReportData {
  readonly history: readonly HistoryPoint[];
  readonly tolerance: number;
  readonly solution: SolutionData;
}

/** One HTML file about a run, from the merged results of any of its agents. */
export function renderReport(result: Result, errors?: ErrorCurve): string {
  const fits = fitsOf(result);
  const outliers = fits.filter((fit) => fit.standsOut);
  const loads = loadsOf(result);
  const solution = solutionDataOf(result);
  const network = networkSection(result, loads, new Set(outliers.map((fit) => fit.id)));
  const body = html`${heading(result, outliers)}
<div class="pair">${network}${convergenceSection(remarkOnLastRounds(result))}</div>
${errorSection(result, errors)}
${solutionSection(result, solution)}
<div class="pair">${residualsSection(result, fits)}${trafficSection(result, loads)}</div>
${holdingsSection(result.network)}
${footer(result)}`;
  const data: ReportData = {
    history: result.history,
    tolerance: result.settings.tolerance,
    solution,
  };
  return renderDocument({ title: `${result.name} · meshlsq report`, body, assets, data }).markup;
}

/** The history follows the solve for z alone, which others may outlast. */
function remarkOnLastRounds({ rounds, history, settings }: Result): string | false {
  const more = rounds - (history.at(-1)?.[0] ?? rounds);
  const purpose = settings.standardErrors ? 'the rank and the standard errors' : 'the rank';
  return more > 0 && ` Finding ${purpose} took ${counted(more, 'more round')}.`;
}

/** What it takes to run it again. */
function footer(result: Result): Html {
  const { method, rho, proximal, metric, tolerance, ridge } = result.settings;
  const tuning = method === 'admm' ? `rho ${rho}, proximal ${proximal}` : `metric ${metric}`;
  const facts = [
    `Method ${method}, ${tuning}, tolerance ${tolerance}${ridge > 0 ? `, ridge ${ridge}` : ''}`,
    counted(result.setupRounds, 'set-up round'),
    counted(result.sequentialHops, 'sequential hop'),
    ...(result.degreesOfFreedom === null
      ? []
      : [`${counted(result.degreesOfFreedom, 'degree')} of freedom`]),
  ];
  return html`<footer class="caption">${facts.join(' · ')}</footer>`;
}
