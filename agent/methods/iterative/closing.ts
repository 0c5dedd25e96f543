// The residual of the very solution that is reported, converged or not: owners spread their values,
// each shared row's parts are added up on the way to its owner, and one sum ends it.

import { exactResidual, lostInSum } from '../../algebra/exact-residual.js';
import type { Equations } from '../../algebra/sparse-matrix.js';
import { productOf } from '../../algebra/sparse-matrix.js';
import { dot, most, NONE, sumOfSquares } from '../../algebra/vectors.js';
import type { Peers, Script } from '../../script/peers.js';
import type { Stage, Step } from '../../script/step.js';
import type { AgentPlan, LocalPartition } from '../../topology/plan-agent.js';
import type { PenalisedRows } from '../penalised-rows.js';
import type { RightHandSide } from './local-system.js';
import { ownedPart } from './measures.js';

/**
 * The closing's own sums of squares: the measured private rows' residuals, the penalty's, the
 * copies' disagreement, and z.
 */
export const CLOSING_SUMS = 4;

/** z = base + step. All holders have the same base, and each has its own copy of the step. */
export interface Candidate {
  readonly base: Float64Array;
  readonly step: Float64Array;
  /** Numbers to add up on the way. */
  readonly terms: readonly number[];
}

export interface Closed {
  /** The owners' values, and what rounding them to doubles has lost. */
  readonly z: Float64Array;
  readonly lost: Float64Array;
  /** h − H(z + lost). That of a shared row lies at its owner. */
  readonly residual: RightHandSide;
  /** Norms: of the measured rows' residuals, and of those and the penalty's together. */
  readonly residualNorm: number;
  readonly misfit: number;
  /** The residual norm of the agent's private rows, and of each of its partitions. */
  readonly ownResidualNorm: number;
  readonly sharedResidualNorms: Float64Array;
  /** How far taking the owners' values moves the fits of the other holders. */
  readonly disagreement: number;
  /** ‖z‖ */
  readonly size: number;
  readonly totals: readonly number[];
}

/** Each number as the sum of two doubles. */
type Parts = { high: Float64Array; low: Float64Array };

const added = ({ high, low }: Parts): Float64Array => high.map((value, k) => value + low[k]);

type State = {
  round: number;
  /** The owner's copy, once the spreading is done. */
  step: Float64Array;
  /** The shared rows' residuals, over this agent and those further out. */
  parts: Parts;
  totals: number[];
};

export function* close(
  plan: AgentPlan,
  peers: Peers,
  rows: PenalisedRows,
  candidate: Candidate,
): Script<Closed> {
  const state = peers.remember<State>(() => ({
    round: 0,
    step: candidate.step.slice(),
    parts: { high: NONE, low: NONE },
    totals: [],
  }));
  const closing = new Closing(plan, rows, candidate, state);
  yield* peers.run(closing, 'own rounds');
  const { z, lost, residual } = closing.result();
  const [measured, penalty, disagreement, size, ...rest] = state.totals;
  const totals = rest.splice(plan.whole.partitions.length);
  const squares = rest.reduce((sum, next) => sum + next, measured);
  return {
    z,
    lost,
    residual,
    residualNorm: Math.sqrt(squares),
    misfit: Math.sqrt(squares + penalty),
    ownResidualNorm: Math.sqrt(sumOfSquares(residual.own.subarray(0, rows.measuredCount))),
    sharedResidualNorms: Float64Array.from(plan.partitions, ({ index }) => Math.sqrt(rest[index])),
    disagreement: Math.sqrt(disagreement),
    size: Math.sqrt(size),
    totals,
  };
}

class Closing implements Stage {
  private readonly spreadRounds: number;
  private readonly sumRound: number;
  /** `state.parts`, held apart from `prepare` until `finish` saves it. */
  private parts: Parts;

  constructor(
    private readonly plan: AgentPlan,
    private readonly rows: PenalisedRows,
    private readonly candidate: Candidate,
    private readonly state: State,
  ) {
    this.spreadRounds = most(plan.whole.groups.map(({ paths }) => paths.height));
    this.sumRound =
      this.spreadRounds + most(plan.whole.partitions.map(({ paths }) => paths.height));
    this.parts = state.parts;
  }

  isDone(): boolean {
    return this.state.round > this.sumRound;
  }

