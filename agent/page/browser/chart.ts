import uPlot from 'uplot';
import type { HistoryPoint } from '../../script/context.js';
import { formatCount } from '../numbers.js';
import { byId } from './dom.js';

// A canvas keeps its colours when it is printed, so these suit both light and dark paper.
const CURVE = '#3b7dd8';
const LABEL = '#7b8494';
const GRID = '#7b849426';
const HEIGHT_PX = 320;
/** Where a residual of exactly 0 is drawn: under anything that rounding leaves. */
const ZERO_EXPONENT = -17;
/** Up to this many points are marked one by one. */
const MAX_MARKED_POINTS = 12;
const ROUND_STEPS = Array.from(
  { length: 27 },
  (_, k) => [1, 2, 5][k % 3] * 10 ** Math.floor(k / 3),
);

/**
 * Makes the convergence chart, and returns the function that draws a history in it. It plots
 * exponents on a linear scale, since uPlot's log scale has no ticks for the most extreme values.
 */
export function createChart(): (history: readonly HistoryPoint[], tolerance: number) => void {
  const holder = byId('chart');
  const font = `12px ${getComputedStyle(holder).fontFamily}`;
  const axis = { stroke: LABEL, font, ticks: { show: false }, grid: { stroke: GRID, width: 1 } };
  const size = () => ({ width: holder.clientWidth, height: HEIGHT_PX });
  let points: readonly HistoryPoint[] = [];
  let goal: number | null = null;

  function describe(index: number | null | undefined): void {
    const point = points[index ?? points.length - 1];
    byId('reading').textContent = point
      ? `Round ${formatCount(point[0])}: ${point[1].toExponential(1)}`
      : 'No rounds to show.';
  }

  function drawGoal(plot: uPlot): void {
    if (goal === null || points.length === 0) return;
    const { ctx, bbox } = plot;
    const y = plot.valToPos(goal, 'y', true);
    const pixel = uPlot.pxRatio;
    ctx.save();
    Object.assign(ctx, { strokeStyle: LABEL, fillStyle: LABEL, lineWidth: pixel });
    Object.assign(ctx, { textAlign: 'left', textBaseline: 'bottom' });
    ctx.setLineDash([4 * pixel, 4 * pixel]);
    ctx.stroke(new Path2D(`M${bbox.left} ${y}h${bbox.width}`));
    ctx.fillText('tolerance', bbox.left + 6 * pixel, y - 3 * pixel);
    ctx.restore();
  }

  const plot = new uPlot(
    {
      ...size(),
      padding: [12, 20, 0, 0],
      legend: { show: false },
      cursor: { y: false, drag: { x: false } },
      scales: {
        x: { time: false, range: (_, __, last) => [0, Math.max(last ?? 0, 1)] },
        y: {
          range: (_, low, high) => [Math.min(low ?? 0, goal ?? -1) - 0.5, Math.max(high ?? 0, 0)],
        },
      },
      axes: [
        {
          ...axis,
          grid: { show: false },
          size: 28,
          label: 'round',
          labelFont: font,
          labelSize: 18,
          space: 64,
          incrs: ROUND_STEPS,
          values: (_, rounds) => rounds.map(formatCount),
        },
        {
          ...axis,
          space: 34,
          incrs: [1, 2, 3, 4, 5, 10, 20, 50, 100],
          values: (_, exponents) => exponents.map((e) => (e === 0 ? '1' : `1e${e}`)),
        },
      ],
      series: [
        {},
        {
          stroke: CURVE,
          width: 2,
          pxAlign: 0,
          points: { show: () => points.length <= MAX_MARKED_POINTS },
        },
      ],
      hooks: { draw: [drawGoal], setCursor: [({ cursor }) => describe(cursor.idx)] },
    },
    [[], []],
    holder,
  );
  new ResizeObserver(() => plot.setSize(size())).observe(holder);

  return (history, tolerance) => {
    points = history.filter(([, residual]) => Number.isFinite(residual));
    goal = tolerance > 0 ? Math.log10(tolerance) : null;
    plot.setData([
      points.map(([round]) => round),
      points.map(([, residual]) => (residual > 0 ? Math.log10(residual) : ZERO_EXPONENT)),
    ]);
    describe(plot.cursor.idx);
  };
}
