// What the picture of a network is drawn from, by Node and again by the browser.
import type { Ellipse } from '../../../../agent/models/equations/points.js';

/** The page carries this beside the solution, which has the coordinates. Lists are by point. */
export interface SceneData {
  /** All the network's, so that a site has the same colour in every report. */
  readonly sites: readonly string[];
  /** The indexed names that are drawn. On a map: x, y and perhaps z. */
  readonly names: readonly string[];
  /** Of a survey: where x and y point, such as `ne`. */
  readonly compass?: string;
  /** Poses come first, in the order of their path. */
  readonly ids: readonly string[];
  /** The sites whose equations use the point. Several make it a shared one. */
  readonly holders: readonly (readonly number[])[];
  readonly fixed: Readonly<Record<string, number>>;
  /** For each pose: the site whose path goes on to the next one, or `NO_SITE`. */
  readonly steps: readonly number[];
  /** At 95% confidence, with the angle from `names[0]` towards `names[1]`. Empty if none has one. */
  readonly ellipses: readonly (Ellipse | null)[];
  /** By site: the pairs of points that its observations join, one pair after another. */
  readonly lines: readonly (readonly number[])[];
  /** The worst first. */
  readonly worst: readonly MarkedObservation[];
}

export interface MarkedObservation {
  /** The station first. Empty if its ids name no point that is drawn. */
  readonly points: readonly number[];
  /** Whether it is further from the fit than chance explains. */
  readonly isSuspect: boolean;
}

export interface Scene extends SceneData {
  /** By name, and then by point. NaN where a point has no such coordinate. */
  readonly coordinates: readonly Float64Array[];
  readonly isFixed: readonly Uint8Array[];
}

export const NO_SITE = -1;

export function sceneOf(
  data: SceneData,
  estimateOf: (unknown: string) => number | undefined,
): Scene {
  const { names, ids, fixed } = data;
  const isFixed = names.map(() => new Uint8Array(ids.length));
  const coordinates = names.map((name, axis) =>
    Float64Array.from(ids, (id, point) => {
      const unknown = `${name}[${id}]`;
      const estimate = estimateOf(unknown);
      isFixed[axis][point] = Number(estimate === undefined && unknown in fixed);
      return estimate ?? fixed[unknown] ?? Number.NaN;
    }),
  );
  return { ...data, coordinates, isFixed };
}

/** The least and the most of those that are numbers. */
export function rangeOf(values: Iterable<number>): [least: number, most: number] {
  let [least, most] = [Infinity, -Infinity];
  for (const value of values) {
    if (value < least) least = value;
    if (value > most) most = value;
  }
  return [least, most];
}
