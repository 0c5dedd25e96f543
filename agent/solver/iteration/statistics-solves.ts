// The solves behind standard errors. Minimising ½‖Hz‖² − z_k gives column k of (HᵀH)⁻¹, whose
// entry k is the variance of unknown k for each unit of σ². Where H is rank-deficient that holds
// for the unknowns that the data fix, and further probes count the directions that they do not.

import { SparseBuilder } from '../../algebra/sparse-matrix.js';
import { factorise } from '../../algebra/sparse-qr.js';
import { complete } from '../../algebra/work.js';
import type { AgentPlan } from '../../topology/plan-agent.js';
import type { Storable } from '../contract.js';
import { dot } from '../vectors.js';
import type { Checked, Solve, Task } from './batch.js';
import { type Conclusion, isMainTask, PROBE, probeTask, type SolveContext } from './main-solves.js';
import { noiseOf, ownedPart } from './measures.js';
import { publicValue, publicVector } from './probe.js';
import { nextAim } from './verdict.js';

/** They span the null space if it has fewer dimensions than this. */
export const COUNTING_PROBES = 16;
/** The probes' errors have entries near 1 in the null space, and near rounding outside it. */
const NULL_SPACE_THRESHOLDS = [1e-2, 1e-4];
/** An unknown with a larger share of the probe's error is one that the data do not fix. */
const UNDETERMINED_SHARE = 1e-6;
/** Its part must also be this many times what rounding does to the iteration. */
const ROUNDING_SLACK = 100;
const COUNTING_TOLERANCE = 1e-12;
/** How far from the null space a counting probe's error is solved to lie. */
const COUNTING_GOAL = 1e-7;
const VARIANCE_TOLERANCE = 1e-10;
/** The relative error that a variance is solved to, and the most that it may have. */
const VARIANCE_GOAL = 1e-8;
const VARIANCE_LIMIT = 1e-4;

/** Numbers in one vector of each of the solves for standard errors, taken together. */
const BATCH_VALUES = 2_000_000;
const LARGEST_BATCH = 32;

/** How many solves for standard errors run at once, if each has vectors of this size. */
export function batchSize(size: number): number {
  return Math.max(1, Math.min(LARGEST_BATCH, Math.floor(BATCH_VALUES / size)));
}

export type StatisticsState = {
  nextTask: number;
  /** For each of the agent's unknowns, scaled; NaN where there is none. */
  variances: Float64Array;
  /** How many variances could not be computed accurately. */
  failures: number;
  /** A few public combinations of each counting probe's error. */
  sketches: number[][];
};

export function startStatistics(unknownCount: number): StatisticsState {
  const variances = new Float64Array(unknownCount).fill(Number.NaN);
  return { nextTask: 0, variances, failures: 0, sketches: [] };
}

export function isUndetermined(
  plan: AgentPlan,
  { unique, probe, inverseNorm }: Conclusion,
  position: number,
): boolean {
  if (unique !== false || !probe) return false;
  const rounding = ROUNDING_SLACK * Number.EPSILON * inverseNorm;
  const least = Math.max(UNDETERMINED_SHARE * probe.measures.distance, rounding);
  return Math.abs(probe.z[position] - publicValue(PROBE, plan.unknowns[position])) > least;
}

/** The dimension of H's null space, if the counting probes have shown it. */
export function nullityFrom({ sketches }: StatisticsState): number | null {
  if (sketches.length < COUNTING_PROBES) return null;
  const builder = new SparseBuilder(COUNTING_PROBES);
  for (const sketch of sketches) {
    for (const [column, value] of sketch.entries()) builder.add(column, value);
    builder.endRow();
  }
  const [least, most] = NULL_SPACE_THRESHOLDS.map(
    (threshold) => complete(factorise(builder.build(), { threshold })).rank,
  );
  return least === most && most < COUNTING_PROBES ? most : null;
}

/** Tasks are numbered: first one for each name, and then the counting probes. */
export class StatisticsSolves<State extends Storable> {
  private readonly names: readonly string[];
  private readonly batchSize: number;
  private readonly tolerance: number;

