// The model of `equation`: from the starts, through Levenberg–Marquardt, to the statistics.

import { answerOf } from '../../admission/last-answer.js';
import { stackRows } from '../../algebra/sparse-matrix.js';
import type { Work } from '../../algebra/work.js';
import { InputError } from '../../base/errors.js';
import { MAX_FRAME_VALUES } from '../../base/frame-size.js';
import { quote } from '../../base/wording.js';
import { splitIndexedName } from '../../formula/equations.js';
import type { Solution } from '../../methods/method.js';
import type { Context } from '../../script/context.js';
import type { Script } from '../../script/peers.js';
import type { Linearity } from '../../topology/topology.js';
import type { Estimate, Fitting, Model } from '../model.js';
import { USUAL_SUM_WIDTH } from '../model.js';
import { after, stalled } from '../passes.js';
import type { Linearisation } from './evaluator.js';
import { Evaluator, noiseOf } from './evaluator.js';
import type { Descent } from './levenberg-marquardt.js';
import { descend } from './levenberg-marquardt.js';
import { Ellipses, fixedValuesOf } from './points.js';
import { equationResiduals, rowsForLeverages } from './residuals.js';
import { robustDispersion } from './robust.js';
import type { Starts } from './starts.js';
import { agreeOnStarts, undefinedAtStart, WORDS_PER_START } from './starts.js';
import type { EquationFitting, Iterate, Wishes } from './subproblem.js';
import { evaluateStart, Subproblem, weightedSquares } from './subproblem.js';
import {
  BLAME_ON_JACOBIAN,
  doubtsOfRank,
  RANK_ALONE,
  refuseContradiction,
  whyUnsettled,
} from './verdict.js';

/** Residuals under this share of the state's size are its rounding. */
const EXACT_FIT = 1e-15;
/** A sum of the squares of smaller values has lost digits to underflow. */
const LEAST_SIZE = 1e-130;

export function equationsModel(linearity: Linearity, isRobust: boolean): Model {
  const isLinear = linearity === 'linear';
  const title =
    [!isLinear && 'nonlinear', isRobust && 'Huber'].filter(Boolean).join(' ') || undefined;
  const totals = 'the cost and the column norms at each step';
  return {
    title,
    hasKnownDispersion: false,
    needsWholeRows: true,
    reveals:
      title === undefined
        ? undefined
        : { inEachPass: isRobust ? `${totals}, and the median residual` : totals },
    // The widest sum has the starts of all the plain unknowns. Only the data bound the indexed ones.
    needs: ({ unknownCount, topology }) => ({
      sumWidth:
        topology.indexedNames.length > 0
          ? MAX_FRAME_VALUES
          : USUAL_SUM_WIDTH + WORDS_PER_START * unknownCount,
    }),
    refusal(_plan, { family, trace }) {
      if (trace)
        return 'a trace follows one linear problem, and equations are solved by steps from a start. Leave out trace.';
      if (family === 'gaussian') return undefined;
      return `the family ${family} needs a formula: equations are fitted by least squares. Leave out family, or write a formula.`;
    },
    checkBlocks(agent, blocks) {
      for (const [index, { equation }] of agent.blocks.entries()) {
        if (equation?.covariance) noiseOf(equation, blocks[index]);
      }
    },
    fit: (fitting) => fitEquations(fitting, isLinear, isRobust),
  };
}

