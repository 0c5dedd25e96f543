import { type Html, html } from '../../../agent/page/html.js';

/** A value for each of some rounds. */
export type Curve = readonly (readonly [round: number, value: number])[];

export interface Series {
  readonly label: string;
  readonly colour: string;
  readonly dashed?: boolean;
  readonly curve: Curve;
}

/** From Okabe and Ito's palette, which colour-blind readers can tell apart. */
export const COLOURS = { blue: '#0072b2', red: '#d55e00', green: '#009e73', purple: '#cc79a7' };

export const PLOT_HEIGHT = 360;
const MARGIN = { left: 56, right: 24, top: 36, bottom: 44 };
const MOST_TICKS = 9;
const LEGEND_STEP = 170;

/** The least of 1, 2, 5, 10, 20, … that covers a span in few enough ticks. */
function tickStep(span: number): number {
  const power = 10 ** Math.max(0, Math.floor(Math.log10(span / MOST_TICKS)));
  return power * ([1, 2, 5].find((k) => span / (k * power) <= MOST_TICKS) ?? 10);
}

function ticks(from: number, to: number): number[] {
  const step = tickStep(to - from);
  const first = Math.ceil(from / step);
  return Array.from({ length: Math.floor(to / step) - first + 1 }, (_, k) => (first + k) * step);
}

/** Curves against rounds, on a log scale, as SVG in the colour of the text. They skip a 0. */
export function logPlot(title: string, series: readonly Series[], width: number): Html {
  const curves = series.map(({ curve }) =>
    curve
      .map(([round, value]) => [round, Math.log10(value)])
      .filter((point) => point.every(Number.isFinite)),
  );
  const all = curves.flat();
  const lastRound = all.reduce((last, [round]) => Math.max(last, round), 1);
  const highest = Math.ceil(all.reduce((most, [, decade]) => Math.max(most, decade), 0));
  const lowest = Math.floor(all.reduce((least, [, decade]) => Math.min(least, decade), -1));
  const { left, top } = MARGIN;
  const [right, bottom] = [width - MARGIN.right, PLOT_HEIGHT - MARGIN.bottom];
  const x = (round: number) => Math.round(left + ((right - left) * round) / lastRound);
  const y = (decade: number) =>
    (top + ((bottom - top) * (highest - decade)) / (highest - lowest)).toFixed(1);

  const rule = (path: string) => html`<path d="${path}" stroke="currentColor" opacity=".15"/>`;
  const levels = ticks(lowest, highest).map(
    (decade) => html`${rule(`M${left} ${y(decade)}H${right}`)}
<text x="${left - 8}" y="${y(decade)}" dy="4" text-anchor="end">${decade ? `1e${decade}` : 1}</text>`,
  );
  const rounds = ticks(0, lastRound).map(
    (round) => html`${rule(`M${x(round)} ${top}V${bottom}`)}
<text x="${x(round)}" y="${bottom + 18}" text-anchor="middle">${round}</text>`,
  );
  const lines = series.map(({ label, colour, dashed }, k) => {
    // One point to a pixel is all that shows. A first step of no length marks a lone point too.
    const pixels = [...new Map(curves[k].map(([round, decade]) => [x(round), y(decade)]))];
    const path = pixels.map(([across, down], at) =>
      at ? `L${across} ${down}` : `M${across} ${down}h0`,
    );
    const legend = left + k * LEGEND_STEP;
    return html`<path d="M${legend} 12h24${path}" fill="none" stroke="${colour}" stroke-width="1.8" stroke-linecap="round" stroke-dasharray="${dashed ? '5 5' : 'none'}"/>
<text x="${legend + 30}" y="16">${label}</text>`;
  });
  return html`<svg viewBox="0 0 ${width} ${PLOT_HEIGHT}" role="img" aria-label="${title}" font-size="12" fill="currentColor">${levels}${rounds}
<text x="${(left + right) / 2}" y="${PLOT_HEIGHT - 6}" text-anchor="middle">round</text>${lines}</svg>`;
}
