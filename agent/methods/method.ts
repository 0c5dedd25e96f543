// The seam between models and methods: weighted rows go in, and a solution with its rank and
// covariance comes out. It can be entered again, with new weights or a new h. No model knows of
// rounds.

import { hasAny, type Limits, limitsOf } from '../admission/limits.js';
import type { SparseMatrix } from '../algebra/sparse-matrix.js';
import type { Work } from '../algebra/work.js';
import type { Storable } from '../base/storable.js';
import type { Block } from '../data/block.js';
import type { Context, HistoryPoint } from '../script/context.js';
import type { Sums } from '../script/holder-sums.js';
import { sumOverHolders } from '../script/holder-sums.js';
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

/** Adds ‖diag(roots) (z − centre)‖² to the cost. The centre is 0 by default. */
export interface Penalty {
  readonly roots: Float64Array;
  readonly centre?: Float64Array;
}

/**
 * Of many solutions, picks the nearest to the centre (0 by default) on the unknowns marked in
 * `members`.
 */
export interface Datum {
  readonly members: Uint8Array;
  readonly centre?: Float64Array;
}

/**
 * What comes with the rows, and what is wanted beside the solution. All agents ask for the same.
 * Arrays by unknown have an entry for each that the agent holds, which is the same at every holder.
 */
export interface Request {
  readonly penalty?: Penalty;
  readonly datum?: Datum;
  /**
   * Says that z is a step from a state of this size, with unknowns weighted by their columns. Its
   * error is then judged against the state, and all holders get the very same step.
   */
  readonly stateNorm?: number;
  /** Says that constraints weigh this many times more than other rows, which makes H look that much weaker. */
  readonly stiffness?: number;
  /** Says that Hz counts on a scale of 1, as a logit does, so that a faint unknown is as good as 0. */
  readonly isOnUnitScale?: boolean;
  /** The unknowns whose unscaled standard errors are wanted. */
  readonly unscaledErrors: Selection;
  readonly covariance?: boolean;
  /** Asks for the leverages of these weighted private rows, and of all the shared rows. */
  readonly leveragesOf?: SparseMatrix;
  /** Numbers to add up over the network on the way, at no cost in hops. */
  readonly terms: Float64Array;
  /** `Solution.warmStart` of an earlier solve. */
  readonly warmStart?: Storable;
  /** Takes the factors of H, from a method that has any. */
  keep?(factors: KeptFactors): void;
}

/** R, where RᵀR = HᵀH. It does not outlive a restart, so the journal must still hold its solve. */
export interface KeptFactors {
  /**
   * Solves RᵀR step = g, where g is the sum of all agents' `gradient`. `image` is this agent's part
   * of R step. It is known early, so that terms made from it are added up in the same hops.
   */
  solve(
    gradient: Float64Array,
    termsOf: (image: Float64Array) => Float64Array,
  ): Script<{ step: Float64Array; image: Float64Array; totals: Float64Array }>;
}

/** (HᵀH)⁻¹, or where H is rank-deficient a generalised inverse. Its columns are in the order of the plan's groups. */
export type Covariance = {
  /** One for each unknown held. */
  readonly rows: readonly Float64Array[];
  /** By column. Those entries mean nothing by themselves. */
  readonly undetermined: Uint8Array;
};

/** Arrays by unknown have an entry for each that the agent holds, in the order of its plan. */
export type Solution = {
  readonly status: Status;
  /** Sentences for a person: why it did not converge, and what to beware of. */
  readonly notes: readonly string[];
  readonly z: Float64Array;
  /** The relative error of z, with unknowns weighted by their columns. */
  readonly errorEstimate: number | null;
  /** Whether the data fix every unknown, and the rank of H; null where the method cannot tell. */
  readonly unique: boolean | null;
  readonly rank: number | null;
  /** 1 for each unknown that neither the data nor a datum fix. */
  readonly undetermined: Uint8Array;
  /** ‖Hz − h‖, without the penalty. With `Request.stateNorm`, it may include the penalty. */
  readonly residualNorm: number;
  /**
   * The residual norm of the agent's private rows, and of each of its partitions; null if it may
   * not know.
   */
  readonly ownResidualNorm: number;
  readonly sharedResidualNorms: Float64Array | null;
  /**
   * The norm of h less its best multiple of the intercept's column, if the method knows it with no
   * message.
   */
  readonly centredNorm?: number;
  /** The sums of `Request.terms`. */
  readonly totals: Float64Array;
  /** Roots of the diagonal of (HᵀH)⁻¹: standard errors for σ = 1. NaN where there is none. */
  readonly unscaledErrors: Float64Array | null;
  readonly covariance: Covariance | null;
  /** For `Request.leveragesOf`, under the datum; and for the rows of the partitions that the agent holds. */
  readonly leverages: { readonly own: Float64Array; readonly shared: Float64Array } | null;
  /** 0 and empty from a method that does not iterate. */
  readonly rounds: number;
  readonly history: readonly HistoryPoint[];
  readonly trace?: Trace;
  /** What a later solve needs in order to start from this one. */
  readonly warmStart: Storable;
};

