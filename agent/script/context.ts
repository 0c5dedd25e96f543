// What every part of an agent's script is given, and how it reports its progress.

import type { KeyObject } from 'node:crypto';
import type { Patterns } from '../algebra/front-tree.js';
import type { Storable } from '../base/storable.js';
import type { Block } from '../data/block.js';
import type { AgentPlan } from '../topology/plan-agent.js';
import type { MethodName, SolverSettings } from '../topology/settings.js';
import type { Privacy } from '../topology/topology.js';
import type { Peers } from './peers.js';

/** A round, and the method's residual then, relative to the first. */
export type HistoryPoint = readonly [round: number, residual: number];

export interface SolverProgress {
  readonly phase: 'setup' | 'solving' | 'closing';
  /** In a study: which model is being fitted. */
  readonly model?: string;
  /** In a reweighted fit: which weighted solve this is, from 1. Each has its own rounds. */
  readonly pass?: number;
  /** Given with `pass`. Between indexed unknowns, `auto` can choose only once they are found. */
  readonly method?: MethodName;
  readonly round: number;
  /** The method's residual, relative to the first; null until it is known. */
  readonly residual: number | null;
  /** The residuals so far, thinned to a few hundred points. */
  readonly history: readonly HistoryPoint[];
}

/**
 * What outlives a solver in an agent that stays open. It is never saved, so a solver that is given
 * one cannot be restored from its state. Neighbours' memories must have seen the same solves: after
 * one that failed, or a restart anywhere, every agent begins with an empty one.
 */
export interface Memory {
  /** The last `Solution.warmStart`. */
  warmStart?: Storable;
  /** What `keptRows` keeps. */
  rows?: unknown;
  /** What the method keeps, such as its factors. */
  factors?: unknown;
}

/** The agent's pinned certificate, in DER, and its private key. */
export interface Identity {
  readonly certificate: Uint8Array;
  readonly key: KeyObject;
}

/** What an open agent remembers of earlier solves. Both throw if the rows differ from theirs by too few. */
export interface RowHistory {
  check(plan: AgentPlan, blocks: readonly Block[]): unknown;
  /** Says that these rows' totals are about to be sent. */
  use(plan: AgentPlan, blocks: readonly Block[], rowScales: Float64Array): void;
}

/** What a site brings for its own protection. No other agent need agree. */
export interface Safeguards {
  /** Present only where the links use TLS. */
  readonly identity?: Identity;
  /** Limits that hold beside the topology's. */
  readonly privacy?: Privacy;
  readonly history?: RowHistory;
}

export interface Context extends Safeguards {
  readonly plan: AgentPlan;
  readonly settings: SolverSettings;
  readonly peers: Peers;
  readonly memory?: Memory;
  /** The orderings that the passes of this fit share. */
  readonly patterns?: Patterns;
  /** Random bytes, drawn for this attempt and saved before any frame can depend on them. */
  readonly secret: Uint8Array;
  /** Sets the function that reports of progress call from now on. */
  watch(progress: () => SolverProgress): void;
}
