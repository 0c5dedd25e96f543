// A solve by either iterative method: set-up, rounds, and the residual of what they found.
import type { LinkPlan } from '../../topology/plan-agent.js';
import type { SolverSettings } from '../../topology/settings.js';
import type { Storable } from '../contract.js';
import { type Context, type Method, plainly, type Request, type Solution } from '../method.js';
import type { Script } from '../peers.js';
import { type Rows, scaleRows } from '../rows.js';
import { most } from '../vectors.js';
import { CLOSING_SUMS, Closing, startClosing } from './closing.js';
import { pointsOf } from './history.js';
import { Iteration, type IterationState, startIteration } from './iteration.js';
import type { Conclusion } from './main-solves.js';
import { notesOn } from './notes.js';
import { agreedScales, type Maxima, type Scales, Scaling, startScaling } from './scaling.js';
import { MAIN_SOLVES, type Scheme } from './scheme.js';
import { batchSize, isUndetermined, nullityFrom } from './statistics-solves.js';
import { startRecording, traceOf } from './trace.js';
import { makeWarmStart, operatorDigest, usableWarmStart, warmFacts } from './warm-start.js';

/** More than the sums that one solve takes in a step, its Lanczos vectors apart. */
const SUMS_OF_A_SOLVE = 32;
/** Of `Request.terms`. */
const MOST_TERMS = 64;
/** A value that changes by more on its way to the user's units and back has over- or underflowed. */
const ROUND_TRIP_TOLERANCE = 1e-9;

/** What sets one iterative method apart from another. */
export interface SchemeMaker<State extends Storable> {
  /** The most numbers that a frame on this link carries: for one solve in a round, and in set-up. */
  roundValues(link: LinkPlan): number;
  setUpValues?(link: LinkPlan, settings: SolverSettings): number;
  /** Whether this link calls for reorthogonalisation. */
  needsBasis?(link: LinkPlan, settings: SolverSettings): boolean;
  /** From the scaled rows. */
  setUp(context: Context, rows: Rows, scales: Scales, maxima: Maxima): Script<Scheme<State>>;
}

export function iterativeMethod<State extends Storable>(maker: SchemeMaker<State>): Method {
  return {
    refusal(_plan, settings) {
      const beyond = (['datum', 'covariance', 'residuals'] as const).find((name) => settings[name]);
      return beyond && `${settings.method} cannot give ${beyond}. Use --method direct.`;
    },
    frameValues(plan, settings) {
      const lengths = plan.links.map((link) => {
        const width = link.unknowns.length + link.rowCount;
        const solves = MAIN_SOLVES + (settings.standardErrors === false ? 0 : batchSize(width));
        const round = solves * (maker.roundValues(link) + SUMS_OF_A_SOLVE);
        return Math.max(round, maker.setUpValues?.(link, settings) ?? 0);
      });
      return Math.max(most(lengths), CLOSING_SUMS + plan.whole.partitions.length + MOST_TERMS);
    },
    // The journal keeps a solve's result alone, however often the seam is entered.
    open: plainly((context, rows, request) =>
      context.peers.once(() => solve(maker, context, rows, request)),
    ),
  };
}

