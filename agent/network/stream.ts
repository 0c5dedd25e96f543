import type { StreamRecord } from '../store/checkpoint.js';
import { Stage } from './frames.js';
import { type Allowance, INBOX_WINDOWS, OUTBOX_WINDOWS } from './limits.js';

/** Frames in order, with their total size. */
class Queue {
  readonly frames: Buffer[] = [];
  private bytes = 0;

  push(frame: Buffer): void {
    this.frames.push(frame);
    this.bytes += frame.length;
  }

  drop(count: number): void {
    const { frames } = this;
    const dropped = Math.min(count, frames.length);
    for (let k = 0; k < dropped; k++) this.bytes -= frames[k].length;
    if (dropped === 1) frames.shift();
    else frames.splice(0, dropped);
  }

  /** The newest frame is not counted, so that one of any size can always pass. */
  exceeds(windows: number, window: Allowance): boolean {
    const { frames } = this;
    if (frames.length <= 1) return false;
    const bytes = this.bytes - frames[frames.length - 1].length;
    return frames.length > windows * window.frames || bytes >= windows * window.bytes;
  }
}

/** The numbered frames between one life of this agent and one life of a neighbour, both ways. */
export class Stream {
  /** The neighbour's life. Frames of any other are never taken. */
  peerLife: string | null = null;
  peerStage: Stage = Stage.running;
  /** This agent's stage, as far as the neighbour has heard. */
  heard: Stage = Stage.running;
  /** The frames that the solver has sent. After a crash, the neighbour may have had more. */
  sent = 0;
  /** The frames that the solver has taken. */
  taken = 0;
  /** The frames that this agent will never ask for again, even after a crash. */
  secured = 0;
  /** Whether the solver's last look at this stream found nothing. */
  isAwaited = false;

  private acknowledged = 0;
  /** The first frame that the neighbour lacks; undefined while the two ends are not in step. */
  private wanted: number | undefined;
  private committedSent = 0;
  private committedTaken = 0;
  private uncommittedBytes = 0;
  /** What was taken and committed since the last record. */
  private unsavedFrames = 0;
  private unsavedBytes = 0;
  /** From `acknowledged` up to `sent`. */
  private readonly outbox = new Queue();
  private readonly inbox = new Queue();

  constructor(
    private readonly window: Allowance,
    record?: StreamRecord,
  ) {
    if (!record) return;
    this.peerLife = record.peerLife;
    this.sent = this.committedSent = record.sent;
    this.taken = this.committedTaken = this.secured = record.taken;
    this.acknowledged = record.sent - record.outbox.length;
    for (const frame of record.outbox) this.outbox.push(frame);
  }

  get received(): number {
    return this.taken + this.inbox.frames.length;
  }

  get isInStep(): boolean {
    return this.wanted !== undefined;
  }

  get isOutboxFull(): boolean {
    return this.outbox.exceeds(OUTBOX_WINDOWS, this.window);
  }

  /** Whether the neighbour may soon have to pause for want of an acknowledgement. */
  get owesAcknowledgement(): boolean {
    return this.unsavedFrames >= this.window.frames || this.unsavedBytes >= this.window.bytes;
  }

  /** False if the neighbour asks for frames that it once acknowledged, which are gone. */
  canReplayFrom(sequence: number): boolean {
    return sequence >= this.acknowledged;
  }

  /** Puts the ends in step, and gives the frames that the neighbour lacks. */
  resumeFrom(sequence: number): Buffer[] {
    this.wanted = sequence;
    return this.outbox.frames.slice(sequence - this.acknowledged);
  }

  suspend(): void {
    this.wanted = undefined;
  }

  /** Stops waiting for the neighbour to finish. */
  release(): void {
    this.peerStage = this.heard = Stage.released;
  }

  /** Keeps the next frame for as long as it may be needed. True if it should go out now. */
  append(frame: Buffer): boolean {
    const sequence = this.sent++;
    if (sequence >= this.acknowledged) this.outbox.push(frame);
    return this.wanted !== undefined && sequence >= this.wanted;
  }

  acknowledge(count: number): void {
    if (count <= this.acknowledged) return;
    this.outbox.drop(count - this.acknowledged);
    this.acknowledged = count;
  }

  /** False if the neighbour has sent more than it may. */
  accept(frame: Buffer): boolean {
    if (this.inbox.exceeds(INBOX_WINDOWS, this.window)) return false;
    this.inbox.push(frame);
    return true;
  }

  peek(): Buffer | undefined {
    return this.inbox.frames[0];
  }

  take(): void {
    this.uncommittedBytes += this.inbox.frames[0].length;
    this.inbox.drop(1);
    this.taken++;
  }

  discardInbox(): void {
    this.inbox.drop(Infinity);
  }

  commit(): void {
    this.unsavedFrames += this.taken - this.committedTaken;
    this.unsavedBytes += this.uncommittedBytes;
    this.uncommittedBytes = 0;
    this.committedSent = this.sent;
    this.committedTaken = this.taken;
  }

  /** The stream as of the last commit, which is what matches the solver's state. */
  record(): StreamRecord {
    const { peerLife, committedSent: sent, committedTaken: taken } = this;
    this.unsavedFrames = this.unsavedBytes = 0;
    const outbox = this.outbox.frames.slice(0, Math.max(0, sent - this.acknowledged));
    return { peerLife, sent, taken, outbox };
  }
}
