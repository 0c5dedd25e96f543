import { counted } from '../../../agent/base/wording.js';
import { type Html, html } from '../../../agent/page/html.js';
import { formatCount } from '../../../agent/page/numbers.js';
import { section } from '../../../agent/page/parts.js';
import { coefficientsOf, isIndexed, statisticOf } from '../../../agent/result/inference.js';
import type { Result } from '../../../agent/result/result.js';
import { PAGE_ROWS, type SolutionData, solutionPage, type Unknown } from './solution-table.js';

/** Coordinates come by the 100,000, and no digit of their errors beyond these is shown. */
const shortened = (error: number): number => Number(error.toPrecision(8));

export async function solutionDataOf(result: Result): Promise<SolutionData> {
  const coefficients = await coefficientsOf(result);
  const all = coefficients.map(({ name, value, standardError, interval, pValue }): Unknown => {
    if (standardError === undefined) return [name, value];
    if (standardError === null || !interval) return [name, value, null];
    const halfWidth = (interval[1] - interval[0]) / 2;
    if (pValue !== undefined) return [name, value, [standardError, halfWidth, pValue]];
    return [name, value, [shortened(standardError), shortened(halfWidth)]];
  });
  // Of very many unknowns, those whose errors were asked for by name matter most.
  const asked = all.filter(([, , spread]) => spread !== undefined);
  const others = all.filter(([, , spread]) => spread === undefined);
  return {
    hasIntervals: asked.some(([, , spread]) => spread),
    statistic: coefficients.every(({ name }) => isIndexed(result, name))
      ? null
      : statisticOf(result),
    unknowns: all.length > PAGE_ROWS ? [...asked, ...others] : all,
    undetermined: result.undetermined,
    ...(result.ratio && { ratio: result.ratio }),
    ...(result.runaways && { runaways: result.runaways }),
  };
}

/** The first page of the table, so that it shows with scripts off, and the controls for the rest. */
export function solutionSection(result: Result, data: SolutionData): Html {
  const view = { query: '', onlyUndetermined: false, start: 0, length: PAGE_ROWS };
  const { table, position, matches } = solutionPage(data, view);
  const undetermined = data.undetermined.length;
  const caption = [
    matches < result.unknowns
      ? `The agents here hold ${formatCount(matches)} of the ${counted(result.unknowns, 'unknown')}. `
      : `${counted(matches, 'unknown')}. `,
    undetermined > 0 &&
      `The data do not fix ${undetermined < matches ? formatCount(undetermined) : 'any'} of them. `,
    result.status !== 'converged' &&
      !result.runaways &&
      'These are the best values found, and may be far off. ',
    data.hasIntervals &&
      data.statistic !== null &&
      'Each 95% interval is drawn on its own scale, and is grey if it includes 0.',
    data.hasIntervals &&
      data.ratio &&
      ` The ends that are given are those of the ${data.ratio} ratio.`,
    result.standardErrors
      ? !data.hasIntervals && 'None has a standard error.'
      : result.status === 'converged' &&
        html`For ${data.statistic && 'p-values and '}95% intervals, run with <code>--standard-errors</code>.`,
  ];
  const controls = html`<div class="controls caption" ${matches <= PAGE_ROWS && 'hidden'}>
<input id="query" type="search" placeholder="Find an unknown" aria-label="Find an unknown">
<label ${undetermined === 0 && 'hidden'}><input id="only-undetermined" type="checkbox"> Undetermined only</label>
<span id="position" role="status">${position}</span>
<button id="previous" type="button">Previous</button><button id="next" type="button">Next</button>
</div>`;
  return section('solution', 'Solution', caption, [
    controls,
    html`<div id="unknowns" class="scroll">${table}</div>`,
  ]);
}
