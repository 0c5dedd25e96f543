// `--method admm`: puts the messages of algorithm-1.ts into frames, and measures how far its rounds
// have come. Nothing here changes an iterate once the rounds have begun.

import { copy, joined } from '../../../algebra/vectors.js';
import type { Step } from '../../../script/step.js';
import type { LocalSystem, ReducedRhs } from '../local-system.js';
import type { Reading } from '../measures.js';
import { type Measures, roundingOf } from '../measures.js';
import {
  FLOOR_FACTOR,
  type Running,
  type Scheme,
  type StartOptions,
  startingIterate,
} from '../scheme.js';
import { iterativeMethod } from '../solve.js';
import {
  factorQhat,
  initiate,
  output,
  type Rounds,
  repeat,
  type Variables,
} from './algorithm-1.js';
import type { Primal, PrimalUpdate } from './primal-update.js';

/** A check is a sum over the tree, which takes far longer than a round, so checks are spaced. */
const LONGEST_CHECK_INTERVAL = 100;
/** Within this factor of rounding, a residual that has stopped falling will not start again. */
const PLATEAU_FACTOR = 1e4;
const PLATEAU_ROUNDS = 500;

export const admm = iterativeMethod({
  isScaleFree: false,
  roundValues: (link) => link.unknowns.length + 2 * link.rowCount,
  *setUp({ plan, settings, patterns }, rows, scales) {
    return new Admm(
      yield* factorQhat({ plan, rows, columnScales: scales.columns, patterns }, settings),
    );
  },
});

type AdmmState = {
  w: Variables;
  rowCost: number;
  residual: number;
  first: number;
  leastResidual: number;
  leastRound: number;
  /** The rounds that the residual has taken to fall by a factor of e. */
  timeConstant: number;
};

/** A solve's loop, and its room for x(s+1). After a restart, a new one goes on from the state. */
type Loop = { readonly rounds: Rounds; readonly x: Primal };

class Admm implements Scheme<AdmmState> {
  readonly system: LocalSystem;
  readonly checkRounds = 0;
  readonly keepsBest = false;
  private readonly loops = new WeakMap<AdmmState, Loop>();
  private readonly received: Float64Array;
  private readonly before: Variables;

  constructor(private readonly Qhat: PrimalUpdate) {
    this.system = Qhat.system;
    this.before = initiate(Qhat);
    this.received = new Float64Array(this.before.y.length);
  }

  start(q: ReducedRhs, { iterate }: StartOptions): AdmmState {
    const { Qhat } = this;
    const w = initiate(Qhat);
    const cold = Qhat.zeros();
    Qhat.solve(q, w.z, w.y, w.λ, cold);
    const size = w.y.length;
    const start = startingIterate(2 * size + w.z.length, iterate);
    w.y.set(start.subarray(0, size));
    w.λ.set(start.subarray(size, 2 * size).map((value) => value * Qhat.ρ));
    w.z.set(start.subarray(2 * size));
    return {
      w,
      rowCost: 0,
      residual: Number.POSITIVE_INFINITY,
      first: this.weightedSquares(cold.Ex),
      leastResidual: Number.POSITIVE_INFINITY,
      leastRound: 0,
      timeConstant: 0,
    };
  }

  /** y, λ/ρ and z, as warm starts store them. */
  iterateOf({ w: { y, λ, z } }: AdmmState): Float64Array {
    return joined([y, this.overRho(λ), z]);
  }

  isCheckDue(_solves: unknown, _awaited: number, round: number, lastCheck: number): boolean {
    return round - lastCheck >= Math.min(LONGEST_CHECK_INTERVAL, Math.max(2, lastCheck / 2));
  }

  prepare(solves: readonly Running<AdmmState>[], step: Step): void {
    const { starts } = this.Qhat;
    step.open();
    for (let link = 0; link + 1 < starts.length; link++) {
      step.size(link, solves.length * (starts[link + 1] - starts[link]));
    }
    for (let index = 0; index < solves.length; index++) {
      const sent = this.loopOf(solves[index]).rounds.next().value as Float64Array;
      for (let link = 0; link + 1 < starts.length; link++) {
        const length = starts[link + 1] - starts[link];
        copy(sent, starts[link], step.outgoing[link], index * length, length);
      }
    }
  }

