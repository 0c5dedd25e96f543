// The user's problem and the probe, and the solves for standard errors that share their rounds.

import { NONE, sumOfSquares } from '../../algebra/vectors.js';
import type { Status } from '../method.js';
import type { Batch, Checked, Solve, Task } from './batch.js';
import type { Inverses } from './error-estimate.js';
import { type History, record } from './history.js';
import type { Check, Goal, Iteration } from './iteration.js';
import { ownedPart } from './measures.js';
import { probeTask, publicVector } from './probe.js';
import { MAIN_SOLVES, type StartOptions } from './scheme.js';
import { StatisticsSolves, type StatisticsState } from './statistics-solves.js';
import { type Recording, recordRound } from './trace.js';
import { type Assessment, probeTolerance, type Verdict, verdictOn } from './verdict.js';
import type { WarmStart } from './warm-start.js';

/** The task numbers of the user's problem and the probe. Those of the statistics count up from 0. */
const DATA = -2;
export const PROBE = -1;
/** A warm start whose residual is within this factor of where the earlier run had to stop is done. */
const FLOOR_SLACK = 2;

const UNASSESSED: Assessment = {
  unique: null,
  errorEstimate: null,
  condition: null,
  obstacle: null,
};

/** How the user's problem ended. An iterate is null if no finite one was found. */
export type Conclusion = Assessment &
  Inverses & {
    status: Status;
    data: Checked | null;
    probe: Checked | null;
    /**
     * For the user's problem and the probe: the residual at which it could fall no further, or else
     * 0.
     */
    floors: number[];
  };

export type MainState = {
  conclusion: Conclusion | null;
  statistics: StatisticsState;
  history: History;
  recording: Recording | null;
};

export class MainSolves implements Goal {
  /**
   * False if h = 0, and for Algorithm 1 with a tolerance of 0, which simply runs to the round
   * limit.
   */
  private readonly hasProbe: boolean;
  private readonly runsToLimit: boolean;
  private readonly statistics: StatisticsSolves;
  /** Room for the unknowns of each round of a trace. */
  private traced: Float64Array | undefined;

  constructor(
    private readonly iteration: Iteration,
    private readonly batch: Batch,
    private readonly state: MainState,
    private readonly warm: WarmStart | undefined,
  ) {
    const { settings, maxima } = iteration;
    this.runsToLimit = settings.method === 'admm' && settings.tolerance === 0;
    this.hasProbe = !this.runsToLimit && maxima.rhsScale > 0;
    this.statistics = new StatisticsSolves(iteration, batch, state.statistics, () => ({
      inverseNorm: state.conclusion?.inverseNorm ?? 0,
    }));
  }

  taskOf(task: number): Task {
    const { plan, scheme } = this.iteration;
    const { rows } = scheme.system.reduction;
    if (task === PROBE) return probeTask(plan, rows, PROBE);
    if (task !== DATA) return this.statistics.taskOf(task);
    // Two steps of the power method, for `localInverse`. One alone may all but miss a direction.
    const once = scheme.system.responseTo(publicVector(plan, 0));
    const squares = [once, scheme.system.responseTo(once)].map((response) =>
      sumOfSquares(ownedPart(plan, response)),
    );
    return { rhs: { own: rows.own.rhs, shared: rows.shared.rhs }, extras: () => squares };
  }

  open(): void {
    const { batch, warm } = this;
    const { maxima } = this.iteration;
    const rescale = (value: number): number => (value / maxima.rhsScale) * (warm?.rhsScale ?? 0);
    const isWarm = maxima.isWarm > 0 && maxima.rhsScale > 0;
    const iterate = isWarm ? (warm?.data.iterate ?? NONE).map(rescale) : undefined;
    batch.open(DATA, this.taskOf(DATA), { ...this.optionsOf(DATA), iterate });
    if (!this.hasProbe) return;
    const probed = this.trustsEarlierRun() ? (warm?.probe?.iterate ?? NONE) : undefined;
    batch.open(PROBE, this.taskOf(PROBE), { ...this.optionsOf(PROBE), iterate: probed });
    this.statistics.open();
  }

  /** Until H is known to have full rank, a solve for a variance may have no end to wait for. */
  awaited(): number {
    return this.state.conclusion ? this.batch.solves.length : 1 + Number(this.hasProbe);
  }

