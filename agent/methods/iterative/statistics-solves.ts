// The solves behind standard errors. Minimising ½‖Hz‖² − z_k gives column k of (HᵀH)⁻¹, whose
// entry k is the variance of unknown k for each unit of σ². Where H is rank-deficient that holds
// for the unknowns that the data fix, and further probes count the directions that they do not.

import { SparseBuilder } from '../../algebra/sparse-matrix.js';
import { factorise } from '../../algebra/sparse-qr.js';
import { complete } from '../../algebra/work.js';
import { positionsInOrder } from '../../topology/plan-agent.js';
import type { Batch, Checked, Solve, Task } from './batch.js';
import type { Goal, Iteration } from './iteration.js';
import { noiseOf, ownedPart } from './measures.js';
import { probeTask, sketch } from './probe.js';
import { nextAim } from './verdict.js';

/** Counting probes come this many at a time, until their errors have spanned the null space. */
const PROBES_AT_ONCE = 16;
export const MOST_PROBES = 64;
/** The probes' errors span the null space once this many of them add nothing to the others' rank. */
const SPARE_PROBES = 2;
export const MOST_NULLITY = MOST_PROBES - SPARE_PROBES;
/**
 * The rank of the probes' errors must be the same at both thresholds. Their entries are near 1 in
 * the null space, and near rounding outside it.
 */
const NULL_SPACE_THRESHOLDS = [1e-1, 1e-3];
const COUNTING_TOLERANCE = 1e-12;
/** A counting probe is solved until its error lies within this distance of the null space. */
const COUNTING_GOAL = 1e-7;
const VARIANCE_TOLERANCE = 1e-10;
/** The relative error that a variance is solved to, and the most that it may have. */
const VARIANCE_GOAL = 1e-8;
const VARIANCE_LIMIT = 1e-4;
/** The budget of a batch of solves: its size, times the length of one solve's vector. */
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
  /** The counting probes that are wanted so far, and public combinations of the errors of those done. */
  probeCount: number;
  sketches: number[][];
  /** The dimension of the null space, once the counting probes have shown it. */
  nullity: number | null;
};

export function startStatistics(unknownCount: number): StatisticsState {
  const variances = new Float64Array(unknownCount).fill(Number.NaN);
  return { nextTask: 0, variances, failures: 0, probeCount: 0, sketches: [], nullity: null };
}

/** What the main solves have found. */
export interface Knowledge {
  readonly inverseNorm: number;
  readonly nullSpace?: { readonly undetermined: Uint8Array | null; readonly condition: number };
}

/** Tasks are numbered from 0: first one for each unknown asked for, and then the counting probes. */
export class StatisticsSolves implements Goal {
  /** The position of each unknown whose variance is wanted; −1 if this agent does not have it. */
  private readonly positions: Int32Array;
  private readonly batchSize: number;
  private readonly tolerance: number;

  constructor(
    private readonly iteration: Iteration,
    private readonly batch: Batch,
    private readonly state: StatisticsState,
    private readonly known: () => Knowledge,
  ) {
    const { plan, settings, maxima } = iteration;
    const asked = settings.standardErrors;
    this.positions =
      asked === true
        ? positionsInOrder(plan)
        : Int32Array.from(asked || [], (name) => plan.positions.get(name) ?? -1);
    this.tolerance = Math.max(VARIANCE_TOLERANCE, settings.tolerance);
    this.batchSize = batchSize(Math.max(maxima.linkSize, maxima.unknownCount));
  }

  taskOf(task: number): Task {
    const { plan, scheme } = this.iteration;
    if (task >= this.positions.length) {
      return {
        ...probeTask(plan, scheme.system.reduction.rows, task - this.positions.length),
        extras: (error) => sketch(plan, ownedPart(plan, error), MOST_PROBES),
      };
    }
    const position = this.positions[task];
    const isHere =
      plan.ownerLinks[position] < 0 && !this.known().nullSpace?.undetermined?.[position];
    const linear = new Float64Array(plan.unknowns.length);
    if (isHere) linear[position] = 1;
    return { rhs: scheme.system.linearOnly(linear), extras: (z) => [isHere ? z[position] : 0] };
  }

  open(): void {
    if (this.known().nullSpace) this.state.probeCount = PROBES_AT_ONCE;
    this.refill();
  }

  afterCheck(): void {
    for (const solve of this.openSolves()) {
      const isVariance = solve.task < this.positions.length;
      const { best } = solve;
      if (!best) this.state.failures++;
      const goesOn = best && (isVariance ? this.weigh(solve, best) : this.count(solve, best));
      if (!goesOn) this.batch.close(solve);
    }
    this.refill();
  }

  private refill(): void {
    const { state } = this;
    const taskCount = this.positions.length + state.probeCount;
    const sharers = Math.min(this.batchSize, taskCount);
    const { inverseNorm } = this.known();
    while (state.nextTask < taskCount && this.openSolves().length < this.batchSize) {
      const task = state.nextTask++;
      const tolerance = task < this.positions.length ? this.tolerance : COUNTING_TOLERANCE;
      this.batch.open(task, this.taskOf(task), { tolerance, sharers, inverseNorm });
    }
  }

  private weigh(solve: Solve, { measures, extras: [variance] }: Checked): boolean {
    const { scheme } = this.iteration;
    const { tolerance } = this;
    const { inverseNorm } = this.known();
    // The variance is a constant plus rᵀt, so a residual changes it by at most its product with t.
    const error = (measures.iterateNorm + inverseNorm * measures.residual) * noiseOf(measures);
    const isMet = measures.residual <= tolerance * measures.first;
    if (solve.canImprove && !(isMet && error <= Math.max(VARIANCE_GOAL, tolerance) * variance)) {
      scheme.aim(solve.state, nextAim(measures, tolerance, true));
      return true;
    }
    const position = this.positions[solve.task];
    if (!(error <= Math.max(VARIANCE_LIMIT, tolerance) * variance)) this.state.failures++;
    else if (position >= 0 && variance > 0) this.state.variances[position] = variance;
    return false;
  }

  private count({ state, canImprove }: Solve, { measures, extras }: Checked): boolean {
    const isMet = measures.residual <= COUNTING_TOLERANCE * measures.first;
    const { inverseNorm, nullSpace } = this.known();
    const error = Math.max(
      inverseNorm * noiseOf(measures),
      (nullSpace?.condition ?? 0) * measures.misfit,
    );
    const goesOn = canImprove && !(isMet && error <= COUNTING_GOAL);
    if (goesOn) this.iteration.scheme.aim(state, nextAim(measures, COUNTING_TOLERANCE, true));
    else if (error <= NULL_SPACE_THRESHOLDS[1]) this.addSketch(extras);
    return goesOn;
  }

  private addSketch(combinations: number[]): void {
    const { state } = this;
    if (state.sketches.push(combinations) < state.probeCount) return;
    const builder = new SparseBuilder(state.probeCount);
    for (let row = 0; row < MOST_PROBES; row++) {
      for (const [probe, values] of state.sketches.entries()) builder.add(probe, values[row]);
      builder.endRow();
    }
    const matrix = builder.build();
    const [least, most] = NULL_SPACE_THRESHOLDS.map(
      (threshold) => complete(factorise(matrix, { threshold })).rank,
    );
    if (least === most && most + SPARE_PROBES <= state.probeCount) state.nullity = most;
    else state.probeCount = Math.min(MOST_PROBES, state.probeCount + PROBES_AT_ONCE);
  }

  private openSolves(): Solve[] {
    return this.batch.solves.filter(({ task }) => task >= 0);
  }
}
