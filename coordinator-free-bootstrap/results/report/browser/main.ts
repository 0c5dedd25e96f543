import { createChart } from '../../../../agent/page/browser/chart.js';
import { byId, fill, pageData } from '../../../../agent/page/browser/dom.js';
import type { ReportData } from '../page.js';
import { PAGE_ROWS, solutionPage } from '../solution-table.js';

/** About thirty sheets of paper. */
const MAX_PRINTED_ROWS = 1000;

const { history, tolerance, solution } = pageData<ReportData>();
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
if (history) createChart()(history, tolerance);