  prepare(step: Step): undefined {
    const { round } = this.state;
    if (round === this.spreadRounds) this.parts = this.residualOf(this.rows.shared);
    if (round < this.spreadRounds) this.prepareSpread(step);
    else if (round < this.sumRound) this.prepareGather(step);
    else this.prepareSum(step);
  }

  finish(step: Step): void {
    const { state } = this;
    state.parts = this.parts;
    if (state.round < this.spreadRounds) this.finishSpread(step);
    else if (state.round < this.sumRound) this.finishGather(step);
    else state.totals = Array.from(step.sums.subarray(0, step.sumCount));
    state.round++;
  }

  /** Valid only once the shared rows' parts have been gathered. */
  result(): Pick<Closed, 'z' | 'lost' | 'residual'> {
    const shared = added(this.parts);
    for (const { firstRow, shared: partition, ownerLink } of this.plan.partitions) {
      if (ownerLink >= 0) shared.fill(0, firstRow, firstRow + partition.rowCount);
    }
    return { ...this.unknowns(), residual: { own: added(this.residualOf(this.rows.own)), shared } };
  }

  private unknowns(): Pick<Closed, 'z' | 'lost'> {
    const [{ base }, { step }] = [this.candidate, this.state];
    const z = added({ high: base, low: step });
    return { z, lost: z.map((sum, position) => lostInSum(base[position], step[position], sum)) };
  }

  /** Where z is far larger than h, rounding it would move the residual, and σ with it. */
  private residualOf(equations: Equations): Parts {
    const { z, lost } = this.unknowns();
    const { high, low } = exactResidual(equations, z);
    return { high, low: productOf(equations.matrix, lost).map((value, row) => low[row] - value) };
  }

  private prepareSpread(step: Step): void {
    step.open();
    for (const [link, { unknowns }] of this.plan.links.entries()) {
      step.size(link, unknowns.length).set(Array.from(unknowns, (at) => this.state.step[at]));
    }
  }

  private finishSpread({ incoming }: Step): void {
    for (const [link, { unknowns }] of this.plan.links.entries()) {
      for (const [k, position] of unknowns.entries()) {
        if (this.plan.ownerLinks[position] === link) this.state.step[position] = incoming[link][k];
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
    const { high, low } = this.parts;
    const lengthOf = (partitions: LocalPartition[]): number =>
      partitions.reduce((length, { shared }) => length + 2 * shared.rowCount, 0);
    step.open();
    for (const link of this.plan.links.keys()) {
      const leaving = this.crossing(link, 'out');
      const frame = step.size(link, lengthOf(leaving), lengthOf(this.crossing(link, 'in')));
      let at = 0;
      for (const { firstRow, shared } of leaving) {
        for (let row = firstRow; row < firstRow + shared.rowCount; row++) {
          frame[at++] = high[row];
          frame[at++] = low[row];
        }
      }
    }
  }

  private finishGather({ incoming }: Step): void {
    const { high, low } = this.parts;
    for (const [link, frame] of incoming.entries()) {
      let at = 0;
      for (const { firstRow, shared } of this.crossing(link, 'in')) {
        for (let row = firstRow; row < firstRow + shared.rowCount; row++, at += 2) {
          const sum = high[row] + frame[at];
          low[row] += frame[at + 1] + lostInSum(high[row], frame[at], sum);
          high[row] = sum;
        }
      }
    }
  }

  private prepareSum(step: Step): void {
    const { plan, rows, candidate } = this;
    const { z, residual } = this.result();
    const termsStart = CLOSING_SUMS + plan.whole.partitions.length;
    step.openSum(termsStart + candidate.terms.length);
    step.sums.set([
      sumOfSquares(residual.own.subarray(0, rows.measuredCount)),
      sumOfSquares(residual.own.subarray(rows.measuredCount)),
      this.squaredDisagreement(),
      sumOfSquares(ownedPart(plan, z)),
    ]);
    for (const { index, firstRow, shared } of plan.partitions) {
      const squares = dot(residual.shared, firstRow, residual.shared, firstRow, shared.rowCount);
      step.sums[CLOSING_SUMS + index] = squares;
    }
    step.sums.set(candidate.terms, termsStart);
  }

  private squaredDisagreement(): number {
    const change = this.state.step.map((value, position) => value - this.candidate.step[position]);
    const { own, shared } = this.rows;
    return (
      sumOfSquares(productOf(own.matrix, change)) + sumOfSquares(productOf(shared.matrix, change))
    );
  }
}
