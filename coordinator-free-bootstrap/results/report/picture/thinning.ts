import { counted } from '../../../../agent/base/wording.js';
import { formatCount } from '../../../../agent/page/numbers.js';
import type { Projection } from './view.js';

/** Up to `most` visible points are all kept. Of more, none within `gap` pixels of an earlier one. */
export function thinned(
  { width, height, x, y }: Projection,
  points: readonly number[],
  { most, gap }: { readonly most: number; readonly gap: number },
): readonly number[] {
  if (points.length <= most) return points;
  const stride = Math.ceil(width);
  const isTaken = new Uint8Array(stride * Math.ceil(height));
  return points.filter((point) => {
    const [column, row] = [Math.floor(x[point]), Math.floor(y[point])];
    if (isTaken[row * stride + column]) return false;
    for (let near = Math.max(0, row - gap + 1); near < row + gap; near++) {
      const reach = Math.ceil(Math.sqrt(gap ** 2 - (near - row) ** 2));
      const [from, to] = [Math.max(0, column - reach + 1), Math.min(stride, column + reach)];
      isTaken.fill(1, near * stride + from, near * stride + to);
    }
    return true;
  });
}

/** `310 of 9,999 ellipses`, or nothing if all are drawn. */
export function shareOf(drawnCount: number, count: number, noun: string): string[] {
  return drawnCount < count ? [`${formatCount(drawnCount)} of ${counted(count, noun)}`] : [];
}

export function remarkOnThinning(shares: readonly string[]): string | false {
  return shares.length > 0 && `Thinned where they crowd, to ${shares.join(', ')}.`;
}
