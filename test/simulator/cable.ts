import { LAST_REDIAL_MS, SILENCE_MS } from '../../agent/network/limits.js';
import type { Medium } from './medium.js';
import type { Station } from './station.js';

interface End {
  readonly machine: Station;
  readonly link: number;
  /** The connection that this end believes in. The two ends learn of a cut at different times. */
  connection?: Connection;
}

interface Connection {
  /** For each sending end: when its last frame arrives, which keeps them in order. */
  readonly lastArrivalMs: [number, number];
  /** Frames that would arrive later than this are lost. */
  cutAtMs: number;
}

/** One link, with what TCP promises and no more: frames come in order until the connection ends. */
export class Cable {
  readonly ends: End[] = [];
  private blockedUntilMs = 0;
  private isDialling = false;
  private damagesNext = false;

  constructor(private readonly world: Medium) {}

  send(side: number, frame: Buffer): void {
    const { world } = this;
    const { connection } = this.ends[side];
    if (!connection) return;
    const { lastArrivalMs } = connection;
    lastArrivalMs[side] = Math.max(lastArrivalMs[side], world.clock.nowMs + world.latencyMs());
    const bytes = this.damagesNext ? world.damaged(frame) : frame;
    this.damagesNext = false;
    world.clock.at(lastArrivalMs[side], () => {
      const { machine, link, connection: believed } = this.ends[1 - side];
      if (believed !== connection || world.clock.nowMs > connection.cutAtMs) return;
      machine.handle((session) => session.received(link, bytes));
      world.delivered();
    });
  }

  /** Connects, after a pause, if both machines are up and neither holds an old connection. */
  dial(): void {
    const { world, ends } = this;
    const isReady = () => ends.every((end) => end.machine.session && !end.connection);
    if (this.isDialling || !isReady()) return;
    this.isDialling = true;
    const blockedMs = Math.max(0, this.blockedUntilMs - world.clock.nowMs);
    world.clock.after(blockedMs + world.pauseMs(LAST_REDIAL_MS), () => {
      this.isDialling = false;
      if (!isReady() || world.clock.nowMs < this.blockedUntilMs) return this.dial();
      const connection: Connection = { lastArrivalMs: [0, 0], cutAtMs: Infinity };
      for (const end of ends) end.connection = connection;
      for (const { machine, link } of ends) machine.handle((session) => session.connected(link));
    });
  }

  /** One end closes. What it sent arrives if it closes with care, and otherwise in part. */
  close(side: number, withCare: boolean): void {
    const { connection } = this.ends[side];
    if (!connection) return;
    const { nowMs } = this.world.clock;
    const remainingMs = Math.max(0, connection.lastArrivalMs[side] - nowMs);
    const lostAfterMs = withCare ? remainingMs : this.world.pauseMs(remainingMs);
    connection.cutAtMs = Math.min(connection.cutAtMs, nowMs + lostAfterMs);
    this.ends[side].connection = undefined;
    this.notice(1 - side, connection, lostAfterMs + this.world.latencyMs(), 0);
    this.dial();
  }

  cut({ isSilent = false, blockedMs = 0 } = {}): void {
    const { world } = this;
    this.blockedUntilMs = Math.max(this.blockedUntilMs, world.clock.nowMs + blockedMs);
    for (const [side, { connection }] of this.ends.entries()) {
      if (!connection) continue;
      connection.cutAtMs = Math.min(connection.cutAtMs, world.clock.nowMs);
      const silentMs = isSilent ? SILENCE_MS : 0;
      this.notice(side, connection, silentMs + world.latencyMs(), silentMs);
    }
  }

  damageNextFrame(): void {
    this.damagesNext = true;
  }

  private notice(side: number, connection: Connection, delayMs: number, silentMs: number): void {
    const end = this.ends[side];
    this.world.clock.after(delayMs, () => {
      if (end.connection !== connection) return;
      end.connection = undefined;
      end.machine.handle((session) => session.disconnected(end.link, 'it was cut', silentMs));
      this.dial();
    });
  }
}
