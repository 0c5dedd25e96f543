import { type Html, html } from '../../../agent/page/html.js';
import { formatCount } from '../../../agent/page/numbers.js';
import { section } from '../../../agent/page/parts.js';
import type { Result } from '../../../agent/store/result.js';
import { counted } from '../../../agent/wording.js';
import { estimatesOf } from '../intervals.js';
import { PAGE_ROWS, type SolutionData, solutionPage, type Unknown } from './solution-table.js';

export function solutionDataOf(result: Result): SolutionData {
  const all = estimatesOf(result).map(({ name, value, standardError, interval }): Unknown => {
    if (standardError === undefined) return [name, value];
    return [name, value, standardError !== null && interval ? [standardError, ...interval] : null];
  });
  // Of very many unknowns, those whose errors were asked for by name matter most.
  const asked = all.filter(([, , spread]) => spread !== undefined);
  const others = all.filter(([, , spread]) => spread === undefined);
  return {
    hasIntervals: asked.some(([, , spread]) => spread),
    unknowns: all.length > PAGE_ROWS ? [...asked, ...others] : all,
    undetermined: result.undetermined,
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
    result.status !== 'converged' && 'These are the best values found, and may be far off. ',
    data.hasIntervals &&
      'Each 95% interval is drawn on its own scale, and is grey if it includes 0.',
    result.standardErrors
      ? !data.hasIntervals && 'None has a standard error.'
      : result.status === 'converged' &&
        html`For 95% intervals, run with <code>--standard-errors</code>.`,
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
