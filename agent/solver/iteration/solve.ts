// A solve by either iterative method: set-up, rounds, and the residual of what they found.
import type { AgentPlan } from '../../topology/plan-agent.js';
import type { SolverSettings } from '../../topology/settings.js';
import type { Storable } from '../contract.js';
import { type Reduction, reduce } from '../local/reduction.js';
import { type Context, type Method, plainly, type Request, type Solution } from '../method.js';
import { Accelerated } from '../methods/accelerated.js';
import { Admm } from '../methods/admm.js';
import type { Method as Rounds } from '../methods/method.js';
import { Reflection } from '../methods/reflection.js';
import type { Script } from '../peers.js';
import { type Rows, scaleRows } from '../rows.js';
import { agreedMetrics, LinkMetric, metricLength, startLinkMetric } from '../setup/link-metric.js';
import { agreedScales, type Scales, Scaling, startScaling } from '../setup/scaling.js';
import { most } from '../vectors.js';
import { makeWarmStart, operatorDigest, usableWarmStart, warmFacts } from '../warm-start.js';
import { batchSize, MAIN_SOLVES, MOST_BASIS_VECTORS } from './budgets.js';
import { CLOSING_SUMS, Closing, startClosing } from './closing.js';
import { pointsOf } from './history.js';
import { Iteration, type IterationState, startIteration } from './iteration.js';
import type { Finding } from './main-solves.js';
import { notesOn } from './notes.js';
import { isUndetermined, nullityFrom } from './statistics-solves.js';

/** More than the sums that one solve takes in a step, its Lanczos vectors apart. */
const SUMS_OF_A_SOLVE = 32;
/** A value that changes by more on its way to the user's units and back has over- or underflowed. */
const ROUND_TRIP_TOLERANCE = 1e-9;

export const iterative: Method = {
  refusal(_plan, settings) {
    const beyond = (['datum', 'covariance', 'residuals'] as const).find((name) => settings[name]);
    return beyond && `${settings.method} cannot give ${beyond}. Use --method direct.`;
  },
  frameValues,
  open: plainly(solve),
};

function frameValues(plan: AgentPlan, settings: SolverSettings): number {
  const lengths = plan.links.map((link) => {
    const { unknowns, rowCount } = link;
    const batch = settings.standardErrors === false ? 0 : batchSize(unknowns.length + rowCount);
    const solve = unknowns.length + 2 * rowCount + SUMS_OF_A_SOLVE + MOST_BASIS_VECTORS;
    return Math.max((MAIN_SOLVES + batch) * solve, metricLength(link, settings));
  });
  return Math.max(most(lengths), SUMS_OF_A_SOLVE + plan.whole.partitions.length);
}

function* solve(context: Context, given: Rows, request: Request): Script<Solution> {
  const { plan, peers } = context;
  const settings = { ...context.settings, standardErrors: request.deviations };
  const warm = usableWarmStart(request.warmStart, settings);
  const digest = operatorDigest(given, settings);
  const scaling = peers.remember(() =>
    startScaling(plan, settings, given, warmFacts(warm, digest)),
  );
  yield* peers.run(new Scaling(plan, scaling), 'setup');
  const scales = agreedScales(scaling);
  const rows = scaleRows(given, scales.columns, scales.rhs);

  const iteration = yield* peers.once(function* () {
    const keepsAll = settings.method === 'admm' && settings.proximal > 0;
    const method = yield* prepareMethod(context, yield* reduce(plan, rows, keepsAll), scales);
    const state = peers.remember(() => startIteration(plan.unknowns.length));
    watch(context, 'solving', state);
    const stage = new Iteration({ plan, settings, maxima: scaling.maxima, method }, state, warm);
    yield* peers.run(stage, 'own rounds');
    return state;
  });

  watch(context, 'closing', iteration);
  const finding = iteration.finding as Finding;
  const z = finding.data?.departure ?? new Float64Array(plan.unknowns.length);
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
  const nullity = finding.unique ? 0 : nullityFrom(iteration.statistics);
  const isCutShort = finding.status === 'converged' && iteration.lanes.length > 0;
  const held = values.slice(0, plan.heldCount);
  return {
    status: !isRepresentable ? 'stalled' : isCutShort ? 'round-limit' : finding.status,
    notes: notesOn({ settings, finding, iteration, isRepresentable, nullity }),
    z: held,
    errorEstimate: isRepresentable ? finding.errorEstimate : null,
    unique: finding.unique,
    rank: nullity === null ? null : plan.whole.unknownCount - nullity,
    undetermined: Uint8Array.from(held, (_, position) => Number(isUndetermined(finding, position))),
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
    warmStart: makeWarmStart(settings, digest, scales.rhs, finding),
  };
}

function watch(context: Context, phase: 'solving' | 'closing', state: IterationState): void {
  context.watch(() => {
    const history = pointsOf(state.history);
    return { phase, round: state.round, residual: history.at(-1)?.[1] ?? null, history };
  });
}

function* prepareMethod(
  { plan, settings, peers }: Context,
  reduction: Reduction,
  scales: Scales,
): Script<Rounds<Storable>> {
  if (settings.method === 'admm')
    return yield* Admm.factor(plan, reduction, scales.columns, settings);
  const state = peers.remember(() => startLinkMetric(plan));
  yield* peers.run(new LinkMetric(plan, settings, reduction, state), 'setup');
  return new Accelerated(
    plan,
    yield* Reflection.factor(plan, reduction, agreedMetrics(plan, state)),
  );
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
