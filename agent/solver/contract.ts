import type { MethodName } from '../topology/settings.js';

/**
 * The solver's whole view of the world: an ordered stream of frames to and from each neighbour.
 * Links are numbered as in `AgentPlan.links`.
 *
 * The solver moves in steps. In a step it sends and takes at most one frame on each link, and its
 * state changes only together with `commit`. So the state, with the counts of frames at the last
 * commit, is a checkpoint at any moment: a solver restored from it sends the same frames again.
 */
export interface Channels {
  /** Sends a copy of the first `length` values. */
  send(link: number, values: Float64Array, length: number): void;
  /** Copies the next frame, which must hold `length` values, or returns false if it is not here. */
  receive(link: number, into: Float64Array, length: number): boolean;
  /** Sends a frame whose length the receiver need not know: any whole number of doubles. */
  post(link: number, bytes: Uint8Array): void;
  /** The next frame, which the caller may keep and must not change, if it is here. */
  take(link: number): Uint8Array | undefined;
  commit(): void;
}

/** Plain data, which can be stored without knowing what it means. Numbers need not be finite. */
export type Storable =
  | null
  | boolean
  | number
  | string
  | Float64Array
  | Uint8Array
  | readonly Storable[]
  | { readonly [key: string]: Storable };

/** A status is not an error: every one of them comes with the best solution found. */
export type Status = 'converged' | 'round-limit' | 'stalled';

/** A round, and the method's residual then, relative to the first. */
export type HistoryPoint = readonly [round: number, residual: number];

export interface SolverProgress {
  readonly phase: 'setup' | 'solving' | 'closing';
  /** In a reweighted fit: which weighted solve this is, from 1. Each has its own rounds. */
  readonly pass?: number;
  readonly round: number;
  /** Relative to the first; null until it is known. */
  readonly residual: number | null;
  /** Thinned to a few hundred points. */
  readonly history: readonly HistoryPoint[];
}

/** The frames that one agent sent on one link, each counted once however often it was replayed. */
export interface LinkTraffic {
  readonly frames: number;
  readonly values: number;
}

/** How well the model fits, as R gives it. Each is absent where it does not apply. */
export interface Figures {
  /** The weighted solves of a reweighted fit. */
  readonly passes?: number;
  /** About the mean if every row has the intercept, and about 0 otherwise. */
  readonly rSquared?: number;
  readonly adjustedRSquared?: number;
  /** On `fDegreesOfFreedom` and `degreesOfFreedom`. */
  readonly fStatistic?: number;
  readonly fDegreesOfFreedom?: number;
  /** For binomial and poisson. The null deviance is that of the intercept alone. */
  readonly deviance?: number;
  readonly nullDeviance?: number;
  /** Where rows have a `sigma`: residualNorm², on `degreesOfFreedom`. */
  readonly chiSquared?: number;
}

/** What every agent of a run reports alike, to the bit. Only a note may name what one agent holds. */
export interface Summary extends Figures {
  readonly status: Status;
  /** The one that ran. */
  readonly method: MethodName;
  readonly rounds: number;
  readonly setupRounds: number;
  /** The network hops that had to follow one another, which is what latency multiplies. */
  readonly sequentialHops: number;
  /** ‖Hz − h‖, weighted, without the ridge term. */
  readonly residualNorm: number;
  readonly rows: number;
  readonly unknowns: number;
  /** Whether the data fix every unknown; null if the run could not tell. */
  readonly unique: boolean | null;
  /** Rows less the rank; null where that is not known. */
  readonly degreesOfFreedom: number | null;
  readonly residualStandardDeviation: number | null;
  /** An estimate of the solution's relative error, with unknowns weighted by their columns. */
  readonly errorEstimate: number | null;
  /** Sentences for a person: warnings, why the run did not converge, and what to try. */
  readonly notes: readonly string[];
  readonly history: readonly HistoryPoint[];
}

/** An agent's own unknowns at the first round, the last, and every multiple of `stride`. */
export type Trace = {
  readonly names: readonly string[];
  readonly stride: number;
  readonly rounds: Float64Array;
  /** Round after round, a value for each name. */
  readonly values: Float64Array;
};

/** The rows of one block, in its file's order. NaN stands where there is no value. */
export interface BlockResiduals {
  readonly file: string;
  /** Absent for private rows. */
  readonly partition?: string;
  /** From 1, among the file's data rows. */
  readonly rows: Int32Array;
  readonly keys?: readonly string[];
  /** Known only where the response is. */
  readonly fitted?: Float64Array;
  /** Observed less fitted, with no weight. */
  readonly residuals: Float64Array;
  /** Exactly 1 for a row that nothing else checks. */
  readonly leverages: Float64Array;
  readonly standardised: Float64Array;
}

/** A partition whose rows are the ids that all its holders have. */
export interface LinkedRows {
  readonly name: string;
  readonly rows: number;
  /** The complete rows that this agent brought, if it is a holder. */
  readonly ownRows?: number;
}

export interface Outcome {
  readonly summary: Summary;
  /** The unknowns of this agent's own blocks. */
  readonly solution: ReadonlyMap<string, number>;
  /** Those of them that the data do not fix. */
  readonly undetermined: readonly string[];
  /** Those of them that were asked for; null where there can be no estimate. */
  readonly standardErrors?: ReadonlyMap<string, number | null>;
  /** A row for each unknown of `solution`, if it was asked for and can be had. */
  readonly covariance?: {
    readonly columns: readonly string[];
    readonly rows: readonly Float64Array[];
  };
  /** If they were asked for. They are no part of the result, and stay with the agent. */
  readonly residuals?: readonly BlockResiduals[];
  /** Its private rows, and an equal part of each shared partition that it holds. */
  readonly share: { readonly rows: number; readonly sumOfSquares?: number };
  readonly linked: readonly LinkedRows[];
  readonly traffic: readonly LinkTraffic[];
  /** Of the last solve, if the settings ask for it. */
  readonly trace?: Trace;
  /** What a later run needs in order to start from this one. */
  readonly warmStart: Storable;
}

export interface Solver {
  /** Shares memory with the solver: copy or encode it before the next `advance`. */
  readonly state: Storable;
  /**
   * Does a bounded piece of work. After `working`, call again; after `waiting`, call again when a
   * frame has come. Throws InputError if the agents' data contradict each other.
   */
  advance(channels: Channels): 'working' | 'waiting' | 'finished';
  progress(): SolverProgress;
  /** Only after `finished`. */
  outcome(): Outcome;
}
