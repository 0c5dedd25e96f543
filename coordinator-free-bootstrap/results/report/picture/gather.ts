// Finds, in the sites' results, which points there are and which of their unknowns are places.
import { indexedName, splitIndexedName } from '../../../../agent/formula/equations.js';
import { type Ellipse, type Points, planeOf } from '../../../../agent/models/equations/points.js';
import { statisticOf } from '../../../../agent/result/inference.js';
import type { Result } from '../../../../agent/result/result.js';
import { inPathOrder, stepsOf } from './paths.js';
import type { SceneData } from './scene.js';

/** In any case. Other names, such as a bus's `vm` and `va`, would make a false map. */
const PLAN_NAMES = [
  ['x', 'y'],
  ['east', 'north'],
  ['easting', 'northing'],
];
const HEIGHT_NAMES = ['z', 'height', 'up'];
/** A point with one of these is a pose. A survey's orientation is none of them. */
const ROTATION_NAME = /^(theta|yaw|heading|q[wxyz]|r[xyz])$/i;
/** The chance that a point lies outside its ellipse. */
const OUTSIDE = 0.05;
/** An ellipse is a few dozen pixels across. */
const ELLIPSE_DIGITS = 3;

export interface Gathered extends Omit<SceneData, 'lines' | 'worst'> {
  readonly isMap: boolean;
  /** Points that a map cannot show, such as those with only a height. */
  readonly unplacedCount: number;
}

/** `parts` are the results that were merged into `result`, one of each site that is here. */
export function gather(result: Result, points: Points, parts: readonly Result[]): Gathered {
  const sites = [...new Set([...result.network.agents, ...result.agents].map(({ id }) => id))];
  const holdersById = holdersOf(parts, sites);
  const has = (id: string, name: string): boolean => {
    const unknown = indexedName(name, id);
    return unknown in result.solution || unknown in points.fixed;
  };
  const all = [...holdersById.keys()];
  const axes = axesAmong(points.names);
  const placed = axes ? all.filter((id) => has(id, axes[0]) && has(id, axes[1])) : [];
  const holdersIn = (ids: readonly string[]) => ids.map((id) => holdersById.get(id) ?? []);
  const common = { sites, fixed: points.fixed };

  if (!axes || placed.length === 0) {
    const ids = all.sort(new Intl.Collator('en', { numeric: true }).compare);
    const names = points.names.filter((name) => ids.some((id) => has(id, name)));
    const bare = { steps: [], ellipses: [], isMap: false, unplacedCount: 0 };
    return { ...common, ...bare, names, ids, holders: holdersIn(ids) };
  }
  const rotations = points.names.filter((name) => ROTATION_NAME.test(name));
  const poses = inPathOrder(placed.filter((id) => rotations.some((name) => has(id, name))));
  const ids = [...new Set([...poses, ...placed])];
  const holders = holdersIn(ids);
  return {
    ...common,
    ...(/^(?:[ns][ew]|[ew][ns])$/.test(points.axes ?? '') && { compass: points.axes }),
    names: axes.filter((name) => ids.some((id) => has(id, name))),
    ids,
    holders,
    steps: stepsOf(poses, holders),
    ellipses: ellipsesOf(result, points, axes, ids),
    isMap: true,
    unplacedCount: all.length - ids.length,
  };
}

function holdersOf(parts: readonly Result[], sites: readonly string[]): Map<string, number[]> {
  const holders = new Map<string, number[]>();
  for (const { agents, solution, points } of parts) {
    const site = sites.indexOf(agents[0].id);
    for (const unknown of [...Object.keys(points?.fixed ?? {}), ...Object.keys(solution)]) {
      const { name = '', id = '' } = splitIndexedName(unknown) ?? {};
      if (!points?.names.includes(name)) continue;
      const known = holders.get(id);
      if (!known) holders.set(id, [site]);
      else if (known.at(-1) !== site) known.push(site);
    }
  }
  return holders;
}

function axesAmong(names: readonly string[]): string[] | undefined {
  const spelt = (wanted: string) =>
    names.find((name) => name === wanted) ??
    names.find((name) => name.toLowerCase() === wanted) ??
    [];
  const plan = PLAN_NAMES.map((pair) => pair.flatMap(spelt)).find((pair) => pair.length === 2);
  return plan && [...plan, ...HEIGHT_NAMES.flatMap(spelt).slice(0, 1)];
}

/**
 * From the standard ellipse to the 95% one: the root of χ² with 2 degrees of freedom, or of 2 F
 * where the residuals gave the scale. Both quantiles have a closed form.
 */
function confidenceFactor(result: Result): number {
  if (statisticOf(result) === 'z') return Math.sqrt(-2 * Math.log(OUTSIDE));
  const freedom = result.degreesOfFreedom ?? 0;
  return Math.sqrt(freedom * (OUTSIDE ** (-2 / freedom) - 1));
}

function ellipsesOf(
  result: Result,
  { names, ellipses = {} }: Points,
  [across, up]: readonly string[],
  ids: readonly string[],
): (Ellipse | null)[] {
  const plane = planeOf(names).map((at) => names[at]);
  if (!plane.includes(across) || !plane.includes(up)) return [];
  const factor = confidenceFactor(result);
  const grown = (length: number) => Number((factor * length).toPrecision(ELLIPSE_DIGITS));
  const all = ids.map((id): Ellipse | null => {
    if (!Object.hasOwn(ellipses, id)) return null;
    const [major, minor, angle] = ellipses[id];
    const turned = plane[0] === across ? angle : 90 - angle;
    return factor * major > 0 ? [grown(major), grown(minor), Math.round(turned)] : null;
  });
  return all.some(Boolean) ? all : [];
}