  finish(solves: readonly Running<AdmmState>[], step: Step): void {
    const { received, before } = this;
    const { starts } = this.Qhat;
    for (let index = 0; index < solves.length; index++) {
      const { state } = solves[index];
      const { rounds, x } = this.loopOf(solves[index]);
      for (let link = 0; link + 1 < starts.length; link++) {
        const length = starts[link + 1] - starts[link];
        copy(step.incoming[link], index * length, received, starts[link], length);
      }
      before.y.set(state.w.y);
      before.z.set(state.w.z);
      rounds.next(received);
      state.rowCost = x.rowCost;
      state.residual = this.squaredResidual(x, state.w);
    }
  }

  unknownsOf({ state, rhs }: Running<AdmmState>, into?: Float64Array): Float64Array {
    return output(this.Qhat, rhs, state.w, into);
  }

  read({ state: { w, residual, first, rowCost } }: Running<AdmmState>): Reading {
    const iterateNorm = this.weightedSquares(w.y) + this.weightedSquares(this.overRho(w.λ));
    return { residual, first, iterateNorm, multipliers: 0, rowCost };
  }

  review(state: AdmmState, measures: Measures): boolean {
    const round = state.w.s;
    const { residual, first } = measures;
    state.timeConstant = round / Math.max(1, Math.log(first / residual) || 1);
    if (residual < 0.9 * state.leastResidual) {
      state.leastResidual = residual;
      state.leastRound = round;
    }
    const isLevel = round - state.leastRound > Math.max(PLATEAU_ROUNDS, round / 4);
    return residual > roundingOf(measures) * (isLevel ? PLATEAU_FACTOR : FLOOR_FACTOR);
  }

  /** Checks come at set rounds, since nothing is known of the residual between them. */
  aim(): void {}

  estimate(): number {
    return Number.NaN;
  }

  inverseNorm(state: AdmmState): number {
    return state.timeConstant;
  }

  private loopOf({ state, rhs }: Running<AdmmState>): Loop {
    let loop = this.loops.get(state);
    if (!loop) {
      const x = this.Qhat.zeros();
      loop = { x, rounds: repeat(this.Qhat, rhs, state.w, x) };
      this.loops.set(state, loop);
    }
    return loop;
  }

  /**
   * The residual has two parts: how far the copies are apart, and the gradient that is left. With d
   * the norm of an entry's column, d(Ex − y) and ρΔy/d are both in the units of h, so a column in
   * tiny or huge units cannot look converged before it has moved.
   */
  private squaredResidual({ Ex }: Primal, { y, z }: Variables): number {
    const { before } = this;
    const { ρ, proximal, entryScales, slotScales } = this.Qhat;
    let sum = 0;
    for (let k = 0; k < y.length; k++) {
      const apart = entryScales[k] * (Ex[k] - y[k]);
      const gradient = (ρ * (y[k] - before.y[k])) / entryScales[k];
      sum += apart * apart + gradient * gradient;
    }
    for (let slot = 0; proximal > 0 && slot < z.length; slot++) {
      const gradient =
        (proximal * (z[slot] - before.z[slot])) / slotScales[slot] / slotScales[slot];
      sum += gradient * gradient;
    }
    return sum;
  }

  private overRho(λ: Float64Array): Float64Array {
    return λ.map((value) => value / this.Qhat.ρ);
  }

  /** The size that a link vector's rounding errors have in the residual, squared. */
  private weightedSquares(vector: Float64Array): number {
    const { ρ, entryScales } = this.Qhat;
    let sum = 0;
    for (let k = 0; k < vector.length; k++) {
      const weighted = vector[k] * Math.max(entryScales[k], ρ / entryScales[k]);
      sum += weighted * weighted;
    }
    return sum;
  }
}
