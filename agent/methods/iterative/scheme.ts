// A scheme is the rounds of an iterative method. This folder adds the rest: scaling, checks, the
// probe, the verdict and the standard errors.

import type { Storable } from '../../base/storable.js';
import type { Step } from '../../script/step.js';
import type { LocalSystem, ReducedRhs } from './local-system.js';
import type { Measures, Reading } from './measures.js';

/** Two solves share the main rounds: the user's problem, and the probe. */
export const MAIN_SOLVES = 2;
/** A residual within this factor of rounding cannot fall further. */
export const FLOOR_FACTOR = 4;

/** One of the solves that share the rounds: its state is saved, and its right-hand side is not. */
export interface Running<State> {
  readonly state: State;
  readonly rhs: ReducedRhs;
}

/** The rounds of one iterative method. `State` is that of one solve. */
export interface Scheme<State extends Storable> {
  readonly system: LocalSystem;
  /** The rounds that a check takes before its sum. */
  readonly checkRounds: number;
  /** Whether a result is the checked iterate with the least residual, or simply the last. */
  readonly keepsBest: boolean;

  /** A solve that will be ready when its residual has fallen by `tolerance`. */
  start(rhs: ReducedRhs, options: StartOptions): State;
  /** A copy of what `start` needs in order to go on from here. */
  iterateOf(state: State): Float64Array;
  /** Whether a check should come next. Only the first `awaited` solves count. */
  isCheckDue(
    solves: readonly Running<State>[],
    awaited: number,
    round: number,
    lastCheck: number,
  ): boolean;

  /** A round, which is part of a check if `checking`. */
  prepare(solves: readonly Running<State>[], step: Step, checking: boolean): void;
  contribute?(solves: readonly Running<State>[], step: Step): void;
  finish(solves: readonly Running<State>[], step: Step, checking: boolean): void;

  /** All the agent's unknowns at the iterate, scaled. It leaves the rounds as they are. */
  unknownsOf(solve: Running<State>, into?: Float64Array): Float64Array;
  read(solve: Running<State>): Reading;
  /** Learns the result of a check. False if more rounds cannot lower the residual. */
  review(state: State, measures: Measures): boolean;
  /** Sets the residual at which the solve is next ready for a check. */
  aim(state: State, residual: number): void;
  /** The residual relative to the first, between checks; NaN if the scheme does not know it. */
  estimate(state: State): number;
  /** By how much the iterate's error may exceed its residual, as far as the rounds have shown. */
  inverseNorm(state: State): number;
}

export interface StartOptions {
  readonly tolerance: number;
  /** How many solves share the memory that is set aside for them. */
  readonly sharers: number;
  /** What other solves have found `Scheme.inverseNorm` to be. */
  readonly inverseNorm?: number;
  /** Given at every agent or at none. One of the wrong length counts as zeros. */
  readonly iterate?: Float64Array;
}

/** Where each link's part starts in a vector over all links, and then the vector's length. */
export function startsOf(lengths: readonly number[]): number[] {
  const starts = [0];
  for (const length of lengths) starts.push(starts[starts.length - 1] + length);
  return starts;
}

export function startingIterate(length: number, iterate: Float64Array | undefined): Float64Array {
  const fits = iterate?.length === length && iterate.every(Number.isFinite);
  return fits ? iterate.slice() : new Float64Array(length);
}
