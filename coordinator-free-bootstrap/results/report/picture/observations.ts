// Finds the points of observations, from the keys of their residuals.
import type { RowFindings } from '../../row-findings.js';
import type { MarkedObservation, SceneData } from './scene.js';

/** So many of the worst are always marked, and suspect ones up to the most. */
const MARKED = { least: 5, most: 10 };

export type WorstObservation = MarkedObservation & RowFindings['worst'][number];
/** By site: the distinct keys of all its rows. */
export type RowKeys = ReadonlyMap<string, ReadonlySet<string>>;
type PointsById = ReadonlyMap<string, number>;

/** A key is one id, or reads `to=B 1 from=A`: ids and the names of columns may both have spaces. */
export function pointsOfKey(key: string, pointsById: PointsById): number[] {
  const alone = pointsById.get(key);
  if (alone !== undefined) return [alone];
  const pieces = key.split('=');
  const points: number[] = [];
  for (let k = 1; k < pieces.length; k++) {
    const words = pieces[k].split(' ');
    const isLast = k === pieces.length - 1;
    // Only the last id is not followed by the name of a column.
    if (!isLast) words.pop();
    while (!isLast && words.length > 1 && !pointsById.has(words.join(' '))) words.pop();
    const point = pointsById.get(words.join(' '));
    if (point === undefined) return [];
    if (/(^| )(from|at|station)$/i.test(pieces[k - 1])) points.unshift(point);
    else points.push(point);
  }
  return [...new Set(points)];
}

/** A row with a list of equations comes once, by the worst of them. */
export function worstOf(
  { worst, limit }: RowFindings,
  { sites, holders }: Pick<SceneData, 'sites' | 'holders'>,
  pointsById: PointsById,
): WorstObservation[] {
  // A block may label its rows, say from 1 up, and a label can pass for the id of a point.
  const isLabelled = ({ agent, file }: RowFindings['worst'][number]): boolean =>
    worst.some(
      ({ key = '', ...other }) =>
        other.agent === agent &&
        other.file === file &&
        !key.includes('=') &&
        !holders[pointsById.get(key) ?? -1]?.includes(sites.indexOf(agent)),
    );
  const rows = new Map<string, WorstObservation>();
  for (const found of worst) {
    const isSuspect = Math.abs(found.standardised) > limit;
    if (rows.size >= MARKED[isSuspect ? 'most' : 'least']) break;
    const row = JSON.stringify([found.agent, found.file, found.row]);
    if (rows.has(row)) continue;
    const { key = '' } = found;
    const points = !key.includes('=') && isLabelled(found) ? [] : pointsOfKey(key, pointsById);
    rows.set(row, { ...found, points, isSuspect });
  }
  return [...rows.values()];
}

/** Each pair of points comes once, and not at all if it is a step of a path. */
export function linesOf(
  { sites, steps }: Pick<SceneData, 'sites' | 'steps'>,
  keys: RowKeys,
  pointsById: PointsById,
): number[][] {
  const seen = new Set<number>();
  return sites.map((site) => {
    const ends: number[] = [];
    for (const key of keys.get(site) ?? []) {
      const [station, ...targets] = pointsOfKey(key, pointsById);
      for (const target of targets) {
        const [low, high] = [Math.min(station, target), Math.max(station, target)];
        const pair = low * pointsById.size + high;
        const isStep = high === low + 1 && steps[low] >= 0;
        if (!isStep && !seen.has(pair)) ends.push(low, high);
        seen.add(pair);
      }
    }
    return ends;
  });
}
