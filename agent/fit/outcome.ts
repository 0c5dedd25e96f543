import type { LinkedRows } from '../admission/common-ids.js';
import type { PointCounts } from '../admission/indexed-unknowns.js';
import type { Storable } from '../base/storable.js';
import type { Block } from '../data/block.js';
import type { Status, Trace } from '../methods/method.js';
import type { Points } from '../models/equations/points.js';
import type { Figures } from '../models/model.js';
import type { BlockResiduals } from '../models/residuals.js';
import type { Test } from '../models/term-tests.js';
import type { Channels } from '../script/channels.js';
import type { HistoryPoint, SolverProgress } from '../script/context.js';
import type { FormatName } from '../topology/formats.js';
import type { AgentPlan } from '../topology/plan-agent.js';
import type { MethodName, SolverSettings } from '../topology/settings.js';
import type { Linearity } from '../topology/topology.js';
import type { RejectedRow } from './rejection.js';
import type { Described } from './study/describe.js';

/** The frames that one agent sent on one link, each counted once however often it was replayed. */
export interface LinkTraffic {
  readonly frames: number;
  readonly values: number;
}

/** What every agent of a run reports alike, to the bit. Only a note may name what one agent holds. */
export interface Summary extends Figures {
  readonly status: Status;
  /** The method that ran, so never `auto`. */
  readonly method: MethodName;
  /** Only in a fit of equations: whether all of them are linear in the unknowns. */
  readonly equations?: Linearity;
  /** Only where the blocks are networks' own files. */
  readonly format?: FormatName;
  readonly rounds: number;
  readonly setupRounds: number;
  /** The network hops that had to follow one another, which is what latency multiplies. */
  readonly sequentialHops: number;
  /** ‖Hz − h‖, weighted, without the ridge term. */
  readonly residualNorm: number;
  readonly rows: number;
  /** Of a formula or a curve over private rows: those that had a missing value, at all sites. */
  readonly droppedRows?: number;
  /** With `cluster`: how many there are. */
  readonly clusters?: number;
  /** With `compare`: the test against that smaller model. */
  readonly comparison?: Test & { readonly with: string };
  /** With `reject`: how many were dropped at all sites, beside those. An edge counts once. */
  readonly rejectedRows?: number;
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

export interface Outcome {
  readonly summary: Summary;
  /** The unknowns of this agent's own blocks, and their values. */
  readonly unknowns: readonly string[];
  readonly z: Float64Array;
  /** Those that the data do not fix. */
  readonly undetermined: readonly string[];
  /** Only under separation: those that grow without end. */
  readonly runaways?: readonly string[];
  /** With all the standard errors, for the agent's terms that have several unknowns. */
  readonly termTests?: ReadonlyMap<string, Test>;
  /** For those that were asked for; null where there can be no estimate. */
  readonly standardErrors?: ReadonlyMap<string, number | null>;
  /** A row for each of `unknowns`, if it was asked for and can be had. */
  readonly covariance?: {
    readonly columns: readonly string[];
    readonly rows: readonly Float64Array[];
  };
  /** The rows' residuals, if asked for. They are no part of the result, and stay with the agent. */
  readonly residuals?: readonly BlockResiduals[];
  /** Only where equations have indexed unknowns. */
  readonly points?: Points & { readonly counts: PointCounts };
  /** Its private rows, and an equal part of each shared partition that it holds. */
  readonly share: {
    readonly rows: number;
    readonly sumOfSquares?: number;
    readonly rejected?: readonly RejectedRow[];
  };
  /** Those that were left to the networks' files. */
  readonly settings?: Partial<SolverSettings>;
  readonly linked: readonly LinkedRows[];
  readonly traffic: readonly LinkTraffic[];
  /** Of the last solve, if the settings ask for it. */
  readonly trace?: Trace;
  /** What a later run needs in order to start from this one. */
  readonly warmStart: Storable;
  readonly study?: StudyOutcome;
}

export interface StudyOutcome {
  readonly models: ReadonlyMap<string, ModelOutcome | Refused>;
  readonly described?: Described | Refused;
}

/** A model of a study, with what its outcome came from. */
export interface ModelOutcome {
  readonly plan: AgentPlan;
  readonly settings: SolverSettings;
  readonly blocks: readonly Block[];
  readonly outcome: Outcome;
}

/** A part of a study that was not run. An agent's own reason is never sent. */
export interface Refused {
  /** The first agent that could not take part, unless all refused alike. */
  readonly refusedBy?: string;
  readonly why?: string;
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
