// Helmert's transformation in the plane, from sums over all sites. With positions as complex numbers,
// a provisional p lies in the world at a p + b.

import type { Frame } from './frame.js';
import type { Position } from './loci.js';

/** Under this share of their squares, the spread of the common points is rounding: they are one point. */
const LEAST_SPREAD = 1e-9;

export function sumsFor(frame: Frame, world: Frame): number[] {
  const sums = new Array<number>(10).fill(0);
  const add = (first: number, terms: readonly number[]): void => {
    for (const [k, term] of terms.entries()) sums[first + k] += term;
  };
  for (const [point, [px, py]] of frame.positions) {
    const [wx, wy] = world.positions.get(point) ?? [];
    if (wx === undefined || wy === undefined) continue;
    add(0, [1, px, py, wx, wy, px * px + py * py, wx * px + wy * py, wy * px - wx * py]);
  }
  for (const [sight, bearing] of frame.bearings) {
    const turn = Number(world.bearings.get(sight)) - bearing;
    if (!Number.isNaN(turn)) add(8, [Math.cos(turn), Math.sin(turn)]);
  }
  return sums;
}

/** It needs two common points; or one, with a bearing and a scale. */
export function similarityOf(
  [count, ...sums]: readonly number[],
  isToScale: boolean,
): ((position: Position) => Position) | undefined {
  const [px, py, wx, wy, squares, dot, cross, cos, sin] = sums.map((sum) => sum / count);
  const spread = squares - px * px - py * py;
  const hasTwo = spread > LEAST_SPREAD * squares;
  const size = hasTwo ? spread : Math.hypot(cos, sin);
  if (count === 0 || size === 0 || !(hasTwo || isToScale)) return undefined;
  const ax = (hasTwo ? dot - wx * px - wy * py : cos) / size;
  const ay = (hasTwo ? cross - wy * px + wx * py : sin) / size;
  return ([x, y]) => [wx + ax * (x - px) - ay * (y - py), wy + ay * (x - px) + ax * (y - py)];
}