function* solve<State extends Storable>(
  maker: SchemeMaker<State>,
  context: Context,
  given: Rows,
  request: Request,
): Script<Solution> {
  const { plan, peers } = context;
  const settings = { ...context.settings, standardErrors: request.deviations };
  const warm = usableWarmStart(request.warmStart, settings);
  const digest = operatorDigest(given, settings);
  const needsBasis = plan.links.some((link) => maker.needsBasis?.(link, settings));
  const scaling = peers.remember(() =>
    startScaling(plan, given, warmFacts(warm, digest), needsBasis),
  );
  yield* peers.run(new Scaling(plan, scaling), 'setup');
  const scales = agreedScales(scaling);
  const rows = scaleRows(given, scales.columns, scales.rhs);

  const iteration = yield* peers.once(function* () {
    const scheme: Scheme<Storable> = yield* maker.setUp(context, rows, scales, scaling.maxima);
    const state = peers.remember(() => {
      const recording = settings.trace
        ? startRecording(plan.heldCount, scaling.maxima.unknownCount)
        : null;
      return startIteration(plan.unknowns.length, recording);
    });
    watch(context, 'solving', state);
    const stage = new Iteration({ plan, settings, maxima: scaling.maxima, scheme }, state, warm);
    yield* peers.run(stage, 'own rounds');
    return state;
  });

  watch(context, 'closing', iteration);
  const conclusion = iteration.conclusion as Conclusion;
  const z = conclusion.data?.z ?? new Float64Array(plan.unknowns.length);
  const { values, unrepresentable } = inUserUnits(z, scales);
  const closing = peers.remember(() => startClosing(z));
  yield* peers.run(
    new Closing(plan, rows, { terms: request.terms, unrepresentable }, closing),
    'own rounds',
  );

  const { totals } = closing;
  const termsStart = CLOSING_SUMS + plan.whole.partitions.length;
  const squares = totals.slice(CLOSING_SUMS, termsStart).reduce((a, b) => a + b, totals[0]);
  const residualNorm = Math.sqrt(squares) * scales.rhs;
  const isRepresentable = totals[1] === 0 && Number.isFinite(residualNorm);
  const nullity = conclusion.unique ? 0 : nullityFrom(iteration.statistics);
  const isCutShort = conclusion.status === 'converged' && iteration.solves.length > 0;
  const held = values.slice(0, plan.heldCount);
  return {
    status: !isRepresentable ? 'stalled' : isCutShort ? 'round-limit' : conclusion.status,
    notes: notesOn({ settings, conclusion, iteration, isRepresentable, nullity }),
    z: held,
    errorEstimate: isRepresentable ? conclusion.errorEstimate : null,
    unique: conclusion.unique,
    rank: nullity === null ? null : plan.whole.unknownCount - nullity,
    undetermined: Uint8Array.from(held, (_, position) =>
      Number(isUndetermined(plan, conclusion, position)),
    ),
    residualNorm: Math.min(residualNorm, Number.MAX_VALUE),
    ownResidualNorm: Math.sqrt(closing.ownSquares) * scales.rhs,
    sharedResidualNorms: Float64Array.from(
      plan.partitions,
      ({ index }) => Math.sqrt(totals[CLOSING_SUMS + index]) * scales.rhs,
    ),
    totals: Float64Array.from(totals.slice(termsStart)),
    deviations: held.map(
      (_, k) => Math.sqrt(iteration.statistics.variances[k]) / scales.columns[k],
    ),
    covariance: null,
    leverages: null,
    rounds: iteration.round,
    history: pointsOf(iteration.history),
    ...(iteration.recording && {
      trace: traceOf(
        iteration.recording,
        plan.unknowns.slice(0, plan.heldCount),
        (value, k) => (value * scales.rhs) / scales.columns[k],
      ),
    }),
    warmStart: makeWarmStart(settings, digest, scales.rhs, conclusion),
  };
}

function watch(context: Context, phase: 'solving' | 'closing', state: IterationState): void {
  context.watch(() => {
    const history = pointsOf(state.history);
    return { phase, round: state.round, residual: history.at(-1)?.[1] ?? null, history };
  });
}

/** z in the user's units, with 0 for each value that a double cannot hold, and their count. */
function inUserUnits(
  z: Float64Array,
  { columns, rhs }: Scales,
): { values: Float64Array; unrepresentable: number } {
  let unrepresentable = 0;
  const values = z.map((scaled, position) => {
    const value = (scaled * rhs) / columns[position];
    const drift = Math.abs((value / rhs) * columns[position] - scaled);
    // Adding 0 turns −0 into 0, which is what JSON makes of it.
    if (drift <= ROUND_TRIP_TOLERANCE * (1 + Math.abs(scaled))) return value + 0;
    unrepresentable++;
    return 0;
  });
  return { values, unrepresentable };
}
