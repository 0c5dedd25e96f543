// A solve by either iterative method: set-up, the rounds, the rank, and the residual of what they found.

import { most } from '../../algebra/vectors.js';
import type { Storable } from '../../base/storable.js';
import type { Context } from '../../script/context.js';
import type { Script } from '../../script/peers.js';
import type { LinkPlan } from '../../topology/plan-agent.js';
import type { SolverSettings } from '../../topology/settings.js';
import { hasRobustErrors } from '../../topology/settings.js';
import type { Method, Request, Solution } from '../method.js';
import { openSeam } from '../method.js';
import type { PenalisedRows } from '../penalised-rows.js';
import { penalise } from '../penalised-rows.js';
import { type Rows, scaleRows } from '../rows.js';
import { CLOSING_SUMS } from './closing.js';
import { endingOf } from './ending.js';
import { fitGrowth } from './error-estimate.js';
import { pointsOf, startHistory } from './history.js';
import { Iteration } from './iteration.js';
import { type Conclusion, MainSolves, type MainState } from './main-solves.js';
import { examineNullSpace, hasLightRows } from './null-space.js';
import { refine } from './refinement.js';
import { agreedScales, type Maxima, type Scales, Scaling, startScaling, Units } from './scaling.js';
import { MAIN_SOLVES, type Scheme } from './scheme.js';
import { batchSize, MOST_PROBES, StatisticsSolves, startStatistics } from './statistics-solves.js';
import { startRecording, traceOf } from './trace.js';
import { negligibleShare, wantsEveryDigit } from './verdict.js';
import { makeWarmStart, operatorDigest, usableWarmStart, warmFacts } from './warm-start.js';

/**
 * An upper bound on the sums that one solve takes in a step, not counting those for its Lanczos
 * vectors.
 */
const SUMS_OF_A_SOLVE = 32 + MOST_PROBES;
/** What sets one iterative method apart from another. */
export interface SchemeMaker<State extends Storable> {
  readonly isScaleFree: boolean;
  /** The most numbers that a frame on this link carries: for one solve in a round, and in set-up. */
  roundValues(link: LinkPlan): number;
  setUpValues?(link: LinkPlan, settings: SolverSettings): number;
  /** Whether this link calls for reorthogonalisation. */
  needsBasis?(link: LinkPlan, settings: SolverSettings): boolean;
  /** Makes the scheme, from rows that are already scaled. */
  setUp(
    context: Context,
    rows: PenalisedRows,
    scales: Scales,
    maxima: Maxima,
  ): Script<Scheme<State>>;
}

export function iterativeMethod<State extends Storable>(maker: SchemeMaker<State>): Method {
  return {
    abilities: {
      hidesRows: false,
      showsSharedRows: true,
      isScaleFree: maker.isScaleFree,
      bearsStiffRows: false,
      findsLeverages: false,
      appliesDatum: false,
      endsWithSweep: false,
    },
    refusal(_plan, settings) {
      if (settings.rankTolerance > 0) {
        return `${settings.method} cannot apply rankTolerance, since it never factors H. Use --method direct.`;
      }
      if (settings.reject > 0)
        return `${settings.method} finds no leverages, which reject needs. Use --method direct.`;
      if (hasRobustErrors(settings))
        return `${settings.method} finds no covariance, which robust errors need. Use --method direct.`;
      const beyond = (['datum', 'covariance', 'residuals'] as const).find((name) => settings[name]);
      return beyond && `${settings.method} cannot give ${beyond}. Use --method direct.`;
    },
    frameValues(plan, settings, { sumWidth }) {
      const lengths = plan.links.map((link) => {
        const width = link.unknowns.length + link.rowCount;
        const solves = MAIN_SOLVES + (settings.standardErrors === false ? 0 : batchSize(width));
        const round = solves * (maker.roundValues(link) + SUMS_OF_A_SOLVE);
        return Math.max(round, maker.setUpValues?.(link, settings) ?? 0);
      });
      // The closing adds up the request's terms, and one of the solve's own.
      return Math.max(most(lengths), CLOSING_SUMS + plan.whole.partitions.length + sumWidth + 1);
    },
    *open(context) {
      // The journal keeps a solve's result alone, however often the seam is entered.
      return openSeam(context, (rows, request) =>
        context.peers.once(() => solve(maker, context, rows, request)),
      );
    },
  };
}

