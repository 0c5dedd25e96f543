// With S the swap of the two ends of every link, a round of Algorithm 1 is t ← ½t + ½S(Rt + r).
// Its fixed point solves the symmetric system
//
//     (S − R) t = r
//
// and this method runs MINRES on that. One product is one local solve and one exchange.

import type { AgentPlan } from '../../topology/plan-agent.js';
import type { Load, LocalSystem } from '../local/local-system.js';
import type { Step } from '../step.js';
import { copy, dot, sumOfSquares } from '../vectors.js';
import { CURVATURE_SUM, lanczosSumCount, writeLanczosSums } from './lanczos.js';
import {
  FLOOR_FACTOR,
  type Method,
  type Reading,
  type Solve,
  type Standing,
  type StartOptions,
  startingIterate,
} from './method.js';
import { type Minres, type Sizes, startMinres, stepMinres } from './minres.js';
import type { Reflection } from './reflection.js';

/** A true residual this many times the recurrence's shows that the recurrence has lied. */
const LIE_FACTOR = 4;
/** Restarts in a row that may fail to halve the true residual. */
const FRUITLESS_RESTARTS = 2;
/** With ‖A⁻¹‖ above this the recurrence may lie early, so it is checked after every two digits. */
const DOUBTFUL_INVERSE_NORM = 1e7;

/** The squares of the two `Sizes` come before the sums of the Lanczos process. */
const SIZE_SUMS = 2;
/** ‖z‖ costs half a local solve and only its order matters, so it is renewed every few steps. */
const SOLUTION_NORM_STEPS = 8;

export type AcceleratedCore = Sizes & {
  t: Float64Array;
  minres: Minres;
  /** Rt + r − St at the last check. */
  residual: Float64Array;
  /** This agent's ‖λ‖² then. */
  multipliers: number;
  /** This agent's ‖h‖², and more for a pull. */
  ownLoad: number;
  /** This agent's ‖r‖², and the network's ‖r‖ once that is known. */
  ownFirst: number;
  first: number;
  tolerance: number;
  /** The φ at which a check is due. */
  target: number;
  /** A warm start has no residual to work on until it has been checked. */
  isUnchecked: boolean;
  checkedResidual: number;
  leastResidual: number;
  fruitlessRestarts: number;
};

type Solves = readonly Solve<AcceleratedCore>[];

export class Accelerated implements Method<AcceleratedCore> {
  readonly system: LocalSystem;
  readonly checkRounds = 1;
  readonly keepsBest = true;
  /** For each solve, from `prepare` to `finish`: Rw, or in a check Rt + r. */
  private readonly reflected: Float64Array[] = [];

  constructor(
    private readonly plan: AgentPlan,
    private readonly reflection: Reflection,
  ) {
    this.system = reflection.system;
  }

  start(load: Load, options: StartOptions): AcceleratedCore {
    const { tolerance, basisCapacity, inverseNorm = 0, iterate } = options;
    const { size } = this.reflection;
    const r = new Float64Array(size);
    this.reflection.apply(new Float64Array(size), load, r);
    return {
      t: startingIterate(size, iterate),
      inputNorm: 0,
      solutionNorm: 0,
      multipliers: 0,
      minres: startMinres(r, basisCapacity, inverseNorm),
      residual: new Float64Array(size),
      ownLoad: sumOfSquares(load.own) + sumOfSquares(load.shared) + sumOfSquares(load.offset),
      ownFirst: sumOfSquares(r),
      first: 0,
      tolerance,
      target: 0,
      isUnchecked: iterate !== undefined,
      checkedResidual: Number.POSITIVE_INFINITY,
      leastResidual: Number.POSITIVE_INFINITY,
      fruitlessRestarts: 0,
    };
  }

  iterateOf(core: AcceleratedCore): Float64Array {
    return core.t.slice();
  }

  isCheckDue(solves: Solves, awaited: number): boolean {
    let allReady = true;
    for (let lane = 0; lane < awaited; lane++) {
      const { core } = solves[lane];
      const { phi, isSpent, inverseNorm } = core.minres;
      if (core.isUnchecked) return true;
      if (isSpent || phi <= core.target) continue;
      if (inverseNorm > DOUBTFUL_INVERSE_NORM && phi < core.checkedResidual / 100) return true;
      allReady = false;
    }
    return allReady;
  }

