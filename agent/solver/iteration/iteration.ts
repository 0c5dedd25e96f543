import type { Storable } from '../contract.js';
import type { Stage, Step } from '../step.js';
import type { WarmStart } from '../warm-start.js';
import { type History, record, startHistory } from './history.js';
import { type Lane, Lanes } from './lanes.js';
import { type Finding, isMainTask, MainSolves, type SolveContext } from './main-solves.js';
import { StatisticsSolves, type StatisticsState, startStatistics } from './statistics-solves.js';

export type IterationState<Core = Storable> = {
  round: number;
  /** The round of the last check; 0 before the first. */
  lastCheck: number;
  /** A check is a round in which the iterates are swapped, if the method needs one, then a sum. */
  next: 'start' | 'round' | 'swap' | 'sum' | 'end';
  lanes: Lane<Core>[];
  finding: Finding | null;
  statistics: StatisticsState;
  history: History;
};

export function startIteration(unknownCount: number): IterationState {
  const rest = { statistics: startStatistics(unknownCount), history: startHistory() };
  return { round: 0, lastCheck: 0, next: 'start', lanes: [], finding: null, ...rest };
}

/** Runs a method's rounds, with a check now and then, until every solve has ended. */
export class Iteration<Core extends Storable> implements Stage {
  private readonly context: SolveContext<Core>;
  private readonly main: MainSolves<Core>;
  private readonly statistics: StatisticsSolves<Core>;

  constructor(
    context: Omit<SolveContext<Core>, 'lanes'>,
    private readonly state: IterationState<Core>,
    warm: WarmStart | undefined,
  ) {
    const lanes = new Lanes(context.plan, context.method, state.lanes);
    this.context = { ...context, lanes };
    this.main = new MainSolves(this.context);
    this.statistics = new StatisticsSolves(this.context, state.statistics);
    lanes.restore((task) =>
      isMainTask(task) ? this.main.taskOf(task) : this.statistics.taskOf(task, state.finding),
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
    const { method, lanes } = this.context;
    if (this.state.next === 'sum') lanes.prepareCheck(step);
    else method.prepare(lanes.solves, step, this.state.next === 'swap');
  }

  contribute(step: Step): void {
    if (this.state.next === 'round')
      this.context.method.contribute?.(this.context.lanes.solves, step);
  }

  finish(step: Step): void {
    const { state } = this;
    const { method, lanes } = this.context;
    if (state.next === 'sum') {
      lanes.finishCheck(step, state.round);
      this.concludeCheck();
      return;
    }
    method.finish(lanes.solves, step, state.next === 'swap');
    state.round++;
    if (state.next === 'swap') {
      state.next = 'sum';
      return;
    }
    if (!state.finding) record(state.history, state.round, method.estimate(state.lanes[0].core));
    this.chooseNext();
  }

  private chooseNext(): void {
    const { state } = this;
    const { method, lanes, settings } = this.context;
    // Until H is known to have full rank, a solve for a variance may have no end to wait for.
    const awaited = state.finding ? state.lanes.length : 1 + Number(this.main.hasProbe);
    const isLastChance = state.round + method.checkRounds >= settings.maxRounds;
    const mayCheck = state.round > state.lastCheck || state.round === 0;
    const isDue =
      mayCheck && method.isCheckDue(lanes.solves, awaited, state.round, state.lastCheck);
    if (isLastChance || isDue) state.next = method.checkRounds > 0 ? 'swap' : 'sum';
    else state.next = 'round';
  }

  private concludeCheck(): void {
    const { state } = this;
    const isOutOfRounds = state.round >= this.context.settings.maxRounds;
    if (!state.finding) {
      const measures = state.lanes[0].best?.measures;
      if (measures) record(state.history, state.round, measures.residual / measures.first || 0);
      state.finding = this.main.settle(state.lastCheck === 0, isOutOfRounds);
      if (state.finding && !state.finding.unique) this.statistics.discard();
    }
    state.lastCheck = state.round;
    const { finding } = state;
    const isSolved = finding?.status === 'converged' && finding.unique !== null;
    if (isSolved) {
      this.statistics.settle(finding);
      this.statistics.refill(finding);
    }
    if (finding && (!isSolved || isOutOfRounds || state.lanes.length === 0)) state.next = 'end';
    else this.chooseNext();
  }
}
