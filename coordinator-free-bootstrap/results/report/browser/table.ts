import { byId, fill } from '../../../../agent/page/browser/dom.js';
import { PAGE_ROWS, type SolutionData, solutionPage } from '../solution-table.js';

/** About thirty sheets of paper. */
const MAX_PRINTED_ROWS = 1000;

/** Gives the table of unknowns its search and its pages. */
export function enlivenTable(solution: SolutionData): void {
  const query = byId<HTMLInputElement>('query');
  const onlyUndetermined = byId<HTMLInputElement>('only-undetermined');
  const previous = byId<HTMLButtonElement>('previous');
  const next = byId<HTMLButtonElement>('next');
  let start = 0;

  function showPage(from: number, length = PAGE_ROWS): void {
    const view = { query: query.value, onlyUndetermined: onlyUndetermined.checked };
    const { table, position, matches } = solutionPage(solution, { ...view, start: from, length });
    fill('unknowns', table);
    byId('position').textContent = position;
    previous.disabled = from === 0;
    next.disabled = from + length >= matches;
  }

  function turnTo(row: number): void {
    start = row;
    showPage(start);
  }

  query.addEventListener('input', () => turnTo(0));
  onlyUndetermined.addEventListener('input', () => turnTo(0));
  previous.addEventListener('click', () => turnTo(start - PAGE_ROWS));
  next.addEventListener('click', () => turnTo(start + PAGE_ROWS));
  addEventListener('beforeprint', () => showPage(0, MAX_PRINTED_ROWS));
  addEventListener('afterprint', () => showPage(start));
  turnTo(0);
}
