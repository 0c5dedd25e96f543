import type { Storable } from '../contract.js';
import type { Load, LocalSystem } from '../local/local-system.js';
import type { Step } from '../step.js';

/** A residual within this factor of rounding cannot fall further. */
export const FLOOR_FACTOR = 4;

/** One of the solves that share the rounds: its state, which is saved, and its load, which is not. */
export interface Solve<Core> {
  readonly core: Core;
  readonly load: Load;
}

/** An agent's view of one solve. The numbers are squares, to be summed over the network. */
export interface Reading {
  /** The interface unknowns. */
  readonly z: Float64Array;
  /** The method's residual, computed from the iterate and not by a recurrence. */
  readonly residual: number;
  /** The same at a start from zero. */
  readonly first: number;
  readonly iterateNorm: number;
  /** ‖λ‖², in the units of h; 0 from a method whose λ cannot drift. */
  readonly multipliers: number;
  /** Σ w u² over the shared rows. */
  readonly rowCost: number;
}

/** Norms over the whole network. */
export interface Standing {
  readonly residual: number;
  readonly first: number;
  /** The least residual that rounding allows. */
  readonly rounding: number;
}

/** What `Iteration` needs of a method. `Core` is the state of one solve. */
export interface Method<Core extends Storable> {
  readonly system: LocalSystem;
  /** The rounds that a check takes before its sum. */
  readonly checkRounds: number;
  /** Whether a result is the checked iterate with the least residual, or simply the last. */
  readonly keepsBest: boolean;

  /** A solve that will be ready when its residual has fallen by `tolerance`. */
  start(load: Load, options: StartOptions): Core;
  /** A copy of what `start` needs in order to go on from here. */
  iterateOf(core: Core): Float64Array;
  /** Only the first `awaited` solves count. */
  isCheckDue(
    solves: readonly Solve<Core>[],
    awaited: number,
    round: number,
    lastCheck: number,
  ): boolean;

  /** A round, which is part of a check if `checking`. */
  prepare(solves: readonly Solve<Core>[], step: Step, checking: boolean): void;
  contribute?(solves: readonly Solve<Core>[], step: Step): void;
  finish(solves: readonly Solve<Core>[], step: Step, checking: boolean): void;

  read(solve: Solve<Core>): Reading;
  /** Learns the result of a check. False if more rounds cannot lower the residual. */
  review(core: Core, standing: Standing, round: number): boolean;
  /** Sets the residual at which the solve is next ready for a check. */
  aim(core: Core, residual: number): void;
  /** The residual relative to the first, between checks; NaN if the method does not know it. */
  estimate(core: Core): number;
  /** By how much the iterate's error may exceed its residual, as far as the rounds have shown. */
  inverseNorm(core: Core): number;
}

export interface StartOptions {
  readonly tolerance: number;
  /** How many vectors the solve may keep for reorthogonalisation. */
  readonly basisCapacity: number;
  /** What other solves have found `Method.inverseNorm` to be. */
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
