// Pham and Ahn's Algorithm 1. Link (i, j) shares s = (shared z; u and D·v for each shared row):
//
//     x ← argmin cost + ρ/2 Σ_j ‖s − y − λ/ρ‖² + ½‖x − x_old‖²_G
//     send m = s − λ/ρ, and receive m'
//     y ← (m + m')/2,   λ ← λ − ρ (s − y)

import type { Work } from '../../algebra/work.js';
import type { AgentPlan } from '../../topology/plan-agent.js';
import type { SolverSettings } from '../../topology/settings.js';
import type { Load, LocalSystem } from '../local/local-system.js';
import type { Reduction } from '../local/reduction.js';
import type { Step } from '../step.js';
import {
  FLOOR_FACTOR,
  type Method,
  type Reading,
  type Solve,
  type Standing,
  type StartOptions,
  startingIterate,
} from './method.js';
import { type Minimiser, PrimalStep } from './primal-step.js';

/** A check is a sum over the tree, which takes far longer than a round, so checks are spaced. */
const LONGEST_CHECK_INTERVAL = 100;
/** Within this factor of rounding, a residual that has stopped falling will not start again. */
const PLATEAU_FACTOR = 1e4;
const PLATEAU_ROUNDS = 500;

export type AdmmCore = {
  y: Float64Array;
  /** λ/ρ */
  mu: Float64Array;
  z: Float64Array;
  rowCost: number;
  residual: number;
  first: number;
  leastResidual: number;
  leastRound: number;
  /** The rounds that the residual has taken to fall by a factor of e. */
  timeConstant: number;
};

export class Admm implements Method<AdmmCore> {
  readonly system: LocalSystem;
  readonly checkRounds = 0;
  readonly keepsBest = false;
  /** For each solve, from `prepare` to `finish`. */
  private readonly minimisers: Minimiser[] = [];

  private constructor(
    private readonly primal: PrimalStep,
    private readonly settings: SolverSettings,
  ) {
    this.system = primal.system;
  }

  static *factor(
    plan: AgentPlan,
    reduction: Reduction,
    columnScales: Float64Array,
    settings: SolverSettings,
  ): Work<Admm> {
    return new Admm(yield* PrimalStep.factor(plan, reduction, columnScales, settings), settings);
  }

  start(load: Load, { iterate }: StartOptions): AdmmCore {
    const zeros = this.primal.emptyMinimiser();
    const cold = this.primal.emptyMinimiser();
    this.primal.minimise(zeros.s, zeros.s, zeros.z, load, cold);
    const size = zeros.s.length;
    const state = startingIterate(2 * size + zeros.z.length, iterate);
    return {
      y: state.slice(0, size),
      mu: state.slice(size, 2 * size),
      z: state.slice(2 * size),
      rowCost: 0,
      residual: Number.POSITIVE_INFINITY,
      first: this.weightedSquares(cold.s),
      leastResidual: Number.POSITIVE_INFINITY,
      leastRound: 0,
      timeConstant: 0,
    };
  }

  iterateOf({ y, mu, z }: AdmmCore): Float64Array {
    const iterate = new Float64Array(y.length + mu.length + z.length);
    iterate.set(y);
    iterate.set(mu, y.length);
    iterate.set(z, y.length + mu.length);
    return iterate;
  }

  isCheckDue(_solves: unknown, _awaited: number, round: number, lastCheck: number): boolean {
    return round - lastCheck >= Math.min(LONGEST_CHECK_INTERVAL, Math.max(2, lastCheck / 2));
  }

  prepare(solves: readonly Solve<AdmmCore>[], step: Step): void {
    const { starts } = this.primal;
    while (this.minimisers.length < solves.length)
      this.minimisers.push(this.primal.emptyMinimiser());
    for (let lane = 0; lane < solves.length; lane++) {
      const { core, load } = solves[lane];
      this.primal.minimise(core.y, core.mu, core.z, load, this.minimisers[lane]);
    }
    step.open();
    for (let link = 0; link + 1 < starts.length; link++) {
      const frame = step.size(link, solves.length * (starts[link + 1] - starts[link]));
      for (let lane = 0, at = 0; lane < solves.length; lane++) {
        const { s } = this.minimisers[lane];
        const { mu } = solves[lane].core;
        for (let k = starts[link]; k < starts[link + 1]; k++) frame[at++] = s[k] - mu[k];
      }
    }
  }

  /**
   * The residual has two parts: how far the copies are apart, and the gradient that is left. With d
   * the norm of an entry's column, d·(s − y) and ρΔy/d are both in the units of h, so a column in
   * tiny or huge units cannot look converged before it has moved.
   */
  finish(solves: readonly Solve<AdmmCore>[], step: Step): void {
    const { starts, entryScales, slotScales } = this.primal;
    const { rho, proximal } = this.settings;
    for (let lane = 0; lane < solves.length; lane++) {
      const { core } = solves[lane];
      const { y, mu } = core;
      const { s, z, rowCost } = this.minimisers[lane];
      let residual = 0;
      for (let link = 0; link + 1 < starts.length; link++) {
        const sent = step.outgoing[link];
        const received = step.incoming[link];
        let at = lane * (starts[link + 1] - starts[link]);
        for (let k = starts[link]; k < starts[link + 1]; k++, at++) {
          const mean = (sent[at] + received[at]) / 2;
          const apart = entryScales[k] * (s[k] - mean);
          const gradient = (rho * (mean - y[k])) / entryScales[k];
          residual += apart * apart + gradient * gradient;
          y[k] = mean;
          mu[k] -= s[k] - mean;
        }
      }
      for (let slot = 0; proximal > 0 && slot < z.length; slot++) {
        const gradient =
          (proximal * (z[slot] - core.z[slot])) / slotScales[slot] / slotScales[slot];
        residual += gradient * gradient;
      }
      core.z.set(z);
      core.rowCost = rowCost;
      core.residual = residual;
    }
  }

  read({ core }: Solve<AdmmCore>): Reading {
    const { z, residual, first, rowCost } = core;
    const iterateNorm = this.weightedSquares(core.y) + this.weightedSquares(core.mu);
    return { z, residual, first, iterateNorm, multipliers: 0, rowCost };
  }

  review(core: AdmmCore, { residual, first, rounding }: Standing, round: number): boolean {
    core.timeConstant = round / Math.max(1, Math.log(first / residual) || 1);
    if (residual < 0.9 * core.leastResidual) {
      core.leastResidual = residual;
      core.leastRound = round;
    }
    const isLevel = round - core.leastRound > Math.max(PLATEAU_ROUNDS, round / 4);
    return residual > rounding * (isLevel ? PLATEAU_FACTOR : FLOOR_FACTOR);
  }

  /** Checks come at set rounds, since nothing is known of the residual between them. */
  aim(): void {}

  estimate(): number {
    return Number.NaN;
  }

  inverseNorm(core: AdmmCore): number {
    return core.timeConstant;
  }

  /** The size that a link vector's rounding errors have in the residual, squared. */
  private weightedSquares(vector: Float64Array): number {
    const { entryScales } = this.primal;
    let sum = 0;
    for (let k = 0; k < vector.length; k++) {
      const weighted = vector[k] * Math.max(entryScales[k], this.settings.rho / entryScales[k]);
      sum += weighted * weighted;
    }
    return sum;
  }
}
