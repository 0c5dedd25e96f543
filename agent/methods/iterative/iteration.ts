// Rounds, with a check now and then, until a goal is met or the rounds run out.

import type { Storable } from '../../base/storable.js';
import type { Peers, Script } from '../../script/peers.js';
import type { Stage, Step } from '../../script/step.js';
import type { AgentPlan } from '../../topology/plan-agent.js';
import type { SolverSettings } from '../../topology/settings.js';
import { Batch, type Solve, type Task } from './batch.js';
import type { Yardstick } from './error-estimate.js';
import type { Maxima } from './scaling.js';
import type { Scheme } from './scheme.js';

/** What a batch of solves is for. It keeps its own state, which must come from `Peers.remember`. */
export interface Goal {
  taskOf(task: number): Task;
  /** Opens the first solves. */
  open(): void;
  /** How many of the first solves a check waits for; all, if it is not given. */
  awaited?(): number;
  /** `round` counts from this goal's first round. */
  afterRound?(round: number, isCheck: boolean): void;
  /** Aims, closes and opens solves. The rounds end when none is open. */
  afterCheck(check: Check): void;
}

export interface Check {
  readonly round: number;
  readonly isFirst: boolean;
  readonly isOutOfRounds: boolean;
}

type StageState = {
  round: number;
  /** The round of the last check; 0 before the first. */
  lastCheck: number;
  /** A check is a round in which the iterates are swapped, if the scheme needs one, then a sum. */
  next: 'start' | 'round' | 'swap' | 'sum' | 'end';
  solves: Solve[];
};

/** One scheme's rounds, for one goal after another, within the one limit. */
export class Iteration {
  private readonly stages: StageState[] = [];
  /** Whether the limit has kept any goal from its end. */
  isCutShort = false;

  constructor(
    readonly plan: AgentPlan,
    readonly settings: SolverSettings,
    readonly peers: Peers,
    readonly maxima: Maxima,
    readonly scheme: Scheme<Storable>,
    readonly yardstick: Yardstick,
  ) {}

  get rounds(): number {
    return this.stages.reduce((sum, { round }) => sum + round, 0);
  }

  *run(goalOf: (batch: Batch) => Goal): Script<void> {
    const { plan, settings, peers, scheme } = this;
    const limit = settings.maxRounds - this.rounds;
    this.isCutShort ||= limit === 0;
    if (limit === 0) return;
    const state = peers.remember<StageState>(() => ({
      round: 0,
      lastCheck: 0,
      next: 'start',
      solves: [],
    }));
    this.stages.push(state);
    if (state.next !== 'end') {
      const batch = new Batch(plan, scheme, state.solves);
      yield* peers.run(new Rounds(scheme, batch, goalOf(batch), state, limit), 'own rounds');
    }
    this.isCutShort ||= state.solves.length > 0;
  }
}

class Rounds implements Stage {
  constructor(
    private readonly scheme: Scheme<Storable>,
    private readonly batch: Batch,
    private readonly goal: Goal,
    private readonly state: StageState,
    private readonly limit: number,
  ) {
    batch.restore((task) => goal.taskOf(task));
    if (state.next !== 'start') return;
    goal.open();
    this.chooseNext();
  }

  isDone(): boolean {
    return this.state.next === 'end';
  }

  prepare(step: Step): undefined {
    const { scheme, batch, state } = this;
    if (state.next === 'sum') batch.prepareCheck(step);
    else scheme.prepare(batch.running, step, state.next === 'swap');
  }

  contribute(step: Step): void {
    if (this.state.next === 'round') this.scheme.contribute?.(this.batch.running, step);
  }

  finish(step: Step): void {
    const { scheme, batch, goal, state } = this;
    if (state.next === 'sum') {
      const { round, lastCheck } = state;
      const isOutOfRounds = round >= this.limit;
      batch.finishCheck(step);
      goal.afterCheck({ round, isFirst: lastCheck === 0, isOutOfRounds });
      state.lastCheck = round;
      if (isOutOfRounds || state.solves.length === 0) state.next = 'end';
      else this.chooseNext();
      return;
    }
    const isCheck = state.next === 'swap';
    scheme.finish(batch.running, step, isCheck);
    state.round++;
    goal.afterRound?.(state.round, isCheck);
    if (isCheck) state.next = 'sum';
    else this.chooseNext();
  }

  private chooseNext(): void {
    const { scheme, batch, state } = this;
    const { round, lastCheck } = state;
    const awaited = this.goal.awaited?.() ?? state.solves.length;
    const isLastChance = round + scheme.checkRounds >= this.limit;
    const mayCheck = round > lastCheck || round === 0;
    const isDue = mayCheck && scheme.isCheckDue(batch.running, awaited, round, lastCheck);
    if (isLastChance || isDue) state.next = scheme.checkRounds > 0 ? 'swap' : 'sum';
    else state.next = 'round';
  }
}
