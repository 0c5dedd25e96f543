import type { Resume } from './frames.js';
import { STEADY_MS } from './limits.js';

/** Whether a neighbour is there, and for how long it has not been. It outlasts lives. */
export class Presence {
  isConnected = false;
  /** Why it is not connected, in words. */
  problem = 'it has not called yet';
  connections = 0;
  /** The last introduction on this connection. */
  introduction: Resume | undefined;
  /** Whether it knows that the run has failed. */
  isTold = false;
  /** Since the link last did any good. Connections that break at once do not reset it. */
  awayMs = 0;
  /** Since the link last came up or went down. */
  unchangedMs = 0;
  private lastTaken = 0;

  constructor(readonly id: string) {}

  connect(): void {
    this.isConnected = true;
    this.connections++;
    this.unchangedMs = 0;
  }

  disconnect(problem: string, silentMs: number): void {
    if (this.isConnected) this.unchangedMs = 0;
    this.isConnected = false;
    this.introduction = undefined;
    this.problem = problem;
    this.awayMs += silentMs;
  }

  /** `taken` counts the neighbour's frames that the solver has used. */
  tick(elapsedMs: number, taken: number): void {
    this.unchangedMs += elapsedMs;
    const isUseful = taken > this.lastTaken || (this.isConnected && this.unchangedMs >= STEADY_MS);
    this.awayMs = isUseful ? 0 : this.awayMs + elapsedMs;
    this.lastTaken = taken;
  }
}
