import { html } from '../../../agent/page/html.js';
import {
  logPlot,
  PLOT_HEIGHT,
  type Series,
} from '../../../coordinator-free-bootstrap/results/report/log-plot.js';

export {
  COLOURS,
  type Series,
} from '../../../coordinator-free-bootstrap/results/report/log-plot.js';

const [WIDTH, TITLE_HEIGHT] = [760, 36];
/** Below this there is only rounding. */
const LEAST_SHOWN = 1e-14;

/** The report's plot, as a file with a title. */
export function plot(title: string, series: Series[], lastRound: number): string {
  const shown = series.map((one) => ({
    ...one,
    curve: one.curve.filter(([round, value]) => round <= lastRound && value >= LEAST_SHOWN),
  }));
  return html`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${TITLE_HEIGHT + PLOT_HEIGHT}" width="${WIDTH}" font-family="sans-serif" color="#222">
<rect width="100%" height="100%" fill="#fff"/><text x="56" y="24" font-size="15" font-weight="bold">${title}</text>
<svg y="${TITLE_HEIGHT}" height="${PLOT_HEIGHT}">${logPlot(title, shown, WIDTH)}</svg></svg>
`.markup;
}
