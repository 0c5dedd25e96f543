import type { Resume } from './controls.js';
import { LATECOMER_MS, STEADY_MS } from './limits.js';

/** Whether a neighbour is there, and for how long it has not been. It outlasts incarnations. */
export class Presence {
  isConnected = false;
  /** Why it is not connected, in words. */
  problem = 'it has not called yet';
  connections = 0;
  /** The last introduction on this connection. */
  introduction: Resume | undefined;
  /** Whether it knows that the run has failed. */
  isTold = false;
  /** The time since the link last did any good: a frame was used, or a connection proved steady. */
  private idleMs = 0;
  /** For how long this connection has had no frames of an earlier one left to replay. */
  private caughtUpMs = 0;
  private isCatchingUp = false;
  /** Whether it has been down since the last pulse, however briefly. */
  private wasDown = true;
  /** The time since the link last came up or went down. */
  unchangedMs = 0;
  private lastTaken = 0;
  /** Whether its last connection ended in the middle of a replay. */
  private brokeEarly = false;

  constructor(readonly id: string) {}

  /** Whether it keeps connecting, and breaking before anything has crossed. */
  get isStuck(): boolean {
    return this.brokeEarly && (this.isConnected || this.unchangedMs < LATECOMER_MS);
  }

  connect(): void {
    this.isConnected = true;
    this.connections++;
    this.unchangedMs = this.caughtUpMs = 0;
  }

  /**
   * A connection did some good if it finished its replay, and then lasted. So a link that always
   * breaks in the same frame counts as down, however often it comes back.
   */
  disconnect(problem: string, silentMs: number): void {
    if (this.isConnected) {
      if (this.caughtUpMs - silentMs >= STEADY_MS) this.idleMs = silentMs;
      this.unchangedMs = 0;
      this.brokeEarly = this.isCatchingUp;
    }
    this.isConnected = false;
    this.wasDown = true;
    this.introduction = undefined;
    this.problem = this.isCatchingUp ? `${problem} again before a frame had crossed` : problem;
    this.isCatchingUp = false;
  }

  /** It was given up on and is back, so it has a whole time-out again. */
  forgive(): void {
    this.idleMs = 0;
    this.brokeEarly = false;
  }

  /** `taken` counts the neighbour's frames that were used. Gives how long it has been away. */
  elapse(elapsedMs: number, taken: number, isCatchingUp: boolean): number {
    const { wasDown } = this;
    this.unchangedMs += elapsedMs;
    this.isCatchingUp = isCatchingUp;
    if (!isCatchingUp) this.caughtUpMs += elapsedMs;
    this.idleMs = taken > this.lastTaken ? 0 : this.idleMs + elapsedMs;
    this.lastTaken = taken;
    this.wasDown = !this.isConnected;
    return wasDown ? this.idleMs : 0;
  }
}
