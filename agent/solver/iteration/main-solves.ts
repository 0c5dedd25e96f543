import type { AgentPlan } from '../../topology/plan-agent.js';
import type { SolverSettings } from '../../topology/settings.js';
import type { Status, Storable } from '../contract.js';
import type { Method, StartOptions } from '../methods/method.js';
import type { Maxima } from '../setup/scaling.js';
import type { WarmStart } from '../warm-start.js';
import { basisCapacity } from './budgets.js';
import { type Assessment, judge, probeTolerance, type Verdict } from './judge.js';
import type { Checked, Lane, Lanes, Task } from './lanes.js';
import { probeForcing, publicVector } from './probe.js';

/** The numbers of the main tasks. Those of the statistics count up from 0. */
const DATA = -2;
const PROBE = -1;
/** A warm start whose residual is within this factor of where the earlier run had to stop is done. */
const FLOOR_SLACK = 2;

const UNASSESSED: Assessment = {
  unique: null,
  errorEstimate: null,
  condition: null,
  obstacle: null,
};

/** How the user's problem ended. An iterate is null if no finite one was found. */
export type Finding = Assessment & {
  status: Status;
  data: Checked | null;
  probe: Checked | null;
  inverseNorm: number;
  /** The residuals below which the two solves could not go; 0 if they could. */
  floors: number[];
};

export interface SolveContext<Core extends Storable> {
  readonly plan: AgentPlan;
  readonly settings: SolverSettings;
  readonly maxima: Maxima;
  readonly method: Method<Core>;
  readonly lanes: Lanes<Core>;
}

export function isMainTask(task: number): boolean {
  return task < 0;
}

export function probeTask<Core extends Storable>(context: SolveContext<Core>, seed: number): Task {
  const { plan, method } = context;
  const forcing = probeForcing(plan, method.system.reduction.rows, seed);
  return { forcing, answer: publicVector(plan, seed) };
}

/** The user's problem, and the probe that vouches for it. They are the first lanes. */
export class MainSolves<Core extends Storable> {
  /** Algorithm 1 with a tolerance of 0 runs bare, to the round limit; and h = 0 needs no voucher. */
  readonly hasProbe: boolean;
  private readonly runsToLimit: boolean;

  constructor(private readonly context: SolveContext<Core>) {
    const { settings, maxima } = context;
    this.runsToLimit = settings.method === 'admm' && settings.tolerance === 0;
    this.hasProbe = !this.runsToLimit && maxima.rhsScale > 0;
  }

  taskOf(task: number): Task {
    if (task === PROBE) return probeTask(this.context, PROBE);
    const { own, shared } = this.context.method.system.reduction.rows;
    return { forcing: { own: own.rhs, shared: shared.rhs } };
  }

  open(warm: WarmStart | undefined): void {
    const { lanes, maxima } = this.context;
    const none = new Float64Array(0);
    const rescale = (value: number): number => (value / maxima.rhsScale) * (warm?.rhsScale ?? 0);
    const isWarm = maxima.isWarm > 0 && maxima.rhsScale > 0;
    const iterate = isWarm ? (warm?.data.iterate ?? none).map(rescale) : undefined;
    lanes.open(DATA, this.taskOf(DATA), { ...this.optionsOf(DATA), iterate });
    if (!this.hasProbe) return;
    const probed = this.trustsEarlierRun() ? (warm?.probe?.iterate ?? none) : undefined;
    lanes.open(PROBE, this.taskOf(PROBE), { ...this.optionsOf(PROBE), iterate: probed });
  }

  /** After a check. Gives the finding and closes the lanes, or sets their next aims. */
  settle(isFirstCheck: boolean, isOutOfRounds: boolean): Finding | null {
    const { lanes, method, maxima } = this.context;
    const main = lanes.states.filter((lane) => isMainTask(lane.task));
    const [data, probe] = main;
    const start = data.best?.measures;
    const isWorseThanZero = !start || start.residual > start.first;
    if (isFirstCheck && maxima.isWarm > 0 && isWorseThanZero && !isOutOfRounds) {
      lanes.reset(data, this.optionsOf(DATA));
      return null;
    }
    if (isFirstCheck && this.trustsEarlierRun()) this.recallFloors(main);
    const inverseNorm = Math.max(
      this.earlierInverseNorm(),
      ...main.map((lane) => method.inverseNorm(lane.core)),
    );
    const verdict = this.verdictOn(data, probe, inverseNorm);
    if (verdict.status === undefined && !isOutOfRounds) {
      for (const [index, lane] of main.entries()) method.aim(lane.core, verdict.aims[index]);
      return null;
    }
    for (const lane of main) lanes.close(lane);
    const { unique, errorEstimate, condition, obstacle, status = 'round-limit' } = verdict;
    const floors = main.map((lane) => (lane.canImprove ? 0 : (lane.best?.measures.residual ?? 0)));
    const iterates = { data: data.best, probe: probe?.best ?? null };
    return { status, unique, errorEstimate, condition, obstacle, ...iterates, inverseNorm, floors };
  }

  private verdictOn(data: Lane<Core>, probe: Lane<Core> | undefined, inverseNorm: number): Verdict {
    if (!data.best || (probe && !probe.best)) return { ...UNASSESSED, status: 'stalled' };
    if (this.runsToLimit) return { ...UNASSESSED, status: undefined, aims: [0, 0] };
    if (!probe?.best) return { ...UNASSESSED, errorEstimate: 0, status: 'converged' };
    return judge(
      { measures: data.best.measures, canImprove: data.canImprove },
      { measures: probe.best.measures, canImprove: probe.canImprove },
      inverseNorm,
      this.context.settings.tolerance,
    );
  }

  private recallFloors(main: readonly Lane<Core>[]): void {
    const { dataFloor, probeFloor, rhsScale } = this.context.maxima;
    const floors = [dataFloor / rhsScale, probeFloor];
    for (const [index, lane] of main.entries()) {
      if (lane.best && lane.best.measures.residual <= FLOOR_SLACK * floors[index]) {
        lane.canImprove = false;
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
    const { settings, maxima } = this.context;
    const tolerance = task === PROBE ? probeTolerance(settings.tolerance) : settings.tolerance;
    const inverseNorm = this.earlierInverseNorm();
    return { tolerance, basisCapacity: basisCapacity(maxima), inverseNorm };
  }
}