function* fitEquations(given: Fitting, isLinear: boolean, isRobust: boolean): Script<Estimate> {
  const { context, blocks, indexed, request } = given;
  const { plan, settings } = context;
  const evaluator = new Evaluator(plan, plan.spec.blocks, blocks, indexed);
  const starts = yield* agreeOnStarts(given, isLinear);
  const { fitting, first } = yield* begin(given, evaluator, starts);

  const wantsEllipses =
    indexed &&
    indexed.points.names.length > 1 &&
    request.unscaledErrors &&
    given.abilities.findsLeverages;
  const ellipses = wantsEllipses ? new Ellipses(plan, indexed, request.unscaledErrors) : undefined;
  function* wishesAt(z: Float64Array): Work<Wishes> {
    const sums = ellipses?.sums;
    const rows = [
      sums,
      settings.residuals ? yield* rowsForLeverages(evaluator, z) : undefined,
    ].filter((part) => part !== undefined);
    return {
      unscaledErrors: request.unscaledErrors,
      covariance: request.covariance,
      leveragesOf: rows.length > 0 ? stackRows(rows) : undefined,
      cliques: sums && { ...sums, values: sums.values.map(() => 0) },
    };
  }
  function* attempt(start: Iterate, earlier?: Attempt): Script<Attempt> {
    const counted = earlier && { passes: earlier.descent.passes, solution: earlier.solution };
    const descent = yield* descend(fitting, start, {
      isLinear,
      isRobust,
      wishes: () => wishesAt(start.z),
      earlier: counted,
    });
    return yield* conclude(fitting, descent, isLinear, wishesAt);
  }

  // The last answer may no longer suit the data, and the stated start then gets its turn.
  const warm = first && starts.warm ? yield* attempt(first) : undefined;
  const isDone = warm?.solution.status === 'converged';
  const start = starts.warm ? !isDone && (yield* statedStart(fitting)) : first;
  const { descent, solution } = start ? yield* attempt(start, warm) : (warm as Attempt);

  const { iterate, weighting, passes } = descent;
  const isConverged = solution.status === 'converged';
  const huber =
    isRobust && isConverged
      ? yield* robustDispersion(fitting, iterate, weighting.scale, solution.rank)
      : undefined;
  const { weights, here } = yield* Subproblem.at(fitting, iterate, weighting);
  const { leverages, unscaledErrors } = solution;
  const z = iterate.z.map((value) => value + 0);
  return {
    solution: {
      ...solution,
      z,
      notes: [...solution.notes, ...(huber?.notes ?? []), ...(indexed?.notes ?? [])],
      residualNorm: iterate.residualNorm,
      ownResidualNorm: Math.sqrt(weightedSquares(weights, here.rhs)),
      warmStart: isConverged && !isLinear ? answerOf(plan, z) : null,
    },
    figures: { passes },
    robust: huber?.robust,
    isExact: isExactFit(iterate),
    unknownNames: indexed && solution.covariance ? yield* gatherNames(context) : undefined,
    residuals: (rootDispersion) =>
      equationResiduals(
        evaluator,
        z,
        leverages?.own.subarray(ellipses?.sums.rowCount),
        rootDispersion,
        isRobust,
      ),
    points:
      indexed &&
      ((rootDispersion) => ({
        names: indexed.points.names,
        fixed: fixedValuesOf(plan, indexed),
        ...(ellipses &&
          unscaledErrors &&
          leverages &&
          rootDispersion !== null && {
            ellipses: ellipses.of(unscaledErrors, leverages.own, rootDispersion),
          }),
        counts: indexed.counts,
      })),
  };
}

const isExactFit = ({ residualNorm, size }: Iterate): boolean => residualNorm <= EXACT_FIT * size;

