import type { StreamRecord } from '../store/checkpoint.js';
import { type Allowance, INBOX_WINDOWS, OUTBOX_WINDOWS } from './limits.js';
import { Outbox, unpack } from './outbox.js';

/**
 * Whether a queue exceeds `windows` windows. Callers leave the newest frame out of `bytes`, so
 * that one frame of any size can always pass.
 */
function exceeds(frames: number, bytes: number, windows: number, window: Allowance): boolean {
  return frames > 1 && (frames > windows * window.frames || bytes >= windows * window.bytes);
}

/** The numbered frames, both ways, between an incarnation of this agent and one of a neighbour. */
export class Stream {
  /** The neighbour's incarnation. Frames of any other are never taken. */
  peerIncarnation: string | null = null;
  /** The frames that the solver has sent. After a crash, the neighbour may have had more. */
  sent = 0;
  /** The frames that the solver has taken. */
  taken = 0;
  /** The frames that this agent will never ask for again, even after a crash. */
  secured = 0;
  /** Whether the solver's last look at this stream found nothing. */
  isAwaited = false;
  /** Whether the neighbour is still sending what an earlier connection did not bring. */
  isCatchingUp = false;

  private acknowledged = 0;
  /** The first frame that the neighbour lacks; undefined while the two ends are not in step. */
  private wanted: number | undefined;
  private committedSent = 0;
  private committedTaken = 0;
  private uncommittedBytes = 0;
  /** What was taken and committed since the last record. */
  private unsavedFrames = 0;
  private unsavedBytes = 0;
  /** The frames from `acknowledged` up to `sent`, kept for replay. */
  private readonly outbox = new Outbox();
  private readonly inbox: Buffer[] = [];
  private inboxBytes = 0;

  constructor(
    private readonly window: Allowance,
    record?: StreamRecord,
  ) {
    if (!record) return;
    this.peerIncarnation = record.peerIncarnation;
    this.sent = this.committedSent = record.sent;
    this.taken = this.committedTaken = this.secured = record.taken;
    this.acknowledged = record.sent - record.outbox.lengths.length;
    for (const frame of unpack(record.outbox)) this.outbox.push(frame);
  }

  get received(): number {
    return this.taken + this.inbox.length;
  }

  get isInStep(): boolean {
    return this.wanted !== undefined;
  }

  get isOutboxFull(): boolean {
    const { lengths, bytes } = this.outbox;
    return exceeds(lengths.length, bytes - (lengths.at(-1) ?? 0), OUTBOX_WINDOWS, this.window);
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
    this.isCatchingUp = true;
    return unpack(this.outbox.pack()).slice(sequence - this.acknowledged);
  }

  suspend(): void {
    this.wanted = undefined;
    this.isCatchingUp = false;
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

  /** Takes a data frame in, or says what is wrong with it. */
  accept(header: { sequence: number; acknowledged: number }, frame: Buffer): string | undefined {
    const { inbox } = this;
    if (header.sequence !== this.received) return 'a frame out of order';
    const olderBytes = this.inboxBytes - (inbox.at(-1)?.length ?? 0);
    if (exceeds(inbox.length, olderBytes, INBOX_WINDOWS, this.window))
      return 'more frames than may be buffered';
    inbox.push(frame);
    this.inboxBytes += frame.length;
    this.acknowledge(header.acknowledged);
    return undefined;
  }

  peek(): Buffer | undefined {
    return this.inbox[0];
  }

  take(): void {
    const { length } = this.inbox.shift() as Buffer;
    this.inboxBytes -= length;
    this.uncommittedBytes += length;
    this.taken++;
  }

  discardInbox(): void {
    this.inbox.length = this.inboxBytes = 0;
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
    const { peerIncarnation, committedSent: sent, committedTaken: taken } = this;
    this.unsavedFrames = this.unsavedBytes = 0;
    const outbox = this.outbox.pack(Math.max(0, sent - this.acknowledged));
    return { peerIncarnation, sent, taken, outbox };
  }
}
