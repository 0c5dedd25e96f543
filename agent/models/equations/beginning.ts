// What comes before the first pass: the agents agree on their starts, and evaluate the equations there.

import type { Work } from '../../algebra/work.js';
import { InputError } from '../../base/errors.js';
import { quote } from '../../base/wording.js';
import { splitIndexedName } from '../../formula/equations.js';
import type { Script } from '../../script/peers.js';
import type { Fitting, FoundStarts } from '../model.js';
import { Distances } from './distances.js';
import type { Linearisation } from './evaluator.js';
import { Evaluator } from './evaluator.js';
import type { EquationFitting, Iterate } from './iterate.js';
import { evaluateStart } from './iterate.js';
import { agreeOnStarts, plainCountOf, undefinedAtStart } from './starts.js';

/** A sum of the squares of smaller values has lost digits to underflow. */
const LEAST_SIZE = 1e-130;

/** The same sum counts the rows, and looks for the unknowns that settings name. A warm start may be undefined. */
export function* begin(
  given: Fitting,
  isLinear: boolean,
): Script<{ fitting: EquationFitting; first?: Iterate; solved?: FoundStarts['solved'] }> {
  const {
    context: { plan, settings, peers },
    request,
    geometry,
  } = given;
  const { topology } = plan.whole;
  const evaluator = new Evaluator(plan, plan.spec.blocks, given.blocks, given.indexed);
  const distances = new Distances(evaluator);
  const found =
    geometry && settings.starts === 'auto'
      ? yield* peers.once(() => geometry.findStarts(given, evaluator))
      : undefined;
  const starts = yield* agreeOnStarts(given, isLinear, found?.z);
  const named = [settings.standardErrors, settings.datum]
    .flatMap((selection) => (Array.isArray(selection) ? selection : []))
    .filter((name) => given.indexed && splitIndexedName(name));
  const z = starts.warm ?? starts.cold;
  const { rhs } = yield* starts.warm ? evaluator.at(z) : definedAt(evaluator, z);
  const { iterate: first, totals } = yield* evaluateStart({ ...given, evaluator }, z, [
    request.terms[0],
    evaluator.constraintRows.length,
    Number(rhs.some((residual, row) => residual !== 0 && evaluator.scales[row] < Infinity)),
    ...named.map((name) => Number(plan.positions.has(name))),
  ]);
  const [rowCount, constraintCount, sitesWithResiduals, ...holderCounts] = totals;
  // With a quorum, the unknown may be an absent site's.
  const stranger =
    topology.quorum === undefined ? named.find((_, k) => holderCounts[k] === 0) : undefined;
  if (stranger !== undefined) {
    throw new InputError(
      `${topology.file}: standardErrors or datum names ${quote(stranger)}, which is fixed, or in no site's equations. Correct its id, or leave it out.`,
    );
  }
  if (first && sitesWithResiduals > 0 && first.size + first.residualNorm < LEAST_SIZE) {
    throw new InputError(
      `${topology.file}: the weighted observations are all under ${LEAST_SIZE}, too small to be squared. Change their units.`,
    );
  }
  return {
    fitting: {
      ...given,
      evaluator,
      distances,
      starts,
      plainCount: plainCountOf(plan),
      rowCount,
      constraintCount,
    },
    first,
    solved: found?.solved,
  };
}

/** An agent whose rows are undefined at z refuses, and so never lets the next sum end. */
export function* definedAt(evaluator: Evaluator, z: Float64Array): Work<Linearisation> {
  const there = yield* evaluator.at(z);
  if (there.undefinedRow < 0) return there;
  throw undefinedAtStart(evaluator.inspect(there.undefinedRow, z));
}
