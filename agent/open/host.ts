// What an open session is given, and what it asks of the process around it.
import type { Block } from '../data/block.js';
import type { Outcome } from '../fit/outcome.js';
import type { Mode } from '../network/handshake.js';
import type { Wires } from '../network/protocol.js';
import type { Result } from '../result/result.js';
import type { Safeguards } from '../script/context.js';
import type { Ledger } from '../store/ledger.js';
import type { AgentPlan } from '../topology/plan-agent.js';
import type { SolverSettings } from '../topology/settings.js';
import type { Patience } from './patience.js';

export interface OpenHost extends Wires {
  /** Puts the ledger on disk, and later calls `recorded`. */
  record?(ledger: Ledger): void;
  /** Where the network chooses the ticks: asks for the latest data. The host later calls `offer`. */
  fetch(): void;
  solved(result: Result, outcome: Outcome, isWhole: boolean): void;
  /** A solve ended with no result. The network stays open. */
  failed(error: unknown): void;
}

export interface OpenSessionOptions {
  readonly plan: AgentPlan;
  readonly settings: SolverSettings;
  /** With `calls` the host names each tick. Otherwise the network counts them. */
  readonly mode: Mode;
  readonly patience: Patience;
  /** A digest of where the process runs, by which neighbours tell a restart from a second copy. */
  readonly place: string;
  readonly safeguards?: Safeguards;
  /** The solver's source of secrets. Only a simulation replaces it. */
  readonly random?: (length: number) => Uint8Array;
}

/** An agent's blocks, or why it has none. */
export type Data = { readonly blocks: readonly Block[] } | { readonly error: unknown };