/** Evaluates the first start, and in the same sum counts the rows and finds the unknowns that settings name. */
function* begin(
  given: Fitting,
  evaluator: Evaluator,
  starts: Starts,
): Script<{ fitting: EquationFitting; first?: Iterate }> {
  const {
    context: { plan, settings },
    request,
  } = given;
  const { topology } = plan.whole;
  const named = [settings.standardErrors, settings.datum]
    .flatMap((selection) => (Array.isArray(selection) ? selection : []))
    .filter((name) => given.indexed && splitIndexedName(name));
  const z = starts.warm ?? starts.stated;
  const { rhs } = yield* starts.warm ? evaluator.at(z) : definedAt(evaluator, z);
  const { iterate: first, totals } = yield* evaluateStart({ ...given, evaluator }, z, [
    request.terms[0],
    evaluator.constraintRows.length,
    Number(rhs.some((residual) => residual !== 0)),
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
  if (
    first &&
    sitesWithResiduals > 0 &&
    constraintCount === 0 &&
    first.size + first.residualNorm < LEAST_SIZE
  ) {
    throw new InputError(
      `${topology.file}: the weighted observations are all under ${LEAST_SIZE}, too small to be squared. Change their units.`,
    );
  }
  return { fitting: { ...given, evaluator, starts, rowCount, constraintCount }, first };
}

function* definedAt(evaluator: Evaluator, z: Float64Array): Work<Linearisation> {
  const there = yield* evaluator.at(z);
  if (there.undefinedRow < 0) return there;
  throw undefinedAtStart(evaluator.inspect(there.undefinedRow, z));
}

/** An agent whose rows are undefined there refuses, and so never lets the sum end. */
function* statedStart(fitting: EquationFitting): Script<Iterate> {
  yield* definedAt(fitting.evaluator, fitting.starts.stated);
  return (yield* evaluateStart(fitting, fitting.starts.stated)).iterate as Iterate;
}

/** A descent, and the solution that has its status and its statistics. */
type Attempt = { readonly descent: Descent; readonly solution: Solution };

function* conclude(
  fitting: EquationFitting,
  ended: Descent,
  isLinear: boolean,
  wishesAt: (z: Float64Array) => Work<Wishes>,
): Script<Attempt> {
  const {
    request,
    context: { settings },
  } = fitting;
  const { ending, iterate, weighting } = ended;
  let [descent, solution] = [ended, ended.solution as Solution];
  const failure = (notes: readonly string[]): Attempt => ({
    descent,
    solution: {
      ...stalled(solution, ...notes),
      unique: null,
      rank: null,
      undetermined: solution.undetermined.map(() => 0),
    },
  });
  if (ending === 'contradiction') return yield* refuseContradiction(fitting, descent);
  if (ending === 'unsettled') return failure(yield* whyUnsettled(fitting, descent));
  if (ending === 'failed-solve' && !isLinear && solution.status === 'stalled')
    return failure([...solution.notes, BLAME_ON_JACOBIAN]);
  if (ending !== 'settled') return { descent, solution };

  const mayBeBlind = !isLinear && solution.unique !== true && !isExactFit(iterate);
  const lacksRank = mayBeBlind && solution.rank === null;
  if (request.unscaledErrors || request.covariance || settings.residuals || lacksRank) {
    descent = { ...descent, passes: descent.passes + 1 };
    fitting.begin(descent.passes);
    // Huber's covariance is a multiple of that for the stated weights.
    const subproblem = yield* Subproblem.at(fitting, iterate, { ...weighting, scale: 0 });
    const wishes = yield* wishesAt(iterate.z);
    const unscaledErrors = wishes.unscaledErrors || (lacksRank && RANK_ALONE);
    solution = after(solution, yield* subproblem.solve({ ...wishes, unscaledErrors }));
  }
  const doubts =
    mayBeBlind && solution.status === 'converged'
      ? yield* doubtsOfRank(fitting, descent, solution)
      : [];
  return doubts.length > 0 ? failure(doubts) : { descent, solution };
}

/** The names of all sites' unknowns, in the plan's order. Each group's owner gives its own. */
function* gatherNames({ plan: { whole, index }, peers }: Context): Script<string[]> {
  const own = whole.groups.map(({ holders, names }) =>
    holders[0] === index ? Buffer.from(JSON.stringify(names)) : undefined,
  );
  const all = yield* peers.allReduce<(Uint8Array | undefined)[]>(own, (some, more) =>
    some.map((names, k) => names ?? more[k]),
  );
  return all.flatMap((names) => JSON.parse(Buffer.from(names as Uint8Array).toString()));
}
