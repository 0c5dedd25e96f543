// With S the swap of the two ends of every link, a round of Algorithm 1 is t ← ½t + ½S(Rt + r).
// Its fixed point solves the symmetric system
//
//     (S − R) t = r
//
// and this method runs MINRES on that. One product is one local solve and one exchange.

import { copy, dot, sumOfSquares } from '../../../algebra/vectors.js';
import type { Step } from '../../../script/step.js';
import type { AgentPlan } from '../../../topology/plan-agent.js';
import type { LocalSystem, ReducedRhs } from '../local-system.js';
import { reduce } from '../local-system.js';
import type { Reading } from '../measures.js';
import { type Measures, roundingOf } from '../measures.js';
import type { Maxima } from '../scaling.js';
import {
  FLOOR_FACTOR,
  MAIN_SOLVES,
  type Running,
  type Scheme,
  type StartOptions,
  startingIterate,
} from '../scheme.js';
import { iterativeMethod } from '../solve.js';
import { CURVATURE_SUM, lanczosSumCount, writeLanczosSums } from './lanczos.js';
import {
  agreedMetrics,
  LinkMetric,
  lacksFullMetric,
  metricLength,
  startLinkMetric,
} from './link-metric.js';
import { type Minres, type Sizes, startMinres, stepMinres } from './minres.js';
import { Reflection } from './reflection.js';

/**
 * A true residual this many times the one from MINRES's recurrence shows that the recurrence has
 * drifted.
 */
const LIE_FACTOR = 4;
/** Restarts in a row that may fail to halve the true residual. */
const FRUITLESS_RESTARTS = 2;
/**
 * With ‖A⁻¹‖ above this, MINRES's recurrence may drift early, so it is checked after every two
 * digits.
 */
const DOUBTFUL_INVERSE_NORM = 1e7;

/** The squares of the two `Sizes` come before the sums of the Lanczos process. */
const SIZE_SUMS = 2;
/** ‖z‖ costs half a local solve and only its order matters, so it is renewed every few steps. */
const SOLUTION_NORM_STEPS = 8;

/** Numbers that the Lanczos vectors of one main solve may take: 64 MB. */
const BASIS_VALUES = 8_000_000;
/**
 * The most Lanczos vectors kept. Each adds a number to every sum, and a pass over the links' vector
 * to every round.
 */
const MOST_BASIS_VECTORS = 4000;
/**
 * The most Lanczos vectors for each number that the links carry. Each vector adds a number to every
 * sum, and on narrow links those would soon be most of the traffic.
 */
const VECTORS_PER_WIDTH = 4;
/**
 * However narrow the links, their width allows this many Lanczos vectors: a small, hard problem
 * needs them.
 */
const ALWAYS_AFFORDABLE_VECTORS = 256;
/**
 * With room for fewer Lanczos vectors, none is kept: the basis would fill before it had paid for
 * itself.
 */
const FEWEST_BASIS_VECTORS = 64;

export const accelerated = iterativeMethod({
  isScaleFree: true,
  roundValues: (link) => link.unknowns.length + link.rowCount + MOST_BASIS_VECTORS,
  setUpValues: metricLength,
  // A split by rows with full metrics gains no rounds from a basis.
  needsBasis: (link, settings) => link.rowCount > 0 || lacksFullMetric(link, settings),
  *setUp({ plan, settings, peers, patterns }, rows, _scales, maxima) {
    const reduction = yield* reduce(plan, rows, false, patterns);
    const state = peers.remember(() => startLinkMetric(plan));
    yield* peers.run(new LinkMetric(plan, settings, reduction, state), 'setup');
    const reflection = yield* Reflection.factor(plan, reduction, agreedMetrics(plan, state));
    return new Accelerated(plan, reflection, maxima);
  },
});

