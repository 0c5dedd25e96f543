// Why a fit of equations is not called converged, in words for a person.

import { hashOfText } from '../../algebra/mix.js';
import { fixedRandom } from '../../algebra/pivoting.js';
import { NONE } from '../../algebra/vectors.js';
import type { Work } from '../../algebra/work.js';
import { InputError } from '../../base/errors.js';
import { listSome } from '../../base/wording.js';
import type { Solution } from '../../methods/method.js';
import type { Script } from '../../script/peers.js';
import { plainUnknownsOf } from '../../topology/resolve-equations.js';
import type { Selection } from '../../topology/settings.js';
import { equationsIn } from '../../topology/topology.js';
import { Constraints } from './constraints.js';
import type { EquationFitting } from './iterate.js';
import { evaluateStart } from './iterate.js';
import type { Descent } from './levenberg-marquardt.js';
import { Subproblem } from './subproblem.js';

/** A step that left the model's domain within so many passes of the end is taken to be the cause. */
const RECENT_PASSES = 30;
/** How far, relatively, the unknowns are moved to see whether the rank is higher nearby. */
const NUDGE = 1e-4;
/** What plain unknowns are multiplied by, to see whether it is higher off a plateau. */
const SHRINKAGE = 0.05;

/** An empty list of standard errors. An iterative method counts the rank only if it is given some list. */
export const RANK_ALONE: Selection = [];

const OTHER_STARTS = 'Do not rely on these values. Give starts that are nearer to the answer';

/** Follows the note of a method, which knows only the linear problem. */
export const BLAME_ON_JACOBIAN = `That is said of the Jacobian where the fit stopped. ${OTHER_STARTS}.`;

export function* whyUnsettled(fitting: EquationFitting, descent: Descent): Work<string[]> {
  const { passes, outside, violation } = descent;
  const ended = `The fit did not settle in ${passes} passes`;
  if (outside && passes - outside.pass < RECENT_PASSES) {
    return [
      `${ended}: its steps keep leaving the model's domain, where an equation or its derivative is not finite. ${OTHER_STARTS}, or write the model so that it is defined everywhere, as with exp(b) for a number that must be positive.`,
      ...(outside.row === null ? [] : [`A step left the domain at ${outside.row}.`]),
    ];
  }
  if (violation === 0) {
    return [
      `${ended}. ${OTHER_STARTS}, look for wild rows and wrong units, and see that the data can fix every unknown.`,
    ];
  }
  const row = yield* worstConstraint(fitting, descent);
  return [
    `${ended}, and its constraints do not hold: they may contradict each other. ${OTHER_STARTS}, or give some constraints a sigma.`,
    ...(row === undefined ? [] : [`The constraint at ${row} does not hold.`]),
  ];
}

/** Each agent that has one of the guilty rows names it. The others wait until that stops them. */
export function* refuseContradiction(
  fitting: EquationFitting,
  descent: Descent,
  isLinear: boolean,
): Script<never> {
  const row = yield* worstConstraint(fitting, descent);
  if (row !== undefined) {
    throw new InputError(
      `${row}: this exact row cannot hold: it contradicts the fixed values or other exact rows, here or at another site${isLinear ? '' : ', or has no derivative at the start'}. Correct or remove it, or give it a sigma above 0.`,
    );
  }
  yield* fitting.seam.sum(Float64Array.of(0));
  throw new Error('the constraints contradict each other, but no agent has a row that shows it');
}

/** The place of this agent's worst constraint, unless that is well under the mean of all sites'. */
function* worstConstraint(
  { evaluator, constraintCount }: EquationFitting,
  { iterate, violation }: Descent,
): Work<string | undefined> {
  const { matrix, rhs } = yield* evaluator.at(iterate.z);
  const constraints = new Constraints(evaluator.constraintRows, matrix, iterate.columnNorms);
  const row = constraints.worst(rhs, violation / Math.sqrt(constraintCount) / 2);
  return row === undefined ? undefined : evaluator.placeOf(row);
}

/** A number near 1 for each unknown. It depends on the name alone, so the holders agree. */
export function jitterOf({ context: { plan } }: EquationFitting): Float64Array {
  return new Float64Array(plan.heldCount).map(
    (_, k) => 1 + fixedRandom(hashOfText(0, plan.unknowns[k])) / 2,
  );
}

/**
 * A free network lacks the same rank everywhere. But where the rank is lower at z than elsewhere, the
 * steps have only gone blind, and z may be a saddle or a plateau. Each look elsewhere is a pass.
 */
export function* doubtsOfRank(
  fitting: EquationFitting,
  { iterate, weighting, mostRank, passes: before }: Descent,
  { rank, undetermined }: Solution,
): Script<{ doubts: string[]; passes: number }> {
  const {
    context: { plan },
    plainCount,
  } = fitting;
  let passes = before;
  const doubt = (note: string, isGuilty: (position: number) => boolean) => {
    const names = plan.unknowns.filter((_, k) => undetermined[k] && isGuilty(k));
    return {
      doubts: [note, ...(names.length > 0 ? [`Without effect there: ${listSome(names)}.`] : [])],
      passes,
    };
  };
  function* rankAt(z: Float64Array): Script<number | null> {
    const { iterate: there } = yield* evaluateStart(fitting, z);
    if (!there) return null;
    fitting.begin(++passes);
    const subproblem = yield* Subproblem.at(fitting, there, {
      ...weighting,
      scale: 0,
      forces: NONE,
    });
    return (yield* subproblem.solve({ unscaledErrors: RANK_ALONE })).rank;
  }

  if (rank !== null && rank < mostRank) {
    const note = `The fit ran off to where the equations hardly change with some unknowns, though on its way they did. ${OTHER_STARTS}.`;
    return doubt(note, () => true);
  }

  const jitter = jitterOf(fitting);
  const nudged = (sign: number) =>
    iterate.z.map((value, k) => value + sign * NUDGE * jitter[k] * (Math.abs(value) || 1));
  const nearby = rank === null ? null : ((yield* rankAt(nudged(1))) ?? (yield* rankAt(nudged(-1))));
  if (rank === null || nearby === null) {
    return doubt(
      `The data seem not to fix every unknown, and the fit cannot tell whether that is so only where it stopped. ${OTHER_STARTS}, or use --method direct.`,
      () => true,
    );
  }
  const hasPlain = equationsIn(plan.whole.topology).some(
    (list) => plainUnknownsOf(list).length > 0,
  );
  const shrunk = nudged(1).map((value, k) =>
    k < plainCount ? SHRINKAGE * jitter[k] * value : value,
  );
  if (nearby > rank || (hasPlain && ((yield* rankAt(shrunk)) ?? 0) > rank)) {
    return doubt(
      `The fit stopped where the equations hardly change with some unknowns, though elsewhere they do. It may be a saddle or a plateau, as where points lie in one line. ${OTHER_STARTS}.`,
      () => true,
    );
  }

  const isIdle = (k: number) =>
    k < plainCount && undetermined[k] === 1 && iterate.columnNorms[k] === 0;
  const [idleSites] = hasPlain
    ? yield* fitting.seam.sum(Float64Array.of(Number(iterate.z.some((_, k) => isIdle(k)))))
    : [0];
  if (idleSites === 0) return { doubts: [], passes };
  return doubt(
    `No observation changes with some unknown where the fit stopped. ${OTHER_STARTS}, or leave that unknown out.`,
    isIdle,
  );
}
