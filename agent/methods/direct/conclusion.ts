// The end of a direct solve: the verdict, the datum, and the statistics that were asked for.

import { joined } from '../../algebra/vectors.js';
import { counted } from '../../base/wording.js';
import type { Context } from '../../script/context.js';
import type { Script } from '../../script/peers.js';
import { positionsInOrder } from '../../topology/plan-agent.js';
import { MANY_SOLUTIONS } from '../accuracy.js';
import type { Covariance, Request, Solution } from '../method.js';
import type { Analysis } from './analysis.js';
import { MOST_DATUM_DIRECTIONS } from './analysis.js';
import type { AppliedDatum } from './datum.js';
import { applyDatum, datumErrors, datumLeverages } from './datum.js';
import type { Refined } from './refinement.js';
import type { Subtree } from './subtree.js';
import { applyCovariance } from './sweeps.js';
import { judge } from './verdict.js';

export function* conclude(
  context: Context,
  subtree: Subtree,
  analysis: Analysis,
  refined: Refined,
  request: Request,
): Script<Solution> {
  const { plan } = context;
  const { dependentCount } = analysis.rank;
  const { status, errorEstimate, isRankKnown, notes } = judge(
    analysis.rank,
    refined.evidence,
    request,
    context.settings.rankTolerance,
    refined.heaviestRow,
  );
  const wanted = dependentCount > 0 && status === 'converged' ? request.datum : undefined;
  const isDatumTooLarge = wanted !== undefined && dependentCount > MOST_DATUM_DIRECTIONS;
  const wantsVariances = request.unscaledErrors !== false || request.covariance === true;
  const datum =
    wanted && refined.datum
      ? yield* applyDatum(
          context,
          subtree,
          analysis,
          refined.z,
          wanted,
          refined.datum,
          wantsVariances,
        )
      : undefined;
  const undetermined = isRankKnown
    ? (datum ?? analysis).undetermined
    : new Uint8Array(plan.heldCount);
  const unscaledErrors =
    analysis.unscaledErrors &&
    (datum ? datumErrors(datum, analysis.unscaledErrors) : analysis.unscaledErrors);
  const { leverages } = analysis;
  const finite = (value: number): number => (Number.isFinite(value) ? value + 0 : 0);
  return {
    status: isDatumTooLarge ? 'stalled' : status,
    notes: [...notes, ...(isRankKnown ? notesOnRank(request, dependentCount, datum) : [])],
    z: (datum ?? refined).z.map(finite),
    errorEstimate,
    unique: isRankKnown ? dependentCount === 0 : null,
    rank: isRankKnown ? plan.whole.unknownCount - dependentCount : null,
    undetermined,
    residualNorm: finite(
      request.penalty && request.stateNorm === undefined
        ? yield* measuredResidualNorm(context, subtree, refined)
        : refined.evidence.residualNorm,
    ),
    ownResidualNorm: finite(refined.ownResidualNorm),
    sharedResidualNorms: Float64Array.from(plan.partitions, ({ index }) =>
      finite(refined.partitionNorms.get(index) ?? 0),
    ),
    totals: refined.evidence.terms,
    unscaledErrors:
      unscaledErrors?.map((value, position) => (undetermined[position] ? Number.NaN : value)) ??
      null,
    covariance: request.covariance
      ? yield* covarianceOf(context, subtree, undetermined, datum)
      : null,
    leverages:
      leverages && datum && request.leveragesOf
        ? { ...leverages, own: datumLeverages(datum, request.leveragesOf, leverages.own) }
        : leverages,
    rounds: 0,
    history: [],
    warmStart: null,
  };
}

function notesOnRank(
  { datum: wanted }: Request,
  dependentCount: number,
  datum: AppliedDatum | undefined,
): string[] {
  if (dependentCount === 0)
    return wanted ? ['The data fix every unknown, so the datum had no effect.'] : [];
  const lack = `The data do not fix every unknown (H is rank-deficient, by ${dependentCount}).`;
  if (datum?.freeCount === 0) {
    return [
      `${lack} This is the solution that is ${wanted?.centre ? 'nearest to the start' : 'shortest'} on the datum.`,
    ];
  }
  const many = `${lack} ${MANY_SOLUTIONS}`;
  if (datum) {
    return [
      `${many} The datum leaves ${counted(datum.freeCount, 'direction')} free. Add some of those unknowns to it.`,
    ];
  }
  if (!wanted || dependentCount <= MOST_DATUM_DIRECTIONS) return [many];
  return [
    `${many} A datum can fix at most ${MOST_DATUM_DIRECTIONS} directions. Leave out the unknowns that nothing measures.`,
  ];
}

/**
 * ‖Hz − h‖ without the penalty's rows. The factors' residual includes them, so this takes one more
 * sum.
 */
function* measuredResidualNorm(
  { peers }: Context,
  { numbering }: Subtree,
  refined: Refined,
): Script<number> {
  const closing = [...numbering.firstRows].filter(([, first]) => first < numbering.closingCount);
  const own = closing.reduce(
    (sum, [index]) => Math.hypot(sum, refined.partitionNorms.get(index) as number),
    refined.ownResidualNorm,
  );
  return yield* peers.allReduce(own, (sum, next) => Math.hypot(sum, next));
}

function* covarianceOf(
  { plan, peers }: Context,
  subtree: Subtree,
  undetermined: Uint8Array,
  datum: AppliedDatum | undefined,
): Script<Covariance> {
  const owned = Array.from(positionsInOrder(plan), (position) =>
    plan.ownerLinks[position] < 0 ? position : -1,
  );
  const units = owned.map((at) =>
    new Float64Array(plan.heldCount).map((_, position) => Number(position === at)),
  );
  const { vectors: columns } = yield* applyCovariance(peers, subtree, units);
  const { basis = [], shifts = [] } = datum ?? {};
  const fromOwners = (vector: ArrayLike<number>) =>
    Float64Array.from(owned, (at) => (at < 0 ? 0 : vector[at]));
  const gathered = yield* peers.sum(joined([undetermined, ...basis, ...shifts].map(fromOwners)));
  const entry = (vector: number, k: number): number => gathered[vector * owned.length + k];
  const rows = Array.from(undetermined, (_, position) =>
    Float64Array.from(columns, (column, k) =>
      shifts.reduce(
        (sum, shift, j) =>
          sum -
          basis[j][position] * entry(1 + basis.length + j, k) -
          shift[position] * entry(1 + j, k),
        column[position],
      ),
    ),
  );
  return { rows, undetermined: Uint8Array.from(owned, (_, k) => entry(0, k)) };
}
