import type { Protocol } from '../../agent/network/protocol.js';
import type { Cable } from './cable.js';
import type { Medium } from './medium.js';

/** What cables are plugged into: a machine whose process runs a production session. */
export abstract class Station<Session extends Protocol = Protocol> {
  readonly cables: { cable: Cable; side: number }[] = [];
  /** Undefined while no process runs. */
  session: Session | undefined;
  protected isWorkQueued = false;

  constructor(private readonly medium: Medium) {}

  handle(event: (session: Session) => void): void {
    const { session, medium } = this;
    if (!session) return;
    event(session);
    while (this.session === session && !this.isWorkQueued && session.work()) {
      // Frames, checkpoints and crashes may fall between any two pieces of work.
      if (!medium.chance(0.05)) continue;
      this.isWorkQueued = true;
      this.later(medium.latencyMs(), () => {
        this.isWorkQueued = false;
      });
    }
  }

  /** Forgotten if this process ends first. */
  protected later(delayMs: number, event: (session: Session) => void): void {
    const { session } = this;
    this.medium.clock.after(delayMs, () => this.session === session && this.handle(event));
  }
}
