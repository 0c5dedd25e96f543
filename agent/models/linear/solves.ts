// Solves of linear rows under new weights, for the models that reweight them.
import type { Storable } from '../../base/storable.js';
import type { Solution } from '../../methods/method.js';
import type { Script } from '../../script/peers.js';
import type { SolverSettings } from '../../topology/settings.js';
import type { Fitting } from '../model.js';
import { Observations } from './observations.js';

export interface LinearFitting extends Fitting {
  readonly observations: Observations;
}

export function withObservations(fitting: Fitting): LinearFitting {
  const { context, blocks, rowScales } = fitting;
  return { ...fitting, observations: new Observations(context, blocks, rowScales) };
}

export const needsLeverages = ({ residuals, errors }: SolverSettings): boolean =>
  residuals || errors === 'HC3';

/** A solve with all that was asked for. `scales` and `rhs` are as `rowsFor` takes them. */
export function* solveInFull(
  { context, seam, observations, request }: LinearFitting,
  scales: Float64Array,
  rhs?: Float64Array,
): Script<Solution> {
  const rows = yield* observations.rowsFor(scales, rhs);
  const leveragesOf = needsLeverages(context.settings)
    ? observations.privateRows(scales)
    : undefined;
  return yield* seam.solve(rows, { ...request, leveragesOf });
}

/** A solve on the way, for z alone. */
export function* solvePass(
  { seam, observations, request }: LinearFitting,
  scales: Float64Array,
  rhs: Float64Array | undefined,
  warmStart: Storable | undefined,
): Script<Solution> {
  const rows = yield* observations.rowsFor(scales, rhs);
  return yield* seam.solve(rows, {
    ...request,
    unscaledErrors: false,
    covariance: false,
    warmStart,
  });
}
