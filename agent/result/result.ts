import type { PointCounts } from '../admission/indexed-unknowns.js';
import { ExitCode } from '../base/errors.js';
import type { Summary } from '../fit/outcome.js';
import type { RejectedRow } from '../fit/rejection.js';
import type { Described } from '../fit/study/describe.js';
import type { Points } from '../models/equations/points.js';
import type { Model, Ratio } from '../models/model.js';
import { modelOf } from '../models/table.js';
import type { Test } from '../models/term-tests.js';
import type { SolverSettings } from '../topology/settings.js';

export const RESULT_VERSION = 1;

/** The public structure, in counts alone, so that one site's results are enough for a report. */
export interface NetworkOutline {
  readonly links: readonly (readonly [string, string])[];
  readonly sharedRows: readonly { readonly name: string; readonly rows: number }[];
  readonly agents: readonly {
    readonly id: string;
    /** `rows` names a shared partition, and is null for private rows. */
    readonly blocks: readonly { rows: string | null; unknowns: number; rhs: boolean }[];
  }[];
}

/** One agent's part in a run. */
export interface AgentShare {
  readonly id: string;
  /** Its private rows, and an equal part of each shared partition that it holds. */
  readonly rows: number;
  readonly droppedRows: number;
  /**
   * The sum of squared residuals over those rows. All agents' add up to residualNorm². With the method
   * masked, a holder of shared rows has none.
   */
  readonly sumOfSquares?: number;
  /** With `reject`: its rows that were dropped, in that order. */
  readonly rejected?: readonly RejectedRow[];
  /** For each partition with `atMost` that it holds: its complete rows, and those that were used. */
  readonly linkedRows?: readonly { name: string; own: number; used: number }[];
  /** Only where equations have indexed unknowns. */
  readonly points?: PointCounts;
  readonly sent: readonly { to: string; messages: number; bytes: number }[];
}

/** What a formula or a curve says, in words. */
export interface ModelWording {
  /** As written. The different ones of several blocks are parted by semicolons. */
  readonly formula?: string;
  /** What e to an unknown is a ratio of. */
  readonly ratio?: Ratio;
  /** What a response of 1 stands for, such as `outcome=yes`. */
  readonly event?: string;
  /** By category: the level that the others are compared with. */
  readonly baselines?: Readonly<Record<string, string>>;
}

/** A model or the description of a study, which was not run. */
export interface RefusedPart {
  readonly name: string;
  readonly status: 'refused';
  readonly notes: readonly string[];
}

/** One agent's `result.json`, or several of them merged. */
export interface Result extends Summary, ModelWording {
  readonly version: typeof RESULT_VERSION;
  /** Of the meshlsq that wrote it, from 1.2.0 on. */
  readonly release?: string;
  readonly name: string;
  readonly topologyDigest: string;
  readonly settings: SolverSettings;
  /** From open agents, and with a quorum: which solve this is, and the agents that it left out. */
  readonly tick?: number;
  readonly absent?: readonly string[];
  /** Any agents whose files are broken, so that it has their last good data. */
  readonly stale?: readonly string[];
  /** Any agents whose data come from a second copy, which took the place of the first. */
  readonly duplicated?: readonly string[];
  /** Sent by the agents in `agents`. */
  readonly messages: number;
  readonly bytes: number;
  /** By name. Of an unknown's copies, a merged result has that of the agent that sorts first. */
  readonly solution: Readonly<Record<string, number>>;
  /** The unknowns that the data do not fix. Those that lost all their blocks are not in `solution`. */
  readonly undetermined: readonly string[];
  /** Only under separation: the unknowns that grow without end. Their values are no estimates. */
  readonly runaways?: readonly string[];
  /** Present if asked for; null where there can be no estimate. */
  readonly standardErrors?: Readonly<Record<string, number | null>>;
  /** Two-sided, for each of `standardErrors` that is not indexed: from t, or the normal where σ is known. */
  readonly pValues?: Readonly<Record<string, number | null>>;
  /** By term, for those with several unknowns: Wald's test that all are 0. */
  readonly termTests?: Readonly<Record<string, Test>>;
  readonly termPValues?: Readonly<Record<string, number>>;
  /** That of `comparison`. */
  readonly comparePValue?: number;
  /** Of a study, by name. Its own `solution` is then empty, and its `status` the worst of theirs. */
  readonly models?: Readonly<Record<string, Result | RefusedPart>>;
  readonly describe?: Described | RefusedPart;
  /** That of `fStatistic`, if standard errors were asked for. */
  readonly fPValue?: number;
  /** The chance of so large a `chiSquared`, if the stated sigmas and the model are right. */
  readonly chiSquaredPValue?: number;
  /** Only where equations have indexed unknowns. */
  readonly points?: Points;
  /** The agents whose results these are. */
  readonly agents: readonly AgentShare[];
  readonly network: NetworkOutline;
}

export const isRefused = (part: Result | Described | RefusedPart): part is RefusedPart =>
  'status' in part && part.status === 'refused';

export const fittedModelsOf = ({ models = {} }: Result): Result[] =>
  Object.values(models).flatMap((model) => (isRefused(model) ? [] : model));

export const describedIn = ({ describe }: Result): Described | undefined =>
  describe && !isRefused(describe) ? describe : undefined;

export const modelIn = ({ settings, equations, ratio }: Result): Model =>
  modelOf(settings, ratio === 'hazard' ? 'survival' : equations);

/** Of a study, the highest that any of its parts would have. */
export function exitCodeOf(result: Result | Described | RefusedPart): number {
  if (isRefused(result)) return ExitCode.badInput;
  if (!('status' in result)) return ExitCode.converged;
  const { status, models, describe } = result;
  if (!models) return status === 'converged' ? ExitCode.converged : ExitCode.notConverged;
  return Math.max(
    ExitCode.converged,
    ...[...Object.values(models), describe ?? []].flat().map(exitCodeOf),
  );
}
