import type { AgentPlan } from '../../topology/plan-agent.js';
import type { Storable } from '../contract.js';
import type { Forcing } from '../local/local-system.js';
import type { Method, Solve, StartOptions } from '../methods/method.js';
import type { Step } from '../step.js';
import { MEASURE_COUNT, type Measures, measuresFrom, ownSquares, roundingOf } from './measures.js';
import { publicVector } from './probe.js';

/** A right-hand side to solve for. */
export interface Task {
  readonly forcing: Forcing;
  /** The solution, if it is known. */
  readonly answer?: Float64Array;
  /** This agent's terms of further sums that a check takes, from z less the answer. */
  extras?(departure: Float64Array): number[];
}

/** An iterate whose residual has been computed. `departure` is z, less the answer if it is known. */
export type Checked = {
  measures: Measures;
  extras: number[];
  departure: Float64Array;
  iterate: Float64Array;
};

export type Lane<Core> = { task: number; core: Core; best: Checked | null; canImprove: boolean };

/** Numbered solves with the same factors, which share the same rounds and the same checks. */
export class Lanes<Core extends Storable> {
  private readonly tasks: Task[] = [];
  readonly solves: Solve<Core>[] = [];
  /** Of the local system, to a random pull. */
  private readonly response: Float64Array;
  /** From `prepareCheck` to `finishCheck`. */
  private readings: { departure: Float64Array; terms: number[] }[] = [];

  constructor(
    private readonly plan: AgentPlan,
    private readonly method: Method<Core>,
    /** Part of the solver's state. */
    readonly states: Lane<Core>[],
  ) {
    this.response = method.system.responseTo(publicVector(plan, 0));
  }

  /** Rebuilds what is not saved. */
  restore(taskOf: (task: number) => Task): void {
    for (const { task, core } of this.states) {
      const restored = taskOf(task);
      this.tasks.push(restored);
      this.solves.push({ core, load: this.method.system.load(restored.forcing) });
    }
  }

  open(number: number, task: Task, options: StartOptions): void {
    const load = this.method.system.load(task.forcing);
    const core = this.method.start(load, options);
    this.states.push({ task: number, core, best: null, canImprove: true });
    this.tasks.push(task);
    this.solves.push({ core, load });
  }

  close(lane: Lane<Core>): void {
    const index = this.states.indexOf(lane);
    for (const list of [this.states, this.tasks, this.solves]) list.splice(index, 1);
  }

  /** Makes a lane begin again from zero. */
  reset(lane: Lane<Core>, options: StartOptions): void {
    const index = this.states.indexOf(lane);
    const { load } = this.solves[index];
    Object.assign(lane, { core: this.method.start(load, options), best: null, canImprove: true });
    this.solves[index] = { core: lane.core, load };
  }

  prepareCheck(step: Step): void {
    const { system } = this.method;
    this.readings = this.solves.map((solve, index) => {
      const { answer, extras } = this.tasks[index];
      const reading = this.method.read(solve);
      const z = system.backSubstitute(solve.load, reading.z);
      const departure = answer ? z.map((value, position) => value - answer[position]) : z;
      const { rows } = system.reduction;
      const squares = ownSquares(this.plan, rows, solve.load, reading, z, departure, this.response);
      return { departure, terms: [...squares, ...(extras?.(departure) ?? [])] };
    });
    const terms = this.readings.flatMap((reading) => reading.terms);
    step.openSum(terms.length);
    step.sums.set(terms);
  }

  finishCheck({ sums }: Step, round: number): void {
    const { method } = this;
    let start = 0;
    for (const [index, lane] of this.states.entries()) {
      const { departure, terms } = this.readings[index];
      const measures = measuresFrom(sums, start);
      const extras = Array.from(sums.subarray(start + MEASURE_COUNT, start + terms.length));
      start += terms.length;
      const { residual, first } = measures;
      const isSound = Object.values(measures).every(Number.isFinite);
      const isBest = !method.keepsBest || !lane.best || residual <= lane.best.measures.residual;
      if (isSound && isBest) {
        lane.best = { measures, extras, departure, iterate: method.iterateOf(lane.core) };
      }
      const standing = { residual, first, rounding: roundingOf(measures) };
      lane.canImprove = method.review(lane.core, standing, round) && isSound && lane.canImprove;
    }
  }
}
