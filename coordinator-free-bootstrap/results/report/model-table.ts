// A study's models side by side, as a paper's second table.

import { type Content, type Html, html } from '../../../agent/page/html.js';
import { formatCount, formatProbability, formatReal } from '../../../agent/page/numbers.js';
import { section } from '../../../agent/page/parts.js';
import type { Coefficient } from '../../../agent/result/inference.js';
import type { Result } from '../../../agent/result/result.js';
import { INTERCEPT } from '../../../agent/topology/topology.js';
import { kindOfErrors } from '../fit-facts.js';

/** So many fit across a page. More go on in further tables. */
const MAX_COLUMNS = 5;
const DIGITS = 3;

export interface ReportedModel {
  readonly result: Result;
  readonly coefficients: ReadonlyMap<string, Coefficient>;
}

/** The ratio if there is one, or else the estimate; and its interval. */
export function effectText({ value, interval, ratio, ratioInterval }: Coefficient): string[] {
  const ends = ratio === undefined ? interval : ratioInterval;
  const middle = ratio ?? value;
  // Enough digits to tell the ends apart, however narrow the interval is.
  const more = ends ? Math.floor(Math.log10(Math.abs(middle) / (ends[1] - ends[0]))) : 0;
  const shown = (number: number) =>
    formatReal(number, DIGITS + Math.min(Math.max(more || 0, 0), 9));
  return ends ? [shown(middle), `[${ends.map(shown).join(', ')}]`] : [shown(middle)];
}

export function modelsSection(models: readonly ReportedModel[]): Html | false {
  const size = Math.ceil(models.length / Math.ceil(models.length / MAX_COLUMNS));
  const tables = models.flatMap((_, k) =>
    k % size === 0 ? tableOf(models.slice(k, k + size)) : [],
  );
  const caption =
    'Each estimate has its 95% interval and its p-value. A joint test is Wald’s, of all the unknowns of a term.';
  return models.length > 0 && section('models', 'Models', caption, tables);
}

function tableOf(models: readonly ReportedModel[]): Html {
  const row = (label: string, cellOf: (model: ReportedModel) => Content, kind = '') => {
    const cells = models.map(cellOf);
    return (
      cells.some(Boolean) &&
      html`<tr class="${kind}"><th>${label}</th>${cells.map((cell) => html`<td>${cell}</td>`)}</tr>`
    );
  };
  const fact = (label: string, of: (result: Result) => string | false | undefined) =>
    row(label, ({ result }) => of(result), 'fact');
  const count = (value?: number) => value !== undefined && formatCount(value);
  const real = (value?: number) => value !== undefined && formatReal(value, 4);
  const chance = (p?: number) => p !== undefined && `p ${formatProbability(p)}`;
  const names = new Set(models.flatMap(({ coefficients }) => [...coefficients.keys()]));
  const terms = new Set(models.flatMap(({ result }) => Object.keys(result.termPValues ?? {})));
  const headings = models.map(
    ({ result: { name, ratio, status } }) =>
      html`<th class="${status !== 'converged' && 'bad'}">${name}<span>${ratio ? `${ratio} ratio` : 'estimate'}${status !== 'converged' && ', not converged'}</span></th>`,
  );
  return html`<div class="scroll"><table class="models"><thead><tr><th></th>${headings}</tr></thead><tbody>
${Array.from(names, (name) => row(name, ({ result, coefficients }) => cellOf(result, coefficients.get(name))))}
${Array.from(terms, (term) => fact(`Joint test of ${term}`, ({ termPValues = {} }) => Object.hasOwn(termPValues, term) && chance(termPValues[term])))}
${fact('Compared with', ({ comparison, comparePValue }) => comparison && `${comparison.with}: ${chance(comparePValue)}`)}
${fact('Rows used', ({ rows }) => count(rows))}
${fact('Rows dropped', ({ droppedRows }) => count(droppedRows))}
${fact('Events', ({ events }) => count(events))}
${fact('R²', ({ rSquared }) => real(rSquared))}
${fact('Dispersion', ({ dispersion }) => real(dispersion))}
${fact('θ', ({ theta }) => real(theta))}
${fact('AIC', ({ aic }) => aic?.toFixed(1))}
${fact('Errors', (result) => result.standardErrors && (kindOfErrors(result) ?? 'classical'))}
</tbody></table></div>`;
}

function cellOf({ ratio }: Result, coefficient?: Coefficient): Content {
  // e to the intercept is no ratio.
  if (!coefficient || (ratio && coefficient.name === INTERCEPT)) return false;
  if (coefficient.runsAway) return html`<span>runs away</span>`;
  if (coefficient.isUndetermined) return html`<span>undetermined</span>`;
  const [middle, interval] = effectText(coefficient);
  const { pValue } = coefficient;
  return html`<b>${middle}</b> ${interval}${pValue !== undefined && html`<span>p ${formatProbability(pValue)}</span>`}`;
}
