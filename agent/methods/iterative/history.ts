import type { HistoryPoint } from '../../script/context.js';

/** Enough for a smooth curve, and small enough for every checkpoint and result. */
const MOST_POINTS = 400;

/** Rounds and residuals in pairs, at least `stride` rounds apart but for the newest. */
export type History = { pairs: Float64Array; count: number; stride: number };

export function startHistory(): History {
  return { pairs: new Float64Array(2 * MOST_POINTS), count: 0, stride: 1 };
}

export function record(history: History, round: number, residual: number): void {
  const { pairs } = history;
  if (!Number.isFinite(residual)) return;
  if (history.count === MOST_POINTS) thin(history);
  const last = 2 * (history.count - 1);
  const replaces =
    (last >= 0 && pairs[last] === round) ||
    (last >= 2 && pairs[last] - pairs[last - 2] < history.stride);
  if (!replaces) history.count++;
  pairs[2 * history.count - 2] = round;
  pairs[2 * history.count - 1] = residual;
}

function thin(history: History): void {
  const { pairs } = history;
  history.count /= 2;
  for (let point = 1; point < history.count; point++) {
    pairs[2 * point] = pairs[4 * point];
    pairs[2 * point + 1] = pairs[4 * point + 1];
  }
  history.stride = (pairs[2 * history.count - 2] - pairs[0]) / history.count;
}

export function pointsOf({ pairs, count }: History): HistoryPoint[] {
  return Array.from({ length: count }, (_, point) => [pairs[2 * point], pairs[2 * point + 1]]);
}
