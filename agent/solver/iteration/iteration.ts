import type { Storable } from '../contract.js';
import type { Stage, Step } from '../step.js';
import { Batch, type Solve } from './batch.js';
import { type History, record, startHistory } from './history.js';
import { type Conclusion, isMainTask, MainSolves, type SolveContext } from './main-solves.js';
import { StatisticsSolves, type StatisticsState, startStatistics } from './statistics-solves.js';
import { type Recording, recordRound } from './trace.js';
import type { WarmStart } from './warm-start.js';

export type IterationState<State = Storable> = {
  round: number;
  /** The round of the last check; 0 before the first. */
  lastCheck: number;
  /** A check is a round in which the iterates are swapped, if the scheme needs one, then a sum. */
  next: 'start' | 'round' | 'swap' | 'sum' | 'end';
  solves: Solve<State>[];
  conclusion: Conclusion | null;
  statistics: StatisticsState;
  history: History;
  recording: Recording | null;
};

export function startIteration(unknownCount: number, recording: Recording | null): IterationState {
  const rest = { statistics: startStatistics(unknownCount), history: startHistory(), recording };
  return { round: 0, lastCheck: 0, next: 'start', solves: [], conclusion: null, ...rest };
}

/** Runs a scheme's rounds, with a check now and then, until every solve has ended. */
export class Iteration<State extends Storable> implements Stage {
  private readonly context: SolveContext<State>;
  private readonly main: MainSolves<State>;
  private readonly statistics: StatisticsSolves<State>;

  constructor(
    context: Omit<SolveContext<State>, 'batch'>,
    private readonly state: IterationState<State>,
    warm: WarmStart | undefined,
  ) {
    const batch = new Batch(context.plan, context.scheme, state.solves);
    this.context = { ...context, batch };
    this.main = new MainSolves(this.context);
    this.statistics = new StatisticsSolves(this.context, state.statistics);
    batch.restore((task) =>
      isMainTask(task) ? this.main.taskOf(task) : this.statistics.taskOf(task, state.conclusion),
    );
    if (state.next !== 'start') return;
    this.main.open(warm);
    if (this.main.hasProbe) this.statistics.refill(null);
    this.chooseNext();
  }

  isDone(): boolean {
    return this.state.next === 'end';
  }

  prepare(step: Step): undefined {
    const { scheme, batch } = this.context;
    if (this.state.next === 'sum') batch.prepareCheck(step);
    else scheme.prepare(batch.running, step, this.state.next === 'swap');
  }

  contribute(step: Step): void {
    if (this.state.next === 'round')
      this.context.scheme.contribute?.(this.context.batch.running, step);
  }

  finish(step: Step): void {
    const { state } = this;
    const { scheme, batch } = this.context;
    if (state.next === 'sum') {
      batch.finishCheck(step, state.round);
      this.concludeCheck();
      return;
    }
    scheme.finish(batch.running, step, state.next === 'swap');
    state.round++;
    if (state.recording && !state.conclusion) {
      recordRound(state.recording, state.round, scheme.unknownsOf(batch.running[0]));
    }
    if (state.next === 'swap') {
      state.next = 'sum';
      return;
    }
    if (!state.conclusion)
      record(state.history, state.round, scheme.estimate(state.solves[0].state));
    this.chooseNext();
  }

  private chooseNext(): void {
    const { state } = this;
    const { scheme, batch, settings } = this.context;
    // Until H is known to have full rank, a solve for a variance may have no end to wait for.
    const awaited = state.conclusion ? state.solves.length : 1 + Number(this.main.hasProbe);
    const isLastChance = state.round + scheme.checkRounds >= settings.maxRounds;
    const mayCheck = state.round > state.lastCheck || state.round === 0;
    const isDue =
      mayCheck && scheme.isCheckDue(batch.running, awaited, state.round, state.lastCheck);
    if (isLastChance || isDue) state.next = scheme.checkRounds > 0 ? 'swap' : 'sum';
    else state.next = 'round';
  }

  private concludeCheck(): void {
    const { state } = this;
    const isOutOfRounds = state.round >= this.context.settings.maxRounds;
    if (!state.conclusion) {
      const measures = state.solves[0].best?.measures;
      if (measures) record(state.history, state.round, measures.residual / measures.first || 0);
      state.conclusion = this.main.settle(state.lastCheck === 0, isOutOfRounds);
      if (state.conclusion && !state.conclusion.unique) this.statistics.discard();
    }
    state.lastCheck = state.round;
    const { conclusion } = state;
    const isSolved = conclusion?.status === 'converged' && conclusion.unique !== null;
    if (isSolved) {
      this.statistics.settle(conclusion);
      this.statistics.refill(conclusion);
    }
    if (conclusion && (!isSolved || isOutOfRounds || state.solves.length === 0)) state.next = 'end';
    else this.chooseNext();
  }
}
