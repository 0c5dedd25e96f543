// Each row's residual, leverage and standardised residual, as R's `rstandard` has them.
import type { Solution } from '../methods/method.js';
import type { Script } from '../script/peers.js';
import type { Fitting } from './estimate.js';
import { familyOf, sourceOf } from './model.js';

/** With a leverage this near to 1, a row alone fixes something, and fits whatever its value. */
const LEAST_REDUNDANCY = 1e-8;

export const WITHOUT_SHARED_ROWS =
  "Shared rows get no residuals with the method masked: a row's residual needs the other holders' values.";

/** The rows of one block, in its file's order. NaN stands where there is no value. */
export interface BlockResiduals {
  readonly file: string;
  /** Absent for private rows. */
  readonly partition?: string;
  /** From 1, among the file's data rows. */
  readonly rows: Int32Array;
  readonly keys?: readonly string[];
  /** For a list of equations, where a row comes once for each: the observed side of that one. */
  readonly equations?: readonly string[];
  /** Known only where the response is. */
  readonly fitted?: Float64Array;
  /** Observed less fitted, with no weight. */
  readonly residuals: Float64Array;
  /** Exactly 1 for a row that nothing else checks. */
  readonly leverages: Float64Array;
  readonly standardised: Float64Array;
}

/** `rootDispersion` is the standard deviation of a row of weight 1, if it is known. */
export function* residualsOf(
  { context: { plan, settings }, observations }: Fitting,
  { z, leverages }: Solution,
  rootDispersion: number | null,
): Script<BlockResiduals[]> {
  const { response, privateCount } = observations;
  const family = familyOf(settings);
  const showsShared = settings.method !== 'masked';
  const predictors = showsShared
    ? yield* observations.predict(z)
    : observations.predictAgain(z, new Float64Array(0));
  const residuals = response.map((y, row) =>
    family ? family.residual(y, predictors[row]) : y - predictors[row],
  );
  const misfits = !family
    ? residuals
    : response.map(
        (y, row) => Math.sign(residuals[row]) * Math.sqrt(family.deviance(y, predictors[row])),
      );
  if (showsShared) yield* observations.share(residuals);
  if (showsShared && family) yield* observations.share(misfits);

  const scales = observations.priorScales();
  const allLeverages = new Float64Array(scales.length).fill(Number.NaN);
  if (leverages) allLeverages.set(leverages.own);
  if (leverages && showsShared) allLeverages.set(leverages.shared, privateCount);

  // Of an agent's blocks in one partition, one stands for all: that with the response, if any has.
  const listed = observations.placed.filter(({ spec: { rows } }, index, all) => {
    const beside = all.filter(({ spec }) => spec.rows === rows);
    const first = beside.find(({ responds }) => responds) ?? beside[0];
    return rows === undefined || (showsShared && first === all[index]);
  });
  return listed.map(
    ({ spec, block: { rowNumbers = new Int32Array(0), keys }, start, responds }) => {
      const order = rowNumbers.map((_, row) => row).filter((row) => scales[start + row] > 0);
      // Shared rows are held in the order of their ids.
      if (spec.rows !== undefined) order.sort((a, b) => rowNumbers[a] - rowNumbers[b]);
      const column = (entry: (row: number) => number): Float64Array =>
        new Float64Array(order.length).map((_, k) => entry(start + order[k]));
      const isAlone = (row: number): boolean => 1 - allLeverages[row] < LEAST_REDUNDANCY;
      const knowsFit = responds && !(spec.rows !== undefined && spec.rhs?.additive);
      return {
        file: sourceOf(spec, plan.spec.blocks.indexOf(spec)),
        partition: spec.rows,
        rows: order.map((row) => rowNumbers[row]),
        keys: keys && Array.from(order, (row) => keys[row]),
        fitted: knowsFit ? column((row) => response[row] - residuals[row]) : undefined,
        residuals: column((row) => residuals[row]),
        leverages: column((row) => (isAlone(row) ? 1 : allLeverages[row])),
        standardised: column((row) => {
          // An outlier does not draw Huber's fit towards itself, so its residual is not shrunk.
          const redundancy = settings.loss === 'huber' ? 1 : 1 - allLeverages[row];
          const deviation = (rootDispersion || Number.NaN) * Math.sqrt(redundancy);
          return isAlone(row) ? Number.NaN : (scales[row] * misfits[row]) / deviation;
        }),
      };
    },
  );
}