/** The vectors that each of `sharers` solves may keep, out of the budget of the main solves. */
function basisCapacity({ linkSize, needsBasis }: Maxima, sharers: number): number {
  if (!needsBasis) return 0;
  const values = (MAIN_SOLVES * BASIS_VALUES) / Math.max(MAIN_SOLVES, sharers);
  const affordable = Math.max(ALWAYS_AFFORDABLE_VECTORS, VECTORS_PER_WIDTH * linkSize);
  const count = Math.min(MOST_BASIS_VECTORS, affordable, Math.floor(values / linkSize));
  return count < FEWEST_BASIS_VECTORS ? 0 : count;
}

type AcceleratedState = Sizes & {
  t: Float64Array;
  minres: Minres;
  /** Rt + r − St at the last check. */
  residual: Float64Array;
  /** This agent's ‖λ‖² at the last check. */
  multipliers: number;
  /** This agent's ‖h‖², and more for a linear term. */
  ownRhs: number;
  /** This agent's ‖r‖², and the network's ‖r‖ once that is known. */
  ownFirst: number;
  first: number;
  tolerance: number;
  /** A check is due when `minres.phi`, the residual by recurrence, has fallen to this. */
  target: number;
  /** A warm start has no residual to work on until it has been checked. */
  isUnchecked: boolean;
  checkedResidual: number;
  leastResidual: number;
  fruitlessRestarts: number;
};

type Solves = readonly Running<AcceleratedState>[];

class Accelerated implements Scheme<AcceleratedState> {
  readonly system: LocalSystem;
  readonly checkRounds = 1;
  readonly keepsBest = true;
  /** For each solve, from `prepare` to `finish`: Rw, or in a check Rt + r. */
  private readonly reflected: Float64Array[] = [];

  constructor(
    private readonly plan: AgentPlan,
    private readonly reflection: Reflection,
    private readonly maxima: Maxima,
  ) {
    this.system = reflection.system;
  }

