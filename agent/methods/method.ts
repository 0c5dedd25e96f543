// The seam: weighted rows go in, and a solution with its rank and covariance comes out. It can be
// entered again, with new weights or a new h. Nothing above it knows of rounds.

import type { SparseMatrix } from '../algebra/sparse-matrix.js';
import type { Storable } from '../base/storable.js';
import type { Block } from '../data/block.js';
import type { Context, HistoryPoint } from '../script/context.js';
import type { Script } from '../script/peers.js';
import type { Plan } from '../topology/plan.js';
import type { AgentPlan } from '../topology/plan-agent.js';
import type { Selection, SolverSettings } from '../topology/settings.js';
import type { Rows } from './rows.js';

/** A status is not an error: every one of them comes with the best solution found. */
export type Status = 'converged' | 'round-limit' | 'stalled';

/** An agent's own unknowns at the first round, the last, and every multiple of `stride`. */
export type Trace = {
  readonly names: readonly string[];
  readonly stride: number;
  readonly rounds: Float64Array;
  /** Round after round, a value for each name. */
  readonly values: Float64Array;
};

/** What is wanted beside the solution. All agents ask for the same. */
export interface Request {
  /** Unknowns whose `unscaledErrors` are wanted. */
  readonly unscaledErrors: Selection;
  readonly covariance?: boolean;
  /** Asks for the leverages of these weighted private rows, and of all the shared rows. */
  readonly leveragesOf?: SparseMatrix;
  /** Numbers to add up over the network on the way, at no cost in hops. */
  readonly terms: Float64Array;
  /** `Solution.warmStart` of an earlier solve. */
  readonly warmStart?: Storable;
}

/** Arrays by unknown have an entry for each that the agent holds, in the order of its plan. */
export type Solution = {
  readonly status: Status;
  /** Sentences for a person: why it did not converge, and what to beware of. */
  readonly notes: readonly string[];
  readonly z: Float64Array;
  /** Relative, with unknowns weighted by their columns. */
  readonly errorEstimate: number | null;
  /** Whether the data fix every unknown, and the rank of H; null where the method cannot tell. */
  readonly unique: boolean | null;
  readonly rank: number | null;
  /** 1 for each unknown that neither the data nor a datum fix. */
  readonly undetermined: Uint8Array;
  /** ‖Hz − h‖, without the ridge term. */
  readonly residualNorm: number;
  /** That of the agent's private rows, and of each of its partitions; null if it may not know. */
  readonly ownResidualNorm: number;
  readonly sharedResidualNorms: Float64Array | null;
  /** Of h less its best multiple of the intercept's column, if the method knows it with no message. */
  readonly centredNorm?: number;
  /** The sums of `Request.terms`. */
  readonly totals: Float64Array;
  /** Roots of the diagonal of (HᵀH)⁻¹: standard errors for σ = 1. NaN where there is none. */
  readonly unscaledErrors: Float64Array | null;
  /** A row of (HᵀH)⁻¹ for each unknown held, with its columns in the order of `unknownNames`. */
  readonly covariance: readonly Float64Array[] | null;
  /** For `Request.leveragesOf`, and for the rows of the partitions that the agent holds. */
  readonly leverages: { readonly own: Float64Array; readonly shared: Float64Array } | null;
  /** 0 and empty from a method that does not iterate. */
  readonly rounds: number;
  readonly history: readonly HistoryPoint[];
  readonly trace?: Trace;
  /** What a later solve needs in order to start from this one. */
  readonly warmStart: Storable;
};

export interface Method {
  /** Why it cannot serve, and what can; undefined if it can. From the plan alone, before the run. */
  refusal(plan: Plan, settings: SolverSettings): string | undefined;
  /** No frame that this agent sends or receives in a solve is longer than this many doubles. */
  frameValues(plan: AgentPlan, settings: SolverSettings): number;
  /** Does what is needed once in a run, and gives the seam. */
  open(context: Context): Script<Seam>;
}

export interface Seam {
  /** In place of the open check of `minCount` and agreement on rows. Gives the shared rows' scales. */
  admit?(blocks: readonly Block[]): Script<Float64Array>;
  solve(rows: Rows, request: Request): Script<Solution>;
  /** Adds numbers up over the network, as privately as the method solves. */
  sum(terms: Float64Array): Script<Float64Array>;
}

/** A method with nothing to set up, and no secrets. */
export function plainly(
  solve: (context: Context, rows: Rows, request: Request) => Script<Solution>,
): Method['open'] {
  return function* (context) {
    return {
      solve: (rows, request) => solve(context, rows, request),
      sum: (terms) => context.peers.sum(terms),
    };
  };
}
