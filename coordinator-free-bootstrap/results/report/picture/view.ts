// A window on a map: which two coordinates it shows, where, and how large. Lengths are in pixels.
import { rangeOf, type Scene } from './scene.js';

/** The coordinates that run to the right and upwards, or with a sign of −1 the other way. */
export interface Plane {
  readonly across: number;
  readonly up: number;
  readonly signs: readonly [across: 1 | -1, up: 1 | -1];
}

export interface View {
  readonly plane: Plane;
  readonly width: number;
  readonly height: number;
  /** In the coordinates `across` and `up`. */
  readonly centre: readonly [number, number];
  /** Pixels to a unit, on both axes alike. */
  readonly scale: number;
}

/** Where each point falls in a frame, and which are inside it. */
export interface Projection {
  readonly width: number;
  readonly height: number;
  readonly x: Float64Array;
  readonly y: Float64Array;
  readonly visible: readonly number[];
}

export type FigureName = 'plan' | 'side';

/** The ways to show a figure, the default first. Only a survey's file says where north is. */
export function planesOf({ compass }: Pick<Scene, 'compass'>, figure: FigureName): Plane[] {
  if (figure === 'side') return [0, 1].map((across) => ({ across, up: 2, signs: [1, 1] }));
  if (compass) {
    const across = compass.search(/[ew]/);
    const signs = [compass.includes('e') ? 1 : -1, compass.includes('n') ? 1 : -1] as const;
    return [{ across, up: 1 - across, signs }];
  }
  return [
    { across: 0, up: 1, signs: [1, 1] },
    { across: 1, up: 0, signs: [1, 1] },
    { across: 1, up: 0, signs: [-1, -1] },
  ];
}

const HEIGHT = { least: 170, most: 680, mostToWidth: 1.3 };
/** Room for the outermost points' labels and ellipses. */
const PADDING = { most: 48, toWidth: 0.09 };

/** The view of all the points, as high as their shape needs. */
export function wholeView({ coordinates }: Scene, plane: Plane, width: number): View {
  const ranges = [plane.across, plane.up].map((axis) => rangeOf(coordinates[axis]));
  const [across, up] = ranges.map(([least, most]) => most - least);
  const padding = 2 * Math.min(PADDING.most, PADDING.toWidth * width);
  const tallest = Math.min(HEIGHT.most, HEIGHT.mostToWidth * width);
  const fitting = Math.min((width - padding) / across, (tallest - padding) / up);
  const scale = Number.isFinite(fitting) ? fitting : width;
  const [x, y] = ranges.map(([least, most]) => (least + most) / 2);
  const height = Math.round(Math.max(HEIGHT.least, up * scale + padding));
  return { plane, width, height, centre: [x, y], scale };
}

/** The coordinates at a pixel. */
export function placeAt(view: View, x: number, y: number): [across: number, up: number] {
  const { plane, width, height, centre, scale } = view;
  return [
    centre[0] + (plane.signs[0] * (x - width / 2)) / scale,
    centre[1] - (plane.signs[1] * (y - height / 2)) / scale,
  ];
}

export function project({ coordinates }: Scene, view: View): Projection {
  const { plane, width, height, centre } = view;
  const [right, up] = plane.signs.map((sign) => sign * view.scale);
  const x = coordinates[plane.across].map((value) => width / 2 + (value - centre[0]) * right);
  const y = coordinates[plane.up].map((value) => height / 2 - (value - centre[1]) * up);
  return projectionOf(width, height, x, y);
}

export function projectionOf(
  width: number,
  height: number,
  x: Float64Array,
  y: Float64Array,
): Projection {
  const visible: number[] = [];
  for (let point = 0; point < x.length; point++) {
    if (x[point] >= 0 && x[point] < width && y[point] >= 0 && y[point] < height)
      visible.push(point);
  }
  return { width, height, x, y, visible };
}

export const tenths = (pixels: number): number => Math.round(10 * pixels) / 10;

/** A point as a path's data has it. */
export const pixelOf = ({ x, y }: Projection, point: number): string =>
  `${tenths(x[point])} ${tenths(y[point])}`;
