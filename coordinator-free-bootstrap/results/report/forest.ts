// Forest plots: each unknown's interval in each model that has it. Ratios share one logarithmic scale.
// Differences are in their response's units, so each response has a scale of its own.

import { type Html, html } from '../../../agent/page/html.js';
import { formatReal, percent } from '../../../agent/page/numbers.js';
import { section } from '../../../agent/page/parts.js';
import { INTERCEPT } from '../../../agent/topology/topology.js';
import { axisOf } from './axis.js';
import { effectText, type ReportedModel } from './model-table.js';

/** A ratio beyond this, either way, would squeeze all the others, and its interval gets an arrow. */
const WIDEST_RATIO = 100;
/** The ends of the scale, as shares of the plot's width. */
const EDGES = [0.04, 0.96] as const;
const ROUND_RATIOS = [
  [1.1, 1.2, 1.3, 1.5],
  [1.5, 2, 3],
  [2, 5, 10],
  [3, 10, 30, 100],
  [10, 100],
];
/** The least distance between ticks, as a share of the scale. */
const TICK_GAP = 0.075;

interface Line {
  readonly name: string;
  readonly model: string;
  readonly text: string;
  readonly value: number;
  readonly interval: readonly [number, number];
}

export function forestSections(models: readonly ReportedModel[]): Html[] {
  const scaleOf = ({ result: { ratio, formula = '' } }: ReportedModel) =>
    ratio ? '' : ` in ${formula.split('~')[0].trim() || 'the response'}`;
  const plotted = models.filter(({ result }) => !result.equations);
  return [...new Set(plotted.map(scaleOf))].flatMap((scale, k) => {
    const own = plotted.filter((model) => scaleOf(model) === scale);
    const lines = linesOf(own);
    if (lines.length === 0) return [];
    const kinds = [...new Set(own.map(({ result }) => result.ratio))].join(' and ');
    const title = scale
      ? `Differences${scale}`
      : `${kinds[0].toUpperCase()}${kinds.slice(1)} ratios`;
    const caption = `With 95% intervals, on one ${scale ? 'scale' : 'logarithmic scale'}. A mark is hollow if its interval includes ${scale ? 0 : 1}. Intercepts and splines are left out.`;
    return section(k > 0 ? `forest-${k}` : 'forest', title, caption, plotOf(lines, scale === ''));
  });
}

function linesOf(models: readonly ReportedModel[]): Line[] {
  const names = new Set(models.flatMap(({ coefficients }) => [...coefficients.keys()]));
  return [...names]
    .filter((name) => name !== INTERCEPT && !/(^|:)rcs\(/.test(name))
    .flatMap((name) =>
      models.flatMap(({ result, coefficients }) => {
        const coefficient = coefficients.get(name);
        if (!coefficient?.interval) return [];
        const { value, interval } = coefficient;
        return {
          name,
          model: result.name,
          text: effectText(coefficient).join(' '),
          value,
          interval,
        };
      }),
    );
}

function plotOf(lines: readonly Line[], isRatio: boolean): Html {
  const bound = isRatio ? Math.log(WIDEST_RATIO) : Infinity;
  const ends = lines.flatMap(({ interval }) => interval);
  const least = Math.max(
    -bound,
    ends.reduce((a, b) => Math.min(a, b), 0),
  );
  const most = Math.min(
    bound,
    ends.reduce((a, b) => Math.max(a, b), 0),
  );
  const axis = axisOf(least, most, ...EDGES);
  const x = (value: number) => percent(axis.position(Math.max(least, Math.min(value, most))));
  const ticks = isRatio
    ? ratioTicks(least, most)
    : axis.ticks.map((tick) => [tick, String(tick)] as const);
  const grid = ticks.map(
    ([at]) =>
      html`<line class="${at === 0 ? 'axis' : 'grid'}" x1="${x(at)}" x2="${x(at)}" y2="100%"/>`,
  );
  const rows = lines.map(({ name, model, text, value, interval: [low, high] }, k) => {
    const isFirst = lines[k - 1]?.name !== name;
    const arrows = [low < least && [least, '‹'], high > most && [most, '›']] as const;
    return html`<tr class="${isFirst && 'first'}"><th>${isFirst && name}</th><td class="words">${model}</td>
<td class="plot"><svg class="interval ${low <= 0 && high >= 0 && 'spans-zero'}" aria-hidden="true">${grid}<line x1="${x(low)}" x2="${x(high)}" y1="50%" y2="50%"/>${arrows.map(
      (arrow) => arrow && html`<text x="${x(Number(arrow[0]))}" y="50%">${arrow[1]}</text>`,
    )}${value >= least && value <= most && html`<circle cx="${x(value)}" cy="50%" r="4"/>`}</svg></td><td>${text}</td></tr>`;
  });
  const labels = ticks.map(([at, label]) => html`<text x="${x(at)}" y="50%">${label}</text>`);
  return html`<div class="scroll"><table class="forest"><thead><tr><th>Term</th><th class="words">Model</th><th class="plot"><svg class="interval" aria-hidden="true">${labels}</svg></th><th>${isRatio ? 'Ratio' : 'Difference'} [95% interval]</th></tr></thead><tbody>${rows}</tbody></table></div>`;
}

/** By their logarithms. The finest set of round ratios that does not crowd. */
function ratioTicks(least: number, most: number): (readonly [at: number, label: string])[] {
  const sets = ROUND_RATIOS.map((ratios) => {
    const all = [
      ...ratios.map((ratio) => Number((1 / ratio).toPrecision(ratio < 2 ? 2 : 1))).toReversed(),
      1,
      ...ratios,
    ];
    return all.filter((ratio) => Math.log(ratio) >= least && Math.log(ratio) <= most);
  });
  const isSpaced = (ratios: number[]) =>
    ratios.every(
      (ratio, k) => k === 0 || Math.log(ratio / ratios[k - 1]) >= TICK_GAP * (most - least),
    );
  const reach = Math.exp(Math.max(-least, most));
  const chosen =
    sets.find((ratios, k) => isSpaced(ratios) && 2 * Math.max(...ROUND_RATIOS[k]) > reach) ??
    sets[sets.length - 1];
  return chosen.map((ratio) => [Math.log(ratio), String(Number(formatReal(ratio, 2)))]);
}