  constructor(
    private readonly context: SolveContext<State>,
    private readonly state: StatisticsState,
  ) {
    const { plan, settings, maxima } = context;
    const asked = settings.ridge > 0 ? false : settings.standardErrors;
    this.names = asked === true ? plan.whole.groups.flatMap(({ names }) => names) : asked || [];
    this.tolerance = Math.max(VARIANCE_TOLERANCE, settings.tolerance);
    this.batchSize = batchSize(Math.max(maxima.linkSize, maxima.unknownCount));
  }

  taskOf(task: number, conclusion: Conclusion | null): Task {
    const { plan, scheme } = this.context;
    if (task >= this.names.length) {
      const seed = task - this.names.length;
      const combine = (error: Float64Array, k: number): number =>
        dot(publicVector(plan, COUNTING_PROBES + k), 0, error, 0, error.length);
      const extras = (error: Float64Array): number[] =>
        Array.from({ length: COUNTING_PROBES }, (_, k) => combine(ownedPart(plan, error), k));
      return { ...probeTask(this.context, seed), extras };
    }
    const position = plan.positions.get(this.names[task]) ?? -1;
    const isHere =
      plan.ownerLinks[position] < 0 && !(conclusion && isUndetermined(plan, conclusion, position));
    const linear = new Float64Array(plan.unknowns.length);
    if (isHere) linear[position] = 1;

    return {
      rhs: scheme.system.linearOnly(linear),
      extras: (z) => [isHere ? z[position] : 0],
    };
  }

  /** Opens solves, up to a batch. */
  refill(conclusion: Conclusion | null): void {
    const { batch } = this.context;
    const counts = conclusion?.unique === false && this.names.length > 0;
    const taskCount = this.names.length + (counts ? COUNTING_PROBES : 0);
    const sharers = Math.min(this.batchSize, taskCount);
    while (this.state.nextTask < taskCount && this.openSolves().length < this.batchSize) {
      const task = this.state.nextTask++;
      const tolerance = task < this.names.length ? this.tolerance : COUNTING_TOLERANCE;
      const options = { tolerance, sharers, inverseNorm: conclusion?.inverseNorm };
      batch.open(task, this.taskOf(task, conclusion), options);
    }
  }

  /** Forgets all that was done, since it took H to have full rank. */
  discard(): void {
    for (const solve of this.openSolves()) this.context.batch.close(solve);
    this.state.nextTask = 0;
  }

  /** After a check, once the main solve has converged. Closes the solves that have ended. */
  settle({ inverseNorm }: Conclusion): void {
    for (const solve of this.openSolves()) {
      const isVariance = solve.task < this.names.length;
      const { best } = solve;
      if (!best) this.state.failures++;
      const goesOn =
        best &&
        (isVariance ? this.weigh(solve, best, inverseNorm) : this.count(solve, best, inverseNorm));
      if (!goesOn) this.context.batch.close(solve);
    }
  }

  private weigh(
    solve: Solve<State>,
    { measures, extras: [variance] }: Checked,
    inverseNorm: number,
  ): boolean {
    const { plan, scheme } = this.context;
    const { tolerance } = this;
    // The variance is a constant plus rᵀt, so a residual changes it by at most its product with t.
    const error = (measures.iterateNorm + inverseNorm * measures.residual) * noiseOf(measures);
    const isMet = measures.residual <= tolerance * measures.first;
    if (solve.canImprove && !(isMet && error <= Math.max(VARIANCE_GOAL, tolerance) * variance)) {
      scheme.aim(solve.state, nextAim(measures, tolerance, true));
      return true;
    }
    const position = plan.positions.get(this.names[solve.task]);
    if (!(error <= Math.max(VARIANCE_LIMIT, tolerance) * variance)) this.state.failures++;
    else if (position !== undefined && variance > 0) this.state.variances[position] = variance;
    return false;
  }

  private count(
    { state, canImprove }: Solve<State>,
    { measures, extras }: Checked,
    inverseNorm: number,
  ): boolean {
    const isMet = measures.residual <= COUNTING_TOLERANCE * measures.first;
    const error = inverseNorm * noiseOf(measures);
    const goesOn = canImprove && !(isMet && error <= COUNTING_GOAL);
    if (goesOn) this.context.scheme.aim(state, nextAim(measures, COUNTING_TOLERANCE, true));
    else if (error <= NULL_SPACE_THRESHOLDS[1]) this.state.sketches.push(extras);
    return goesOn;
  }

  private openSolves(): Solve<State>[] {
    return this.context.batch.solves.filter((solve) => !isMainTask(solve.task));
  }
}