  start(rhs: ReducedRhs, options: StartOptions): AcceleratedState {
    const { tolerance, sharers, inverseNorm = 0, iterate } = options;
    const { size } = this.reflection;
    const r = new Float64Array(size);
    this.reflection.apply(new Float64Array(size), rhs, r);
    return {
      t: startingIterate(size, iterate),
      inputNorm: 0,
      solutionNorm: 0,
      multipliers: 0,
      minres: startMinres(r, basisCapacity(this.maxima, sharers), inverseNorm),
      residual: new Float64Array(size),
      ownRhs: sumOfSquares(rhs.own) + sumOfSquares(rhs.shared) + sumOfSquares(rhs.offset),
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

  iterateOf(state: AcceleratedState): Float64Array {
    return state.t.slice();
  }

  isCheckDue(solves: Solves, awaited: number): boolean {
    let allReady = true;
    for (let index = 0; index < awaited; index++) {
      const { state } = solves[index];
      const { phi, isSpent, inverseNorm } = state.minres;
      if (state.isUnchecked) return true;
      if (isSpent || phi <= state.target) continue;
      if (inverseNorm > DOUBTFUL_INVERSE_NORM && phi < state.checkedResidual / 100) return true;
      allReady = false;
    }
    return allReady;
  }

  prepare(solves: Solves, step: Step, checking: boolean): void {
    const { starts, size } = this.reflection;
    while (this.reflected.length < solves.length) this.reflected.push(new Float64Array(size));
    let runningCount = 0;
    let sumCount = 0;
    for (let index = 0; index < solves.length; index++) {
      const { minres } = solves[index].state;
      if (checking || !minres.isSpent) runningCount++;
      if (!checking && !minres.isSpent) sumCount += SIZE_SUMS + lanczosSumCount(minres.lanczos);
    }
    step.open(sumCount);
    for (let link = 0; link < this.plan.links.length; link++) {
      step.size(link, runningCount * (starts[link + 1] - starts[link]));
    }
    for (let index = 0, place = 0, sum = 0; index < solves.length; index++) {
      const { state, rhs } = solves[index];
      if (!checking && state.minres.isSpent) continue;
      const vector = checking ? state.t : state.minres.lanczos.w;
      this.reflection.apply(vector, checking ? rhs : undefined, this.reflected[index]);
      for (let link = 0; link < this.plan.links.length; link++) {
        const length = starts[link + 1] - starts[link];
        copy(vector, starts[link], step.outgoing[link], place * length, length);
      }
      place++;
      if (checking) continue;
      step.sums[sum++] = sumOfSquares(state.t) + state.ownRhs;
      const renews = state.minres.lanczos.steps % SOLUTION_NORM_STEPS === 0;
      step.sums[sum++] = renews ? sumOfSquares(this.reflection.solve(state.t, rhs)) : 0;
      writeLanczosSums(state.minres.lanczos, step.sums, sum);
      step.sums[sum + CURVATURE_SUM] = -dot(vector, 0, this.reflected[index], 0, size);
      sum += lanczosSumCount(state.minres.lanczos);
    }
  }

  /** Adds wᵀSw. A child has not heard from its parent yet, so the parent counts for both. */
  contribute(solves: Solves, step: Step): void {
    const { starts } = this.reflection;
    for (let index = 0, place = 0, sum = 0; index < solves.length; index++) {
      const { minres } = solves[index].state;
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
    for (let index = 0, place = 0, sum = 0; index < solves.length; index++) {
      const { state } = solves[index];
      const { minres } = state;
      if (!checking && minres.isSpent) continue;
      const product = this.subtractFromSwapped(step, place++, this.reflected[index]);
      if (checking) {
        for (let k = 0; k < product.length; k++) state.residual[k] = -product[k];
        // t = y + λ, where y is the same at both ends of a link and λ has opposite signs.
        product.set(state.t);
        state.multipliers = sumOfSquares(this.subtractFromSwapped(step, place - 1, product)) / 4;
        continue;
      }
      state.inputNorm = Math.sqrt(step.sums[sum++]);
      state.solutionNorm = Math.sqrt(step.sums[sum++]) || state.solutionNorm;
      const sumCount = lanczosSumCount(minres.lanczos);
      stepMinres(minres, state.t, state, product, step.sums, sum);
      sum += sumCount;
      if (state.checkedResidual === Number.POSITIVE_INFINITY) {
        state.first = state.checkedResidual = state.leastResidual = minres.phi;
        state.target = state.tolerance * minres.phi;
      }
    }
  }

  unknownsOf({ state, rhs }: Running<AcceleratedState>, into?: Float64Array): Float64Array {
    return this.system.backSubstitute(rhs, this.reflection.solve(state.t, rhs), into);
  }

  read({ state, rhs }: Running<AcceleratedState>): Reading {
    return {
      rowCost: this.reflection.rowCost(state.t, rhs),
      residual: sumOfSquares(state.residual),
      first: state.ownFirst,
      multipliers: state.multipliers,
      iterateNorm: sumOfSquares(state.t),
    };
  }

  review(state: AcceleratedState, measures: Measures): boolean {
    const { residual, first } = measures;
    const { minres, isUnchecked } = state;

    state.first = first;
    state.checkedResidual = residual;
    state.isUnchecked = false;
    const mustRestart = isUnchecked || residual > LIE_FACTOR * minres.phi;
    if (mustRestart) {
      state.fruitlessRestarts =
        residual < state.leastResidual / 2 ? 0 : state.fruitlessRestarts + 1;
      state.leastResidual = Math.min(state.leastResidual, residual);
      state.minres = startMinres(
        state.residual.slice(),
        minres.lanczos.capacity,
        minres.inverseNorm,
      );
    }
    const canImprove =
      !state.minres.isSpent &&
      residual > FLOOR_FACTOR * roundingOf(measures) &&
      state.fruitlessRestarts < FRUITLESS_RESTARTS;
    state.minres.isSpent = !canImprove;
    return canImprove;
  }

  aim(state: AcceleratedState, residual: number): void {
    // The recurrence runs a little below the true residual, and must fall by the same factor.
    state.target = residual * Math.min(1, state.minres.phi / state.checkedResidual || 1);
  }

  estimate({ minres, first, checkedResidual }: AcceleratedState): number {
    return (minres.lanczos.steps > 0 ? minres.phi : checkedResidual) / first;
  }

  inverseNorm(state: AcceleratedState): number {
    return state.minres.inverseNorm;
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
