// How long an open agent waits for a neighbour that is away. docs/open.md has the same as a table.
import type { Mode } from '../network/handshake.js';
import { DEFAULT_PEER_TIMEOUT_MS, QUORUM_WAITS } from '../network/limits.js';

export interface Patience {
  /** For a link that does no good, and for a call while too few agents are in reach. */
  readonly timeoutMs: number;
  /** Only where agents solve many times with a quorum: there, a wait holds up results that could be had. */
  readonly waits?: Waits;
}

export interface Waits {
  /** For a neighbour that has not been seen, while no agent has a result yet. */
  readonly startMs: number;
  /** After its connection was closed, as by a crash. */
  readonly closedMs: number;
}

/** `givenMs` is the user's own time-out, which replaces all the defaults. */
export function patienceOf(mode: Mode, quorum: number | undefined, givenMs?: number): Patience {
  const timeoutMs = givenMs ?? DEFAULT_PEER_TIMEOUT_MS;
  if (mode === 'once' || quorum === undefined) return { timeoutMs };
  const whole = { startMs: timeoutMs, closedMs: timeoutMs };
  if (givenMs !== undefined) return { timeoutMs, waits: whole };
  if (mode === 'follow') return { timeoutMs, waits: QUORUM_WAITS };
  // A program cannot solve its first tick again for a latecomer.
  return { timeoutMs, waits: { ...whole, closedMs: QUORUM_WAITS.closedMs } };
}
