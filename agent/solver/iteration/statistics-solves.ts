// The solves behind standard errors. Minimising ½‖Hz‖² − z_k gives column k of (HᵀH)⁻¹, whose
// entry k is the variance of unknown k for each unit of σ². Where H is rank-deficient that holds
// for the unknowns that the data fix, and further probes count the directions that they do not.

import { SparseBuilder } from '../../algebra/sparse-matrix.js';
import { factorise } from '../../algebra/sparse-qr.js';
import { complete } from '../../algebra/work.js';
import type { Storable } from '../contract.js';
import { dot } from '../vectors.js';
import { basisCapacity, batchSize } from './budgets.js';
import { noiseOf } from './error-estimate.js';
import { nextAim } from './judge.js';
import type { Checked, Lane, Task } from './lanes.js';
import { type Finding, isMainTask, probeTask, type SolveContext } from './main-solves.js';
import { ownedPart } from './measures.js';
import { publicVector } from './probe.js';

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

export function isUndetermined({ unique, probe, inverseNorm }: Finding, position: number): boolean {
  if (unique !== false || !probe) return false;
  const rounding = ROUNDING_SLACK * Number.EPSILON * inverseNorm;
  const least = Math.max(UNDETERMINED_SHARE * probe.measures.distance, rounding);
  return Math.abs(probe.departure[position]) > least;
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
export class StatisticsSolves<Core extends Storable> {
  private readonly names: readonly string[];
  private readonly batch: number;
  private readonly tolerance: number;

  constructor(
    private readonly context: SolveContext<Core>,
    private readonly state: StatisticsState,
  ) {
    const { plan, settings, maxima } = context;
    const asked = settings.ridge > 0 ? false : settings.standardErrors;
    this.names = asked === true ? plan.whole.groups.flatMap(({ names }) => names) : asked || [];
    this.tolerance = Math.max(VARIANCE_TOLERANCE, settings.tolerance);
    this.batch = batchSize(Math.max(maxima.linkSize, maxima.unknownCount));
  }

  taskOf(task: number, finding: Finding | null): Task {
    const { plan, method } = this.context;
    if (task >= this.names.length) {
      const seed = task - this.names.length;
      const combine = (error: Float64Array, k: number): number =>
        dot(publicVector(plan, COUNTING_PROBES + k), 0, error, 0, error.length);
      const extras = (error: Float64Array): number[] =>
        Array.from({ length: COUNTING_PROBES }, (_, k) => combine(ownedPart(plan, error), k));
      return { ...probeTask(this.context, seed), extras };
    }
    const position = plan.positions.get(this.names[task]) ?? -1;
    const pulls = plan.ownerLinks[position] < 0 && !(finding && isUndetermined(finding, position));
    const pull = new Float64Array(plan.unknowns.length);
    if (pulls) pull[position] = 1;

    return {
      forcing: method.system.pulling(pull),
      extras: (z) => [pulls ? z[position] : 0],
    };
  }

  /** Opens lanes, up to a batch. */
  refill(finding: Finding | null): void {
    const { lanes, maxima } = this.context;
    const counts = finding?.unique === false && this.names.length > 0;
    const taskCount = this.names.length + (counts ? COUNTING_PROBES : 0);
    const capacity = basisCapacity(maxima, Math.min(this.batch, taskCount));
    while (this.state.nextTask < taskCount && this.openLanes().length < this.batch) {
      const task = this.state.nextTask++;
      const tolerance = task < this.names.length ? this.tolerance : COUNTING_TOLERANCE;
      const options = {
        tolerance,
        basisCapacity: capacity,
        inverseNorm: finding?.inverseNorm,
      };
      lanes.open(task, this.taskOf(task, finding), options);
    }
  }

  /** Forgets all that was done, since it took H to have full rank. */
  discard(): void {
    for (const lane of this.openLanes()) this.context.lanes.close(lane);
    this.state.nextTask = 0;
  }

  /** After a check, once the main solve has converged. Closes the lanes that have ended. */
  settle({ inverseNorm }: Finding): void {
    for (const lane of this.openLanes()) {
      const isVariance = lane.task < this.names.length;
      const { best } = lane;
      if (!best) this.state.failures++;
      const goesOn =
        best &&
        (isVariance ? this.weigh(lane, best, inverseNorm) : this.count(lane, best, inverseNorm));
      if (!goesOn) this.context.lanes.close(lane);
    }
  }

  private weigh(
    lane: Lane<Core>,
    { measures, extras: [variance] }: Checked,
    inverseNorm: number,
  ): boolean {
    const { plan, method } = this.context;
    const { tolerance } = this;
    // The variance is a constant plus rᵀt, so a residual changes it by at most its product with t.
    const error = (measures.iterateNorm + inverseNorm * measures.residual) * noiseOf(measures);
    const isMet = measures.residual <= tolerance * measures.first;
    if (lane.canImprove && !(isMet && error <= Math.max(VARIANCE_GOAL, tolerance) * variance)) {
      method.aim(lane.core, nextAim(measures, tolerance, true));
      return true;
    }
    const position = plan.positions.get(this.names[lane.task]);
    if (!(error <= Math.max(VARIANCE_LIMIT, tolerance) * variance)) this.state.failures++;
    else if (position !== undefined && variance > 0) this.state.variances[position] = variance;
    return false;
  }

  private count(
    { core, canImprove }: Lane<Core>,
    { measures, extras }: Checked,
    inverseNorm: number,
  ): boolean {
    const isMet = measures.residual <= COUNTING_TOLERANCE * measures.first;
    const error = inverseNorm * noiseOf(measures);
    const goesOn = canImprove && !(isMet && error <= COUNTING_GOAL);
    if (goesOn) this.context.method.aim(core, nextAim(measures, COUNTING_TOLERANCE, true));
    else if (error <= NULL_SPACE_THRESHOLDS[1]) this.state.sketches.push(extras);
    return goesOn;
  }

  private openLanes(): Lane<Core>[] {
    return this.context.lanes.states.filter((lane) => !isMainTask(lane.task));
  }
}
