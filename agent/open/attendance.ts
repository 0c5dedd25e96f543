// A failure detector for one neighbour. It decides only how long the others wait: a wrong verdict
// leaves an agent out of a solve, and cannot give a tick two results.
import type { Resume } from '../network/controls.js';
import { PROBATION_MS, STABLE_MS, STOP_MS } from '../network/limits.js';
import { Presence } from '../network/presence.js';
import type { Patience } from './patience.js';

/** How a neighbour went away. It announces the last two itself. */
type Departure = 'closed' | 'silent' | 'stopped' | 'failed';

/** What an agent knows of the whole network, for judging a neighbour that it has never met. */
export interface Circumstances {
  /** Whether any agent has a result, and so is being held up. */
  readonly isRunning: boolean;
  /** The time since this agent started, or last saw another neighbour for the first time. */
  readonly sinceArrivalMs: number;
}

/** After this many crashes with no stable stay between them, each return is put on probation. */
const CRASHES_BEFORE_PROBATION = 2;

export class Attendance {
  readonly presence: Presence;
  /** Whether view changes go on without this neighbour. */
  isGivenUp = false;
  /** Its latest introduction, on any connection. */
  latest: Resume | undefined;
  /** Undefined while it is introduced, and before it first goes away. */
  departure: Departure | undefined;
  private missedMs = 0;
  private crashes = 0;
  private stayMs = 0;
  /** For how much longer this connection is ignored; undefined if it is not on probation. */
  private probationMs: number | undefined;

  constructor(
    id: string,
    private readonly patience: Patience,
  ) {
    this.presence = new Presence(id);
  }

  get isOnProbation(): boolean {
    return this.probationMs !== undefined;
  }

  connect(): void {
    this.presence.connect();
    if (this.isGivenUp && this.crashes >= CRASHES_BEFORE_PROBATION) this.probationMs = PROBATION_MS;
  }

  /** True if the probation has been served, and is now over. */
  endProbation(): boolean {
    if (this.probationMs === undefined || this.probationMs > 0) return false;
    this.probationMs = undefined;
    return true;
  }

  introduce(introduction: Resume): void {
    if (this.latest && this.latest.incarnation !== introduction.incarnation) {
      this.crashes = this.departure === 'stopped' ? 0 : this.crashes + 1;
      this.stayMs = 0;
    }
    this.presence.introduction = this.latest = introduction;
    this.departure = undefined;
  }

  /** Processes that connect and die with no introduction do not renew the wait. */
  depart(departure: Departure, silentMs = 0): void {
    if (!this.departure) this.missedMs = silentMs;
    if (!this.departure || departure === 'failed') this.departure = departure;
    this.probationMs = undefined;
  }

  welcome(): void {
    if (!this.isGivenUp) return;
    this.isGivenUp = false;
    this.presence.forgive();
  }

  elapse(elapsedMs: number): void {
    if (this.probationMs !== undefined) this.probationMs -= elapsedMs;
    if (this.presence.introduction) this.stayMs += elapsedMs;
    else this.missedMs += elapsedMs;
    if (this.stayMs >= STABLE_MS) this.crashes = 0;
  }

  /** Whether it has been away for longer than its way of leaving deserves. */
  isOverdue({ isRunning, sinceArrivalMs }: Circumstances): boolean {
    const { missedMs, presence } = this;
    const { waits, timeoutMs } = this.patience;
    if (!waits || presence.introduction) return false;
    switch (this.departure) {
      case 'failed':
        // At the start, a launcher has time to stop all for one agent's bad file.
        return isRunning || missedMs >= waits.closedMs;
      case 'stopped':
        return missedMs >= STOP_MS;
      case 'closed':
        return this.crashes > 0 || missedMs >= waits.closedMs;
      case 'silent':
        // A stalled link or a busy process looks the same as a power cut.
        return missedMs >= timeoutMs;
      default:
        if (isRunning) return missedMs >= waits.closedMs;
        // One that is connected, but has not introduced itself, is reading its files.
        return sinceArrivalMs >= (presence.isConnected ? timeoutMs : waits.startMs);
    }
  }
}