  prepare(solves: Solves, step: Step, checking: boolean): void {
    const { starts, size } = this.reflection;
    while (this.reflected.length < solves.length) this.reflected.push(new Float64Array(size));
    let runningCount = 0;
    let sumCount = 0;
    for (let lane = 0; lane < solves.length; lane++) {
      const { minres } = solves[lane].core;
      if (checking || !minres.isSpent) runningCount++;
      if (!checking && !minres.isSpent) sumCount += SIZE_SUMS + lanczosSumCount(minres.lanczos);
    }
    step.open(sumCount);
    for (let link = 0; link < this.plan.links.length; link++) {
      step.size(link, runningCount * (starts[link + 1] - starts[link]));
    }
    for (let lane = 0, place = 0, sum = 0; lane < solves.length; lane++) {
      const { core, load } = solves[lane];
      if (!checking && core.minres.isSpent) continue;
      const vector = checking ? core.t : core.minres.lanczos.w;
      this.reflection.apply(vector, checking ? load : undefined, this.reflected[lane]);
      for (let link = 0; link < this.plan.links.length; link++) {
        const length = starts[link + 1] - starts[link];
        copy(vector, starts[link], step.outgoing[link], place * length, length);
      }
      place++;
      if (checking) continue;
      step.sums[sum++] = sumOfSquares(core.t) + core.ownLoad;
      const renews = core.minres.lanczos.steps % SOLUTION_NORM_STEPS === 0;
      step.sums[sum++] = renews ? sumOfSquares(this.reflection.solve(core.t, load)) : 0;
      writeLanczosSums(core.minres.lanczos, step.sums, sum);
      step.sums[sum + CURVATURE_SUM] = -dot(vector, 0, this.reflected[lane], 0, size);
      sum += lanczosSumCount(core.minres.lanczos);
    }
  }

  /** Adds wᵀSw. A child has not heard from its parent yet, so the parent counts for both. */
  contribute(solves: Solves, step: Step): void {
    const { starts } = this.reflection;
    for (let lane = 0, place = 0, sum = 0; lane < solves.length; lane++) {
      const { minres } = solves[lane].core;
      if (minres.isSpent) continue;
      for (let link = 0; link < this.plan.links.length; link++) {
        const { role } = this.plan.links[link];
        if (role === 'parent') continue;
        const length = starts[link + 1] - starts[link];
        const term = dot(
          minres.lanczos.w,
          starts[link],
          step.incoming[link],
          place * length,
          length,
        );
        step.sums[sum + SIZE_SUMS + CURVATURE_SUM] += role === 'child' ? 2 * term : term;
      }
      place++;
      sum += SIZE_SUMS + lanczosSumCount(minres.lanczos);
    }
  }

  finish(solves: Solves, step: Step, checking: boolean): void {
    for (let lane = 0, place = 0, sum = 0; lane < solves.length; lane++) {
      const { core } = solves[lane];
      const { minres } = core;
      if (!checking && minres.isSpent) continue;
      const product = this.subtractFromSwapped(step, place++, this.reflected[lane]);
      if (checking) {
        for (let k = 0; k < product.length; k++) core.residual[k] = -product[k];
        // t = y + λ, where y is the same at both ends of a link and λ has opposite signs.
        product.set(core.t);
        core.multipliers = sumOfSquares(this.subtractFromSwapped(step, place - 1, product)) / 4;
        continue;
      }
      core.inputNorm = Math.sqrt(step.sums[sum++]);
      core.solutionNorm = Math.sqrt(step.sums[sum++]) || core.solutionNorm;
      const sumCount = lanczosSumCount(minres.lanczos);
      stepMinres(minres, core.t, core, product, step.sums, sum);
      sum += sumCount;
      if (core.checkedResidual === Number.POSITIVE_INFINITY) {
        core.first = core.checkedResidual = core.leastResidual = minres.phi;
        core.target = core.tolerance * minres.phi;
      }
    }
  }

  read({ core, load }: Solve<AcceleratedCore>): Reading {
    return {
      ...this.reflection.read(core.t, load),
      residual: sumOfSquares(core.residual),
      first: core.ownFirst,
      multipliers: core.multipliers,
      iterateNorm: sumOfSquares(core.t),
    };
  }

  review(core: AcceleratedCore, { residual, rounding, first }: Standing): boolean {
    const { minres, isUnchecked } = core;

    core.first = first;
    core.checkedResidual = residual;
    core.isUnchecked = false;
    const mustRestart = isUnchecked || residual > LIE_FACTOR * minres.phi;
    if (mustRestart) {
      core.fruitlessRestarts = residual < core.leastResidual / 2 ? 0 : core.fruitlessRestarts + 1;
      core.leastResidual = Math.min(core.leastResidual, residual);
      core.minres = startMinres(core.residual.slice(), minres.lanczos.capacity, minres.inverseNorm);
    }
    const canImprove =
      !core.minres.isSpent &&
      residual > FLOOR_FACTOR * rounding &&
      core.fruitlessRestarts < FRUITLESS_RESTARTS;
    core.minres.isSpent = !canImprove;
    return canImprove;
  }

  aim(core: AcceleratedCore, residual: number): void {
    // The recurrence runs a little below the true residual, and must fall by the same factor.
    core.target = residual * Math.min(1, core.minres.phi / core.checkedResidual || 1);
  }

  estimate({ minres, first, checkedResidual }: AcceleratedCore): number {
    return (minres.lanczos.steps > 0 ? minres.phi : checkedResidual) / first;
  }

  inverseNorm(core: AcceleratedCore): number {
    return core.minres.inverseNorm;
  }

  /** vector ← (the neighbours' vector at `place` in the frames) − vector */
  private subtractFromSwapped(step: Step, place: number, vector: Float64Array): Float64Array {
    const { starts } = this.reflection;
    for (let link = 0; link < this.plan.links.length; link++) {
      const swapped = step.incoming[link];
      let at = place * (starts[link + 1] - starts[link]);
      for (let k = starts[link]; k < starts[link + 1]; k++) vector[k] = swapped[at++] - vector[k];
    }
    return vector;
  }
}
