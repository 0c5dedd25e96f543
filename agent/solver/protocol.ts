// A whole solve, as one agent lives it. After a restart the same script runs from the top: stages
// that are done are passed over, and what is not saved (the factorisations) is computed again.

import type { Block } from '../data/block.js';
import type { AgentPlan } from '../topology/plan-agent.js';
import type { SolverSettings } from '../topology/settings.js';
import type { Outcome, Storable } from './contract.js';
import type { Traffic } from './courier.js';
import { Closing, type ClosingState, startClosing } from './ending/closing.js';
import { countObservations } from './ending/observations.js';
import { inUserUnits, outcomeOf } from './ending/outcome.js';
import { Iteration, type IterationState, startIteration } from './iteration/iteration.js';
import type { Finding } from './iteration/main-solves.js';
import { type Reduction, reduce } from './local/reduction.js';
import { assembleRows, scaleRows } from './local/rows.js';
import { Accelerated } from './methods/accelerated.js';
import { Admm } from './methods/admm.js';
import type { Method } from './methods/method.js';
import { Reflection } from './methods/reflection.js';
import {
  agreedMetrics,
  LinkMetric,
  type LinkMetricState,
  startLinkMetric,
} from './setup/link-metric.js';
import {
  agreedRowScales,
  RowAgreement,
  type RowAgreementState,
  startRowAgreement,
} from './setup/row-agreement.js';
import {
  agreedScales,
  type Scales,
  Scaling,
  type ScalingState,
  startScaling,
} from './setup/scaling.js';
import type { Stage } from './step.js';
import { makeWarmStart, operatorDigest, usableWarmStart, warmFacts } from './warm-start.js';

export interface Problem {
  readonly plan: AgentPlan;
  readonly settings: SolverSettings;
  /** One for each block of `plan.spec`. */
  readonly blocks: readonly Block[];
  /** `Outcome.warmStart` of an earlier run. */
  readonly warmStart?: Storable;
}

/** Each stage's part is null until the stage begins. */
export type ProtocolState = {
  setupRounds: number;
  traffic: Traffic;
  rowAgreement: RowAgreementState | null;
  scaling: ScalingState | null;
  linkMetric: LinkMetricState | null;
  iteration: IterationState | null;
  closing: ClosingState | null;
};

export function startProtocol(plan: AgentPlan): ProtocolState {
  const traffic = { links: plan.links.map(() => ({ frames: 0, values: 0 })), sequentialHops: 0 };
  const stages = {
    rowAgreement: null,
    scaling: null,
    linkMetric: null,
    iteration: null,
    closing: null,
  };
  return { setupRounds: 0, traffic, ...stages };
}

/** Yields each stage, to be run until it is done, and yields nothing to pause in a long computation. */
// biome-ignore lint/suspicious/noConfusingVoidType: `Work` pauses by yielding void.
export type Script<Result> = Generator<Stage | void, Result, void>;

export function* protocol(problem: Problem, state: ProtocolState): Script<Outcome> {
  const { plan, settings, blocks } = problem;
  state.rowAgreement ??= startRowAgreement(plan, blocks);
  yield new RowAgreement(plan, state.rowAgreement);
  const rowScales = agreedRowScales(plan, state.rowAgreement);
  const given = assembleRows(plan, blocks, rowScales, settings.ridge);
  const warm = usableWarmStart(problem.warmStart, settings);
  const digest = operatorDigest(given, settings);

  state.scaling ??= startScaling(plan, settings, given, warmFacts(warm, digest));
  yield new Scaling(plan, state.scaling);
  const { maxima } = state.scaling;
  const scales = agreedScales(state.scaling);
  const rows = scaleRows(given, scales.columns, scales.rhs);

  if (state.iteration?.next !== 'end') {
    const keepsAll = settings.method === 'admm' && settings.proximal > 0;
    const method = yield* prepareMethod(
      problem,
      state,
      yield* reduce(plan, rows, keepsAll),
      scales,
    );
    state.iteration ??= startIteration(plan.unknowns.length);
    yield new Iteration({ plan, settings, maxima, method }, state.iteration, warm);
  }

  const { iteration, setupRounds, traffic } = state;
  const finding = iteration.finding as Finding;
  const z = finding.data?.departure ?? new Float64Array(plan.unknowns.length);
  const { values, unrepresentable } = inUserUnits(z, scales);
  const observations = countObservations(plan, blocks, rowScales);
  state.closing ??= startClosing(z);
  const { closing } = state;
  yield new Closing(plan, rows, { observations: observations.owned, unrepresentable }, closing);

  const ending = { plan, settings, scales, setupRounds, traffic, iteration, finding, closing };
  return {
    ...outcomeOf({ ...ending, observations, values }),
    warmStart: makeWarmStart(settings, digest, scales.rhs, finding),
  };
}

function* prepareMethod(
  { plan, settings }: Problem,
  state: ProtocolState,
  reduction: Reduction,
  scales: Scales,
): Script<Method<Storable>> {
  if (settings.method === 'admm')
    return yield* Admm.factor(plan, reduction, scales.columns, settings);
  state.linkMetric ??= startLinkMetric(plan);
  yield new LinkMetric(plan, settings, reduction, state.linkMetric);
  const metrics = agreedMetrics(plan, state.linkMetric);
  return new Accelerated(plan, yield* Reflection.factor(plan, reduction, metrics));
}
