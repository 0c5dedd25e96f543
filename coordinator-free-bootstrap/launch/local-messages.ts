// What a launcher and its agents' processes say to each other. None of it is part of a solve.
import type { Mode } from '../../agent/network/handshake.js';
import type { AgentOptions, Log, Progress } from '../../agent/network/options.js';
import type { Result } from '../../agent/result/result.js';
import type { Failure } from '../failure.js';

/** How long a stopped agent has to save its checkpoint before it is ended by force. */
export const STOP_GRACE_MS = 10_000;

export type ToAgent =
  | {
      readonly type: 'start';
      readonly options: Omit<AgentOptions, 'local' | 'signal' | 'onProgress' | 'log'>;
      readonly token: string;
      readonly mode: Mode;
      /** `brief` leaves the history out, which is most of a report's cost. */
      readonly progress: 'none' | 'brief' | 'full';
    }
  | { readonly type: 'ports'; readonly ports: ReadonlyMap<string, number> }
  | {
      readonly type: 'solve';
      /** Numbers the calls, since a tick that failed may be called again. */
      readonly call: number;
      readonly tick: number;
      readonly blocks: AgentOptions['blocks'];
    }
  | { readonly type: 'cancel' }
  /** Not a signal, which on Windows would end the process before it could save or explain. */
  | { readonly type: 'stop' };

export type FromAgent =
  | { readonly type: 'port'; readonly port: number }
  | { readonly type: 'progress'; readonly progress: Progress }
  | { readonly type: 'warning'; readonly entry: Parameters<Log['warn']> }
  /** An open agent takes calls from now on. */
  | { readonly type: 'ready' }
  | { readonly type: 'solved'; readonly call: number; readonly result: Result }
  | { readonly type: 'unsolved'; readonly call: number; readonly failure: Failure }
  /** Its result file is written. */
  | { readonly type: 'finished'; readonly result: Result }
  /** As the launcher asked. */
  | { readonly type: 'stopped' }
  | { readonly type: 'failed'; readonly failure: Failure };
