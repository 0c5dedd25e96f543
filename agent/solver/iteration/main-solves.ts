import type { AgentPlan } from '../../topology/plan-agent.js';
import type { SolverSettings } from '../../topology/settings.js';
import type { Status, Storable } from '../contract.js';
import type { Batch, Checked, Solve, Task } from './batch.js';
import { probeRhs, publicVector } from './probe.js';
import type { Maxima } from './scaling.js';
import { MAIN_SOLVES, type Scheme, type StartOptions } from './scheme.js';
import { type Assessment, probeTolerance, type Verdict, verdictOn } from './verdict.js';
import type { WarmStart } from './warm-start.js';

/** The numbers of the main tasks. Those of the statistics count up from 0. */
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
export type Conclusion = Assessment & {
  status: Status;
  data: Checked | null;
  probe: Checked | null;
  inverseNorm: number;
  /** The residuals below which the two solves could not go; 0 if they could. */
  floors: number[];
};

export interface SolveContext<State extends Storable> {
  readonly plan: AgentPlan;
  readonly settings: SolverSettings;
  readonly maxima: Maxima;
  readonly scheme: Scheme<State>;
  readonly batch: Batch<State>;
}

export function isMainTask(task: number): boolean {
  return task < 0;
}

export function probeTask<State extends Storable>(
  context: SolveContext<State>,
  seed: number,
): Task {
  const { plan, scheme } = context;
  const rhs = probeRhs(plan, scheme.system.reduction.rows, seed);
  return { rhs, answer: publicVector(plan, seed) };
}

/** The user's problem, and the probe. They are the first solves of the batch. */
export class MainSolves<State extends Storable> {
  /** Algorithm 1 with a tolerance of 0 runs bare, to the round limit; and h = 0 needs no probe. */
  readonly hasProbe: boolean;
  private readonly runsToLimit: boolean;

  constructor(private readonly context: SolveContext<State>) {
    const { settings, maxima } = context;
    this.runsToLimit = settings.method === 'admm' && settings.tolerance === 0;
    this.hasProbe = !this.runsToLimit && maxima.rhsScale > 0;
  }

  taskOf(task: number): Task {
    if (task === PROBE) return probeTask(this.context, PROBE);
    const { own, shared } = this.context.scheme.system.reduction.rows;
    return { rhs: { own: own.rhs, shared: shared.rhs } };
  }

  open(warm: WarmStart | undefined): void {
    const { batch, maxima } = this.context;
    const none = new Float64Array(0);
    const rescale = (value: number): number => (value / maxima.rhsScale) * (warm?.rhsScale ?? 0);
    const isWarm = maxima.isWarm > 0 && maxima.rhsScale > 0;
    const iterate = isWarm ? (warm?.data.iterate ?? none).map(rescale) : undefined;
    batch.open(DATA, this.taskOf(DATA), { ...this.optionsOf(DATA), iterate });
    if (!this.hasProbe) return;
    const probed = this.trustsEarlierRun() ? (warm?.probe?.iterate ?? none) : undefined;
    batch.open(PROBE, this.taskOf(PROBE), { ...this.optionsOf(PROBE), iterate: probed });
  }

  /** After a check. Gives the conclusion and closes the solves, or sets their next aims. */
  settle(isFirstCheck: boolean, isOutOfRounds: boolean): Conclusion | null {
    const { batch, scheme, maxima } = this.context;
    const main = batch.solves.filter((solve) => isMainTask(solve.task));
    const [data, probe] = main;
    const start = data.best?.measures;
    const isWorseThanZero = !start || start.residual > start.first;
    if (isFirstCheck && maxima.isWarm > 0 && isWorseThanZero && !isOutOfRounds) {
      batch.reset(data, this.optionsOf(DATA));
      return null;
    }
    if (isFirstCheck && this.trustsEarlierRun()) this.recallFloors(main);
    const inverseNorm = Math.max(
      this.earlierInverseNorm(),
      ...main.map((solve) => scheme.inverseNorm(solve.state)),
    );
    const verdict = this.assess(data, probe, inverseNorm);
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
    return { status, unique, errorEstimate, condition, obstacle, ...iterates, inverseNorm, floors };
  }

  private assess(
    data: Solve<State>,
    probe: Solve<State> | undefined,
    inverseNorm: number,
  ): Verdict {
    if (!data.best || (probe && !probe.best)) return { ...UNASSESSED, status: 'stalled' };
    if (this.runsToLimit) return { ...UNASSESSED, status: undefined, aims: [0, 0] };
    if (!probe?.best) return { ...UNASSESSED, errorEstimate: 0, status: 'converged' };
    return verdictOn(
      { measures: data.best.measures, canImprove: data.canImprove },
      { measures: probe.best.measures, canImprove: probe.canImprove },
      inverseNorm,
      this.context.settings.tolerance,
    );
  }

  private recallFloors(main: readonly Solve<State>[]): void {
    const { dataFloor, probeFloor, rhsScale } = this.context.maxima;
    const floors = [dataFloor / rhsScale, probeFloor];
    for (const [index, solve] of main.entries()) {
      if (solve.best && solve.best.measures.residual <= FLOOR_SLACK * floors[index]) {
        solve.canImprove = false;
      }
    }
  }

  private earlierInverseNorm(): number {
    return this.trustsEarlierRun() ? this.context.maxima.inverseNorm : 0;
  }

  private trustsEarlierRun(): boolean {
    return this.context.maxima.operatorChanged === 0;
  }

  private optionsOf(task: number): StartOptions {
    const { settings } = this.context;
    const tolerance = task === PROBE ? probeTolerance(settings.tolerance) : settings.tolerance;
    const inverseNorm = this.earlierInverseNorm();
    return { tolerance, sharers: MAIN_SOLVES, inverseNorm };
  }
}