function* solve<State extends Storable>(
  maker: SchemeMaker<State>,
  context: Context,
  measured: Rows,
  request: Request,
): Script<Solution> {
  const { plan, peers } = context;
  const given = penalise(plan, measured, request.penalty);
  const settings = { ...context.settings, standardErrors: request.unscaledErrors };
  const warm = usableWarmStart(request.warmStart, settings);
  const digest = operatorDigest(given, settings);
  const needsBasis = plan.links.some((link) => maker.needsBasis?.(link, settings));
  const scaling = peers.remember(() =>
    startScaling(plan, given, warmFacts(warm, digest), needsBasis),
  );
  yield* peers.run(new Scaling(plan, scaling), 'setup');
  const scales = agreedScales(scaling);
  const { maxima } = scaling;
  const scheme = yield* maker.setUp(
    context,
    scaleRows(given, scales.columns, scales.rhs),
    scales,
    maxima,
  );
  const iteration = new Iteration(plan, settings, peers, maxima, scheme, {
    isPenalised: request.penalty !== undefined,
    stateNorm: (request.stateNorm ?? 0) / scales.rhs,
  });

  const main = peers.remember<MainState>(() => ({
    conclusion: null,
    statistics: startStatistics(plan.unknowns.length),
    history: startHistory(),
    recording: settings.trace ? startRecording(plan.heldCount, maxima.unknownCount) : null,
  }));
  watch(context, 'solving', iteration, main);
  yield* iteration.run((batch) => new MainSolves(iteration, batch, main, warm));
  const conclusion = main.conclusion as Conclusion;
  const { data, probe, inverseNorm } = conclusion;
  const isConverged = conclusion.status === 'converged';
  const earlier = (vector: Float64Array | null | undefined) =>
    maxima.operatorChanged ? undefined : (vector ?? new Float64Array(0));

  const nullSpace =
    isConverged && conclusion.unique === false
      ? yield* examineNullSpace(
          iteration,
          conclusion,
          hasLightRows(given, scales),
          earlier(warm?.refined?.nullVector),
        )
      : undefined;
  const undetermined = nullSpace?.undetermined;
  let { statistics } = main;
  if (undetermined && settings.standardErrors !== false) {
    statistics = peers.remember(() => startStatistics(plan.unknowns.length));
    const known = () => ({ inverseNorm, nullSpace });
    yield* iteration.run((batch) => new StatisticsSolves(iteration, batch, statistics, known));
  }

  watch(context, 'closing', iteration, main);
  const units = new Units(scales);
  const condition = nullSpace?.condition ?? conclusion.condition ?? 1;
  const refined = yield* refine(iteration, {
    rows: scaleRows(given, units.powers, scales.rhs),
    units: units.ofScheme,
    z: data?.z ?? new Float64Array(plan.unknowns.length),
    measures: data?.measures,
    growth: probe ? fitGrowth(probe.measures, inverseNorm) : 0,
    mayCorrect: isConverged && wantsEveryDigit(settings.tolerance),
    negligible: () => negligibleShare(settings, condition) * (data?.measures.rhsNorm ?? 0),
    earlier: earlier(warm?.refined?.z),
    extraSums: (z) => [z.filter((value, k) => !units.canHold(value, k)).length, ...request.terms],
  });

  const { closed } = refined;
  const [unrepresentable, ...totals] = closed.totals;
  const residualNorm = closed.residualNorm * scales.rhs;
  const isRepresentable = data !== null && unrepresentable === 0 && Number.isFinite(residualNorm);
  // Copies of a step must not differ at all, or the holders' states would drift apart.
  const held = (request.stateNorm === undefined ? refined : closed).z.subarray(0, plan.heldCount);
  const names = plan.unknowns.slice(0, plan.heldCount);
  const { recording } = main;
  const facts = { conclusion, nullSpace, refined, statistics, recording, isRepresentable };
  const ending = endingOf({ iteration, ...facts });
  return {
    ...ending,
    z: held.map((value, k) => (units.canHold(value, k) ? units.forUser(value, k) : 0)),
    undetermined: undetermined?.slice(0, held.length) ?? new Uint8Array(held.length),
    residualNorm: Math.min(residualNorm, Number.MAX_VALUE),
    ownResidualNorm: closed.ownResidualNorm * scales.rhs,
    sharedResidualNorms: closed.sharedResidualNorms.map((norm) => norm * scales.rhs),
    totals: Float64Array.from(totals),
    unscaledErrors: held.map((_, k) => Math.sqrt(statistics.variances[k]) / scales.columns[k]),
    covariance: null,
    leverages: null,
    rounds: iteration.rounds,
    history: pointsOf(main.history),
    ...(recording && {
      trace: traceOf(recording, names, (value, k) => units.forUser(value * units.ofScheme[k], k)),
    }),
    warmStart: makeWarmStart(settings, digest, scales.rhs, conclusion, {
      z: refined.stored,
      nullVector: nullSpace?.stored ?? null,
    }),
  };
}

function watch(
  context: Context,
  phase: 'solving' | 'closing',
  iteration: Iteration,
  main: MainState,
): void {
  context.watch(() => {
    const history = pointsOf(main.history);
    return { phase, round: iteration.rounds, residual: history.at(-1)?.[1] ?? null, history };
  });
}
