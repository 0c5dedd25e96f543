// Compares a run's standard errors and ellipses with those of the pooled rows.
import { indexedName } from '../../../agent/formula/equations.js';
import { type Points, planeOf } from '../../../agent/models/equations/points.js';
import { modelIn, type Result } from '../../../agent/result/result.js';
import { hasRobustErrors } from '../../../agent/topology/settings.js';
import type { CentralSolution } from './solve.js';

/** Of the largest standard error. One that a datum brings below this is judged against it. */
const FIXED_BY_DATUM = 1e-3;
/** Each takes a solve, so of more an even sample is compared, and a smaller one in a very large problem. */
const MOST = { errors: 500, errorsTimesUnknowns: 2e7, ellipses: 10 };

function sampleOf<Item>(items: readonly Item[], most: number): Item[] {
  const stride = Math.ceil(items.length / most);
  return items.filter((_, k) => k % stride === 0);
}

/** Half the relative gap of the variances: that of the standard errors, if it is small and they are not. */
const gapOf = (stated: number, wanted: number, yardstick: number): number =>
  Math.abs((stated / yardstick) ** 2 - (wanted / yardstick) ** 2) / 2;

/** What turns unscaled errors into standard errors. In linear least squares, σ is the residual's matter. */
function deviationOf({ rootDispersion, scale }: CentralSolution, result: Result) {
  const { settings, residualStandardDeviation } = result;
  if (settings.sigmas === 'absolute' && scale === undefined) return 1;
  if (settings.sigmas === 'absolute') return Number(rootDispersion) / Number(scale);
  return modelIn(result).needsWholeRows ? rootDispersion : residualStandardDeviation;
}

/** The largest relative gap. Undefined if there are none to compare. */
export function standardErrorsDifference(
  central: CentralSolution,
  results: readonly Result[],
): number | undefined {
  if (hasRobustErrors(results[0].settings)) {
    const stated = results.flatMap(({ standardErrors = {} }) => Object.entries(standardErrors));
    const gaps = stated.flatMap(([name, value]) =>
      value === null ? [] : Math.abs(value / Number(central.robustErrors?.get(name)) - 1),
    );
    return central.robustErrors && gaps.length > 0 ? Math.max(...gaps) : undefined;
  }
  const deviation = deviationOf(central, results[0]);
  if (!(central.unique || central.datum) || !deviation) return undefined;
  const columns = new Map(central.whole.names.map((name, column) => [name, column]));
  const stated = results
    .flatMap(({ standardErrors = {} }) => Object.entries(standardErrors))
    .flatMap(([name, value]) => (value === null ? [] : { name, unit: value / deviation }));
  if (stated.length === 0) return undefined;
  // A datum or a constraint may fix an unknown outright, and leave only rounding for its error.
  const largest = stated.reduce((most, { unit }) => Math.max(most, unit), 0);
  const leastOf = (column: number): number =>
    Math.max(central.datum ? FIXED_BY_DATUM * largest : 0, central.leastErrors?.[column] ?? 0);

  const most = Math.min(MOST.errors, MOST.errorsTimesUnknowns / columns.size);
  const ofErrors = sampleOf(stated, most).map(({ name, unit }) => {
    const column = columns.get(name);
    if (column === undefined) return Number.POSITIVE_INFINITY;
    const wanted = central.unitStandardError(column);
    return gapOf(unit, wanted, Math.max(wanted, leastOf(column)));
  });

  const { names = [] }: Partial<Points> = results[0].points ?? {};
  const ellipses = results.flatMap(({ points }) => Object.entries(points?.ellipses ?? {}));
  const ofEllipses = sampleOf(ellipses, MOST.ellipses).flatMap(([id, [major, minor, degrees]]) => {
    // A fixed coordinate has no column.
    const plane = planeOf(names).map((k) => columns.get(indexedName(names[k], id)) ?? -1);
    const yardstick = Math.max(major / deviation, ...plane.map(leastOf));
    // The variances in three directions determine an ellipse.
    return [0, Math.PI / 4, Math.PI / 2].map((turn) => {
      const angle = (degrees * Math.PI) / 180 + turn;
      const direction = new Float64Array(columns.size);
      [Math.cos(angle), Math.sin(angle)].forEach((share, k) => {
        if (plane[k] >= 0) direction[plane[k]] = share;
      });
      const unit = Math.hypot(major * Math.cos(turn), minor * Math.sin(turn)) / deviation;
      return gapOf(unit, central.unitDeviationOf(direction), yardstick);
    });
  });
  return Math.max(...ofErrors, ...ofEllipses);
}
