// The standard errors of an estimate, its covariance matrix, and the joint tests that follow from it.

import type { Covariance } from '../methods/method.js';
import type { Fitting, Model } from '../models/model.js';
import { type Sandwich, sandwichOf } from '../models/sandwich.js';
import { isDispersionKnown } from '../models/statistics.js';
import { hasJointTerms, termTestsOf } from '../models/term-tests.js';
import type { Script } from '../script/peers.js';
import { type Plan, unknownNames } from '../topology/plan.js';
import { positionsInOrder } from '../topology/plan-agent.js';
import { hasRobustErrors, isIterative, type SolverSettings } from '../topology/settings.js';
import type { Fitted } from './estimate.js';
import type { Outcome } from './outcome.js';

/** For a covariance matrix that nobody has asked for, which costs a solve for each unknown. */
const MAX_UNASKED_COVARIANCE = 500;

export type Uncertainty = Pick<Outcome, 'standardErrors' | 'covariance' | 'termTests'> &
  Pick<Sandwich, 'clusters' | 'notes'>;

export const isCovarianceCheap = (plan: Plan, { method, ridge }: SolverSettings): boolean =>
  !isIterative(method) && ridge === 0 && plan.unknownCount <= MAX_UNASKED_COVARIANCE;

/** The method must have been chosen. */
const testsTerms = (plan: Plan, settings: SolverSettings): boolean =>
  settings.standardErrors === true &&
  isCovarianceCheap(plan, settings) &&
  hasJointTerms(plan.topology);

export const needsCovariance = (plan: Plan, settings: SolverSettings): boolean =>
  settings.covariance || hasRobustErrors(settings) || testsTerms(plan, settings);

export function* uncertaintyOf(
  fitting: Fitting,
  model: Model,
  fitted: Fitted,
): Script<Uncertainty> {
  const { plan, settings } = fitting.context;
  const { solution, scores, runaways, unknownNames: names } = fitted.estimate;
  const canBeRobust = scores && solution.covariance && fitted.rootDispersion !== null;
  const sandwich =
    canBeRobust && hasRobustErrors(settings)
      ? yield* sandwichOf(fitting, solution, scores(), model.isLeastSquares === true)
      : undefined;
  const covariance = sandwich
    ? scaled(fitting, sandwich.covariance, 1)
    : scaled(fitting, solution.covariance, fitted.rootDispersion);
  const order = sandwich && positionsInOrder(plan);
  const errorOf = (position: number): number =>
    order
      ? Math.sqrt(covariance?.[position][order.indexOf(position)] ?? Number.NaN)
      : (fitted.rootDispersion ?? Number.NaN) * (solution.unscaledErrors?.[position] ?? Number.NaN);
  const isF = !isDispersionKnown(model, settings);
  return {
    standardErrors: errorsAskedFor(fitting, errorOf),
    covariance:
      covariance && settings.covariance
        ? { columns: names ?? unknownNames(plan.whole), rows: covariance }
        : undefined,
    termTests:
      covariance && testsTerms(plan.whole, settings)
        ? termTestsOf(plan, solution.z, covariance, { isF, runaways })
        : undefined,
    clusters: sandwich?.clusters,
    notes: sandwich?.notes ?? [],
  };
}

/** With NaN wherever either unknown is undetermined. */
function scaled(
  { context: { plan } }: Fitting,
  covariance: Covariance | null,
  rootDispersion: number | null,
): Float64Array[] | undefined {
  if (!covariance || rootDispersion === null) return undefined;
  const { rows, undetermined } = covariance;
  const order = positionsInOrder(plan);
  return rows.map((row, position) => {
    const isLost = undetermined[order.indexOf(position)];
    return row.map((value, k) =>
      isLost || undetermined[k] ? Number.NaN : rootDispersion * value * rootDispersion,
    );
  });
}

function errorsAskedFor(
  { context: { plan, settings } }: Fitting,
  errorOf: (position: number) => number,
): Map<string, number | null> | undefined {
  const asked = settings.standardErrors;
  if (asked === false) return undefined;
  const named = asked === true ? undefined : new Set(asked);
  const errors = new Map<string, number | null>();
  for (let position = 0; position < plan.heldCount; position++) {
    const name = plan.unknowns[position];
    const error = errorOf(position);
    if (!named || named.has(name)) errors.set(name, Number.isFinite(error) ? error : null);
  }
  return errors;
}
