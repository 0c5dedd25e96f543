import type { AgentPlan, LocalPartition } from '../../topology/plan-agent.js';
import { type Rows, residualOf } from '../rows.js';
import type { Stage, Step } from '../step.js';
import { dot, most } from '../vectors.js';

/** The private rows' squares, and values that do not fit a double; then each partition, and the terms. */
export const CLOSING_SUMS = 2;

export type ClosingState = {
  round: number;
  /** Each unknown's value at its owner, once the spreading is done. */
  z: Float64Array;
  /** The shared rows' residuals, summed over this agent and those further from the owner. */
  residuals: Float64Array;
  ownSquares: number;
  totals: number[];
};

export function startClosing(z: Float64Array): ClosingState {
  return { round: 0, z: z.slice(), residuals: new Float64Array(0), ownSquares: 0, totals: [] };
}

export interface ClosingTerms {
  readonly terms: Float64Array;
  readonly unrepresentable: number;
}

/**
 * Computes ‖Hz − h‖ for the very solution that is reported, converged or not: owners spread their
 * values, each shared row's parts are added up on the way to its owner, and one sum ends the run.
 */
export class Closing implements Stage {
  private readonly spreadRounds: number;
  private readonly sumRound: number;
  /** From `prepare` to `finish`. */
  private residuals: Float64Array = new Float64Array(0);
  private ownSquares = 0;

  constructor(
    private readonly plan: AgentPlan,
    private readonly rows: Rows,
    private readonly terms: ClosingTerms,
    private readonly state: ClosingState,
  ) {
    this.spreadRounds = most(plan.whole.groups.map(({ paths }) => paths.height));
    this.sumRound =
      this.spreadRounds + most(plan.whole.partitions.map(({ paths }) => paths.height));
  }

  isDone(): boolean {
    return this.state.round > this.sumRound;
  }

  prepare(step: Step): undefined {
    const { round, z, residuals } = this.state;
    this.residuals = round === this.spreadRounds ? residualOf(this.rows.shared, z) : residuals;
    if (round < this.spreadRounds) this.prepareSpread(step);
    else if (round < this.sumRound) this.prepareGather(step);
    else this.prepareSum(step);
  }

  finish(step: Step): void {
    const { state } = this;
    state.residuals = this.residuals;
    if (state.round < this.spreadRounds) this.finishSpread(step);
    else if (state.round < this.sumRound) this.finishGather(step);
    else {
      state.ownSquares = this.ownSquares;
      state.totals = Array.from(step.sums.subarray(0, step.sumCount));
    }
    state.round++;
  }

  private prepareSpread(step: Step): void {
    step.open();
    for (const [link, { unknowns }] of this.plan.links.entries()) {
      step.size(link, unknowns.length).set(Array.from(unknowns, (at) => this.state.z[at]));
    }
  }

  private finishSpread({ incoming }: Step): void {
    for (const [link, { unknowns }] of this.plan.links.entries()) {
      for (const [k, position] of unknowns.entries()) {
        if (this.plan.ownerLinks[position] === link) this.state.z[position] = incoming[link][k];
      }
    }
  }

  /** The partitions that cross a link in this round, outwards or inwards. The furthest go first. */
  private crossing(link: number, direction: 'out' | 'in'): LocalPartition[] {
    const { index, whole, links } = this.plan;
    const neighbour = whole.graph[index][link];
    const [from, to] = direction === 'out' ? [index, neighbour] : [neighbour, index];
    return links[link].partitions.filter(
      ({ shared: { paths } }) =>
        paths.parent.get(from) === to && paths.depth.get(from) === this.sumRound - this.state.round,
    );
  }

  private prepareGather(step: Step): void {
    const lengthOf = (partitions: LocalPartition[]): number =>
      partitions.reduce((length, { shared }) => length + shared.rowCount, 0);
    step.open();
    for (const link of this.plan.links.keys()) {
      const leaving = this.crossing(link, 'out');
      const frame = step.size(link, lengthOf(leaving), lengthOf(this.crossing(link, 'in')));
      let at = 0;
      for (const { firstRow, shared } of leaving) {
        frame.set(this.residuals.subarray(firstRow, firstRow + shared.rowCount), at);
        at += shared.rowCount;
      }
    }
  }

  private finishGather({ incoming }: Step): void {
    for (const link of this.plan.links.keys()) {
      let at = 0;
      for (const { firstRow, shared } of this.crossing(link, 'in')) {
        for (let row = 0; row < shared.rowCount; row++) {
          this.residuals[firstRow + row] += incoming[link][at++];
        }
      }
    }
  }

  private prepareSum(step: Step): void {
    const { plan, rows, residuals, terms } = this;
    const own = residualOf(rows.own, this.state.z);
    this.ownSquares = dot(own, 0, own, 0, rows.measuredCount);
    const termsStart = CLOSING_SUMS + plan.whole.partitions.length;
    step.openSum(termsStart + terms.terms.length);
    step.sums.set([this.ownSquares, terms.unrepresentable]);
    step.sums.set(terms.terms, termsStart);
    for (const { index, firstRow, shared, ownerLink } of plan.partitions) {
      if (ownerLink >= 0) continue;
      step.sums[CLOSING_SUMS + index] = dot(
        residuals,
        firstRow,
        residuals,
        firstRow,
        shared.rowCount,
      );
    }
  }
}
