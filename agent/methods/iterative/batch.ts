import type { Storable } from '../../base/storable.js';
import type { Step } from '../../script/step.js';
import type { AgentPlan } from '../../topology/plan-agent.js';
import type { RightHandSide } from './local-system.js';
import { MEASURE_COUNT, type Measures, measuresFrom, ownSquares } from './measures.js';
import type { Running, Scheme, StartOptions } from './scheme.js';

/** A right-hand side to solve for. */
export interface Task {
  readonly rhs: RightHandSide;
  /** The solution, if it is known. */
  readonly answer?: Float64Array;
  /** This agent's terms of further sums that a check takes, given z less any answer. */
  extras?(error: Float64Array): number[];
}

/** An iterate whose residual has been computed. */
export type Checked = {
  measures: Measures;
  extras: number[];
  z: Float64Array;
  iterate: Float64Array;
};

/** What is saved of one solve. */
export type Solve = {
  task: number;
  state: Storable;
  best: Checked | null;
  canImprove: boolean;
};

/** Numbered solves with the same factors, which share the same rounds and the same checks. */
export class Batch {
  private readonly tasks: Task[] = [];
  readonly running: Running<Storable>[] = [];
  /** Each solve's z and terms, held from `prepareCheck` until `finishCheck`. */
  private readings: { z: Float64Array; terms: number[] }[] = [];

  constructor(
    private readonly plan: AgentPlan,
    private readonly scheme: Scheme<Storable>,
    /** Part of the solver's state. */
    readonly solves: Solve[],
  ) {}

  /** Rebuilds each solve's task and right-hand side, which a checkpoint does not hold. */
  restore(taskOf: (task: number) => Task): void {
    for (const { task, state } of this.solves) {
      const restored = taskOf(task);
      this.tasks.push(restored);
      this.running.push({ state, rhs: this.scheme.system.reduceRhs(restored.rhs) });
    }
  }

  open(number: number, task: Task, options: StartOptions): void {
    const rhs = this.scheme.system.reduceRhs(task.rhs);
    const state = this.scheme.start(rhs, options);
    this.solves.push({ task: number, state, best: null, canImprove: true });
    this.tasks.push(task);
    this.running.push({ state, rhs });
  }

  close(solve: Solve): void {
    const index = this.solves.indexOf(solve);
    for (const list of [this.solves, this.tasks, this.running]) list.splice(index, 1);
  }

  /** Makes a solve begin again from zero. */
  reset(solve: Solve, options: StartOptions): void {
    const index = this.solves.indexOf(solve);
    const { rhs } = this.running[index];
    Object.assign(solve, { state: this.scheme.start(rhs, options), best: null, canImprove: true });
    this.running[index] = { state: solve.state, rhs };
  }

  prepareCheck(step: Step): void {
    const { system } = this.scheme;
    this.readings = this.running.map((solve, index) => {
      const { answer, extras } = this.tasks[index];
      const reading = this.scheme.read(solve);
      const z = this.scheme.unknownsOf(solve);
      const error = answer ? z.map((value, position) => value - answer[position]) : z;
      const { rows } = system.reduction;
      const squares = ownSquares(this.plan, rows, solve.rhs, reading, z, error);
      return { z, terms: [...squares, ...(extras?.(error) ?? [])] };
    });
    const terms = this.readings.flatMap((reading) => reading.terms);
    step.openSum(terms.length);
    step.sums.set(terms);
  }

  finishCheck({ sums }: Step): void {
    const { scheme } = this;
    let start = 0;
    for (const [index, solve] of this.solves.entries()) {
      const { z, terms } = this.readings[index];
      const measures = measuresFrom(sums, start);
      const extras = Array.from(sums.subarray(start + MEASURE_COUNT, start + terms.length));
      start += terms.length;
      const isSound = Object.values(measures).every(Number.isFinite);
      const isBest =
        !scheme.keepsBest || !solve.best || measures.residual <= solve.best.measures.residual;
      if (isSound && isBest) {
        solve.best = { measures, extras, z, iterate: scheme.iterateOf(solve.state) };
      }
      solve.canImprove = scheme.review(solve.state, measures) && isSound && solve.canImprove;
    }
  }
}
