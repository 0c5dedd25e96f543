// The model of `equation`: from the starts, through Levenberg–Marquardt, to the statistics.

import { answerOf } from '../../admission/last-answer.js';
import { matrixWith, stackRows } from '../../algebra/sparse-matrix.js';
import type { Work } from '../../algebra/work.js';
import { MAX_FRAME_VALUES } from '../../base/frame-size.js';
import type { Context } from '../../script/context.js';
import type { Script } from '../../script/peers.js';
import { FORMATS } from '../../topology/formats.js';
import { namesOf } from '../../topology/name-list.js';
import { DEFAULT_SETTINGS, type SettingName } from '../../topology/settings.js';
import { type Linearity, pointNamesOf } from '../../topology/topology.js';
import type { Estimate, Fitting, Model } from '../model.js';
import { USUAL_SUM_WIDTH } from '../model.js';
import { begin } from './beginning.js';
import { notesOnDatum, withFilesDatum } from './datum.js';
import { noiseOf } from './evaluator.js';
import { Ellipses, fixedValuesOf, hasPlane } from './points.js';
import { equationResiduals, rowsForLeverages } from './residuals.js';
import { robustDispersion } from './robust.js';
import { Search } from './search.js';
import { TERMS_PER_START } from './starts.js';
import type { StepRequest } from './subproblem.js';
import { Subproblem, weightedSquares } from './subproblem.js';

export function equationsModel(linearity: Linearity, isRobust: boolean): Model {
  const isLinear = linearity === 'linear';
  const title =
    [!isLinear && 'nonlinear', isRobust && 'Huber'].filter(Boolean).join(' ') || undefined;
  const totals = 'the cost and the column norms at each step';
  return {
    title,
    hasKnownDispersion: false,
    isRobust,
    isLeastSquares: !isRobust,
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
          : USUAL_SUM_WIDTH + TERMS_PER_START * unknownCount,
    }),
    refusal({ topology: { format } }, settings) {
      const { family, trace } = settings;
      const isSet = (name: SettingName) => settings[name] !== DEFAULT_SETTINGS[name];
      const foreign = format && FORMATS[format].refusedSettings.find(isSet);
      if (foreign) return `${foreign} does not apply to a ${FORMATS[format].title}. Leave it out.`;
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
    fit: (fitting) => fitEquations(withFilesDatum(fitting), isLinear, isRobust),
  };
}

function* fitEquations(given: Fitting, isLinear: boolean, isRobust: boolean): Script<Estimate> {
  const { context, indexed, request, abilities } = given;
  const { plan, settings } = context;
  const { topology } = plan.whole;
  const { fitting, first, solved } = yield* begin(given, isLinear);
  const { evaluator } = fitting;

  const wantsEllipses =
    indexed &&
    hasPlane(indexed.points.names, topology.format) &&
    request.unscaledErrors &&
    abilities.findsLeverages;
  const ellipses = wantsEllipses ? new Ellipses(plan, indexed, request.unscaledErrors) : undefined;
  function* statisticsAt(z: Float64Array): Work<StepRequest> {
    const sums = ellipses?.sums;
    const rows = [
      sums,
      settings.residuals ? yield* rowsForLeverages(evaluator, z) : undefined,
    ].filter((part) => part !== undefined);
    return {
      unscaledErrors: request.unscaledErrors,
      covariance: request.covariance,
      leveragesOf: rows.length > 0 ? stackRows(rows) : undefined,
      cliques: sums && matrixWith(sums, { values: sums.values.map(() => 0) }),
    };
  }
  const { descent, solution } = yield* new Search(fitting, {
    isLinear,
    isRobust,
    statisticsAt,
  }).from(first, solved);

  const { iterate, weighting, passes } = descent;
  const isConverged = solution.status === 'converged';
  const huber =
    isRobust && isConverged
      ? yield* robustDispersion(fitting, iterate, weighting.scale, solution.rank)
      : undefined;
  const { weights, here } = yield* Subproblem.at(fitting, iterate, weighting);
  const { leverages, unscaledErrors } = solution;
  const fixed = indexed ? fixedValuesOf(plan, indexed) : {};
  const z = iterate.z.map((value) => value + 0);
  return {
    solution: {
      ...solution,
      z,
      notes: [
        ...solution.notes,
        ...notesOnDatum(fitting, solution, isLinear),
        ...(huber?.notes ?? []),
        ...(indexed?.notes ?? []),
        ...(given.geometry?.notes ?? []),
      ],
      residualNorm: iterate.residualNorm,
      ownResidualNorm: Math.sqrt(weightedSquares(weights, here.rhs)),
      warmStart: isConverged && !isLinear ? answerOf(plan, z, fixed) : null,
    },
    figures: { passes },
    robust: huber?.robust,
    isExact: iterate.isExact,
    hasDatum: request.datum !== undefined,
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
        names: pointNamesOf(topology),
        ...(given.geometry?.axes && { axes: given.geometry.axes }),
        fixed,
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

/** The names of all sites' unknowns, in the plan's order. Each group's owner gives its own. */
function* gatherNames({ plan: { whole, index }, peers }: Context): Script<string[]> {
  const own = whole.groups.map(({ holders, names }) =>
    holders[0] === index ? Buffer.from(JSON.stringify(namesOf(names))) : undefined,
  );
  const all = yield* peers.allReduce<(Uint8Array | undefined)[]>(own, (some, more) =>
    some.map((names, k) => names ?? more[k]),
  );
  return all.flatMap((names) => JSON.parse(Buffer.from(names as Uint8Array).toString()));
}
