import type { BlockValues } from '../data/block.js';
import type { HistoryPoint } from '../script/context.js';
import type { MethodName, SolverSettings } from '../topology/settings.js';
import type { Privacy, Topology } from '../topology/topology.js';

export interface LinkProgress {
  readonly neighbour: string;
  readonly connected: boolean;
  /** Why the link is down, in words. */
  readonly problem?: string;
  readonly messagesSent: number;
  readonly bytesSent: number;
  readonly reconnects: number;
}

/** How far an agent has come. It holds no data, so it is safe to show. */
export interface Progress {
  readonly agent: string;
  /** The method that runs, never `auto`. */
  readonly method: MethodName;
  /** An open agent is `idle` between solves. */
  readonly phase: 'reading' | 'connecting' | 'setup' | 'solving' | 'closing' | 'idle' | 'finished';
  /** In a study: which model is being fitted. */
  readonly model?: string;
  /** In a reweighted fit: which weighted solve this is, from 1. Each has its own rounds. */
  readonly pass?: number;
  readonly round: number;
  /** The method's residual, relative to the first; null until it is known. */
  readonly residual: number | null;
  readonly tolerance: number;
  /** The neighbours that it cannot go on without. */
  readonly waitingFor: readonly string[];
  readonly links: readonly LinkProgress[];
  readonly history: readonly HistoryPoint[];
  /** Only for an open agent: its count of results, and the tick and `Date.now()` of the last. */
  readonly solves?: {
    readonly count: number;
    readonly last?: { readonly tick: number; readonly atMs: number; readonly absent: number };
  };
}

/** The part of pino's interface that an agent uses. */
export type Log = Record<'debug' | 'info' | 'warn', (fields: object, message: string) => void>;

/** How a launcher on one machine introduces agents that listen on free loopback ports. */
interface LocalLaunch {
  /** Agents refuse a neighbour with another token, so two launches never mix. */
  readonly token: string;
  /** Takes this agent's port, and gives its neighbours' ports by id, which it keeps up to date. */
  exchangePorts(port: number): Promise<ReadonlyMap<string, number>>;
}

export interface AgentOptions {
  readonly topology: Topology;
  readonly id: string;
  readonly settings: SolverSettings;
  /** Results and checkpoints go in `out/<id>/`. Without it nothing is written. */
  readonly out?: string;
  /** Values for the agent's blocks, by position. A block with none is read from its file. */
  readonly blocks?: readonly (BlockValues | undefined)[];
  /** `host:port`, where that differs from the published address. */
  readonly listen?: string;
  /** A PEM file with the agent's key and certificate; by default `keys/<id>.key` by the topology. */
  readonly key?: string;
  /** This site's own limits. They hold beside the topology's, and no other site can loosen them. */
  readonly privacy?: Privacy;
  /** Replaces the topology's addresses and transport. */
  readonly local?: LocalLaunch;
  /** On by default, if there is an `out`. */
  readonly checkpoints?: boolean;
  /** How long a neighbour may stay away, at the start or later. */
  readonly peerTimeoutMs?: number;
  /** The `out` folder of an earlier run. */
  readonly warmStart?: string;
  /** Aborting saves a checkpoint, then rejects with the signal's reason. */
  readonly signal?: AbortSignal;
  /** Called on every change of phase, and otherwise a few times a second. */
  readonly onProgress?: (progress: Progress) => void;
  readonly log?: Log;
}

/** 24 days. Node's timers overflow past 2³¹ ms, which is nearly 25. */
export const MAX_PEER_TIMEOUT_MS = 24 * 24 * 3600 * 1000;