/** What a method can do. Nothing outside its folder need then know its name. */
export interface Abilities {
  /** Whether it shows only pooled totals. A model must then add up nothing that is one row's own. */
  readonly hidesRows: boolean;
  /** Whether the holders of a shared row may learn its residual, which reweighting needs too. */
  readonly showsSharedRows: boolean;
  /** Whether it does as well whatever the units of the unknowns. */
  readonly isScaleFree: boolean;
  /** Whether rows that weigh a million times more than the rest cost it no time. */
  readonly bearsStiffRows: boolean;
  /** Whether it finds leverages, and with them the covariance of any two unknowns. */
  readonly findsLeverages: boolean;
  readonly appliesDatum: boolean;
  /** Whether a solve ends with a sweep up and down the tree that is not its first. */
  readonly endsWithSweep: boolean;
}

/** What a model asks of a method. */
export interface Needs {
  /** The most numbers in `Request.terms`, and in one sum of the seam. */
  readonly sumWidth: number;
  /** What makes it change the rows' weights from pass to pass, if anything does, for messages. */
  readonly reweighting?: string;
}

export interface Method {
  readonly abilities: Abilities;
  /** Why it cannot serve, and what can; undefined if it can. From the plan alone. */
  refusal(plan: Plan, settings: SolverSettings, needs: Needs): string | undefined;
  /** No frame that this agent sends or receives in a solve is longer than this many doubles. */
  frameValues(plan: AgentPlan, settings: SolverSettings, needs: Needs): number;
  /** Does what is needed once in a run, and gives the seam. */
  open(context: Context): Script<Seam>;
}

/** A test of some counts of rows against the limits on privacy. */
export interface Screening {
  /** This agent's, in whole numbers. */
  counts(limits: Limits): Float64Array;
  /** 1 for each thing that must not be revealed. */
  flags(counts: Float64Array, limits: Limits): Work<Uint8Array>;
}

export interface Seam {
  /**
   * Judges the pooled counts if the method shows only totals, and otherwise each site's own. All
   * agents get the same flags, which are none if nobody has a limit.
   */
  screen(screening: Screening): Script<Uint8Array>;
  /** Replaces the unmasked check of the limits and agreement on rows. Gives the shared rows' scales. */
  admit?(blocks: readonly Block[], needs: Needs): Script<Float64Array>;
  /**
   * Comes before any total in which only a few rows have new weights. `marks` has, for each block, 1 for
   * those rows and 0 for the rest. It may refuse, or add a warning to later solves.
   */
  admitOutliers?(blocks: readonly Block[], marks: readonly Float64Array[]): Script<void>;
  solve(rows: Rows, request: Request): Script<Solution>;
  /** Adds numbers up over the network, as privately as the method solves. */
  sum(terms: Float64Array): Script<Float64Array>;
  /** Like `sum`, and in the same hops adds up a number for each unknown over its holders. */
  sumByUnknown(sums: Sums): Script<Sums>;
}

/** The seam of a method with no secrets. */
export function openSeam(context: Context, solve: Seam['solve']): Seam {
  const { plan, peers } = context;
  return {
    *screen({ counts, flags }) {
      const limits = limitsOf(context);
      const own = hasAny(limits) ? yield* flags(counts(limits), limits) : new Uint8Array();
      return yield* peers.allReduce(own, (a, b) =>
        (a.length > b.length ? a : b).map((_, k) => a[k] | b[k]),
      );
    },
    solve,
    sum: (terms) => peers.sum(terms),
    sumByUnknown: (sums) => sumOverHolders(plan, peers, sums),
  };
}
