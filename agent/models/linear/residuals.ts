// Each row's residual, leverage and standardised residual, as R's `rstandard` has them.

import type { Solution } from '../../methods/method.js';
import type { Script } from '../../script/peers.js';
import type { Family } from '../families/families.js';
import type { PlacedResiduals } from '../residuals.js';
import { reportedLeverage, standardise } from '../residuals.js';
import { sourceOf } from './responses.js';
import type { LinearFitting } from './solves.js';

/** How a model's rows differ from those of least squares. */
interface RowMeasures {
  /** Where the response is not normal. */
  readonly family?: Family;
  /** Under separation: 1 for each row that is predicted perfectly, whatever z says. */
  readonly limit?: Float64Array;
  readonly isRobust?: boolean;
}

/** `rootDispersion` is the standard deviation of a row of weight 1, if it is known. */
export function* linearResiduals(
  { context: { plan }, abilities, observations }: LinearFitting,
  { z, leverages }: Solution,
  rootDispersion: number | null,
  { family, limit, isRobust }: RowMeasures = {},
): Script<PlacedResiduals[]> {
  const { response, privateCount } = observations;
  const showsShared = abilities.showsSharedRows;
  const finite = showsShared
    ? yield* observations.predict(z)
    : observations.predictAgain(z, new Float64Array(0));
  const predictors =
    family && limit
      ? finite.map((eta, row) => (limit[row] ? family.side(response[row]) * Infinity : eta))
      : finite;
  const residuals = response.map((y, row) =>
    family ? family.residual(y, family.link.invert(predictors[row])) : y - predictors[row],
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
      const knowsFit = responds && !(spec.rows !== undefined && spec.rhs?.additive);
      return {
        file: sourceOf(spec, plan.spec.blocks.indexOf(spec)),
        block: plan.spec.blocks.indexOf(spec),
        places: order,
        partition: spec.rows,
        rows: order.map((row) => rowNumbers[row]),
        keys: keys && Array.from(order, (row) => keys[row]),
        fitted: knowsFit ? column((row) => response[row] - residuals[row]) : undefined,
        residuals: column((row) => residuals[row]),
        leverages: column((row) => reportedLeverage(allLeverages[row])),
        standardised: column((row) =>
          standardise(scales[row] * misfits[row], allLeverages[row], rootDispersion, isRobust),
        ),
      };
    },
  );
}