  afterRound(round: number, isCheck: boolean): void {
    const { conclusion, history, recording } = this.state;
    if (conclusion) return;
    const { scheme } = this.iteration;
    const data = this.batch.running[0];
    if (!isCheck) record(history, round, scheme.estimate(data.state));
    if (!recording) return;
    this.traced = scheme.unknownsOf(data, this.traced);
    recordRound(recording, round, this.traced);
  }

  afterCheck(check: Check): void {
    const { state, batch } = this;
    if (!state.conclusion) {
      const measures = batch.solves[0].best?.measures;
      if (measures) record(state.history, check.round, measures.residual / measures.first || 0);
      state.conclusion = this.conclude(check);
    }
    if (!state.conclusion) return;
    if (state.conclusion.status === 'converged' && state.conclusion.unique) {
      this.statistics.afterCheck();
    } else for (const solve of [...batch.solves]) batch.close(solve);
  }

  /** Closes the two main solves, or sets their next aims. */
  private conclude({ isFirst, isOutOfRounds }: Check): Conclusion | null {
    const { batch } = this;
    const { scheme, maxima } = this.iteration;
    const main = batch.solves.filter(({ task }) => task < 0);
    const [data, probe] = main;
    const start = data.best?.measures;
    const isWorseThanZero = !start || start.residual > start.first;
    if (isFirst && maxima.isWarm > 0 && isWorseThanZero && !isOutOfRounds) {
      batch.reset(data, this.optionsOf(DATA));
      return null;
    }
    if (isFirst && this.trustsEarlierRun()) this.recallFloors(main);
    const inverseNorm = Math.max(
      this.earlierInverseNorm(),
      ...main.map((solve) => scheme.inverseNorm(solve.state)),
    );
    const [once, twice] = (data.best?.extras ?? [0, 0]).map(Math.sqrt);
    const inverses = { inverseNorm, localInverse: Math.max(once, twice / once || 0) };
    const verdict = this.assess(data, probe, inverses);
    if (verdict.status === undefined && !isOutOfRounds) {
      for (const [index, solve] of main.entries()) scheme.aim(solve.state, verdict.aims[index]);
      return null;
    }
    for (const solve of main) batch.close(solve);
    const { unique, errorEstimate, condition, obstacle, status = 'round-limit' } = verdict;
    const floors = main.map((solve) =>
      solve.canImprove ? 0 : (solve.best?.measures.residual ?? 0),
    );
    const iterates = { data: data.best, probe: probe?.best ?? null };
    return { status, unique, errorEstimate, condition, obstacle, ...iterates, ...inverses, floors };
  }

  private assess(data: Solve, probe: Solve | undefined, inverses: Inverses): Verdict {
    if (!data.best || (probe && !probe.best)) return { ...UNASSESSED, status: 'stalled' };
    if (this.runsToLimit) return { ...UNASSESSED, status: undefined, aims: [0, 0] };
    if (!probe?.best) return { ...UNASSESSED, errorEstimate: 0, status: 'converged' };
    return verdictOn(
      { measures: data.best.measures, canImprove: data.canImprove },
      { measures: probe.best.measures, canImprove: probe.canImprove },
      inverses,
      this.iteration.settings.tolerance,
      this.iteration.yardstick,
    );
  }

  private recallFloors(main: readonly Solve[]): void {
    const { dataFloor, probeFloor, rhsScale } = this.iteration.maxima;
    const floors = [dataFloor / rhsScale, probeFloor];
    for (const [index, solve] of main.entries()) {
      if (solve.best && solve.best.measures.residual <= FLOOR_SLACK * floors[index]) {
        solve.canImprove = false;
      }
    }
  }

  private earlierInverseNorm(): number {
    return this.trustsEarlierRun() ? this.iteration.maxima.inverseNorm : 0;
  }

  private trustsEarlierRun(): boolean {
    return this.iteration.maxima.operatorChanged === 0;
  }

  private optionsOf(task: number): StartOptions {
    const { settings } = this.iteration;
    const tolerance = task === PROBE ? probeTolerance(settings.tolerance) : settings.tolerance;
    const inverseNorm = this.earlierInverseNorm();
    return { tolerance, sharers: MAIN_SOLVES, inverseNorm };
  }
}
