import type { Solver } from '../fit/outcome.js';
import type { Progress } from './options.js';
import type { Presence } from './presence.js';
import type { Stream } from './stream.js';

/**
 * One agent's side of a protocol, with no sockets, disk or clock: events come in as calls, and
 * effects go out through its wires. After any call, `work` is called until it returns false.
 */
export interface Protocol {
  connected(link: number): void;
  /** Also says why a link that was already down is still down. */
  disconnected(link: number, problem: string, silentMs: number): void;
  /** The neighbour is there, but does not solve the same problem. */
  disagreed(link: number, account: string): void;
  /** A process that this neighbour's present one replaced has called again. */
  rivalled?(link: number): void;
  /** A neighbour says that a second copy of this agent has replaced this one. */
  displaced?(): void;
  received(link: number, frame: Buffer): void;
  elapse(elapsedMs: number): void;
  /** Gives the solver one turn. True if it wants another. */
  work(): boolean;
  /** Ends for a cause of this agent's own. */
  fail(error: unknown): void;
  /** Leaves. Unless it tells the neighbours, it is a crash to them, and they wait for its return. */
  stop(reason: unknown): void;

  readonly neighbours: readonly Presence[];
  readonly streams: readonly Stream[] | undefined;
  readonly solver: Solver | undefined;
  /** Undefined during a solve, when the solver's own phase applies. */
  readonly phase: Progress['phase'] | undefined;
}

/** The world outside a protocol. No method may call back into it before it returns. */
export interface Wires {
  transmit(link: number, frame: Buffer): void;
  /** Drops the link's connection. The protocol already counts it as gone. */
  disconnect(link: number, problem: string): void;
  /** An id that no incarnation has had before. */
  newIncarnationId(): string;
  warn(message: string): void;
  /** The protocol is over. No other call follows. */
  ended(failure?: { readonly error: unknown }): void;
}
