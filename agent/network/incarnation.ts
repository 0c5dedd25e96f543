import { HEADER_BYTES } from '../base/frame-size.js';
import type { Outcome, Solver } from '../fit/outcome.js';
import type { Channels } from '../script/channels.js';
import type { Checkpoint } from '../store/checkpoint.js';
import type { TreeLinks } from '../topology/plan-agent.js';
import type { Resume } from './controls.js';
import { encodeControl, encodeData, encodePayload, readValues } from './frames.js';
import type { Allowance } from './limits.js';
import { Stream } from './stream.js';
import { Termination } from './termination.js';

/** What an incarnation needs of the session around it. */
export interface Surroundings {
  readonly linkCount: number;
  readonly tree: TreeLinks;
  readonly window: Allowance;
  readonly keepsCheckpoints: boolean;
  transmit(link: number, frame: Buffer): void;
  refuse(link: number, what: string): void;
}

/**
 * One attempt at the run, from the first frame on. It outlasts crashes, through checkpoints.
 *
 * An incarnation is bound to one incarnation of each neighbour, and takes no frame until those
 * bonds are on disk. Its data are fixed too. So after any crash it sends the same frame under the
 * same sequence number, and an answer never mixes two attempts.
 */
export class Incarnation implements Channels {
  readonly streams: readonly Stream[];
  readonly termination: Termination;
  hasFinished = false;
  /** What is on disk; undefined until the first checkpoint, which holds the bonds. */
  secured: { readonly hasFinished: boolean } | undefined;
  outcome: Outcome | undefined;
  /** Whether it had already finished when this process took it up. */
  readonly wasFoundFinished: boolean = false;
  /** Whether the solver has moved since the last checkpoint. */
  hasMoved = false;
  owesAcknowledgement = false;

  constructor(
    private readonly surroundings: Surroundings,
    readonly id: string,
    readonly generation: number,
    readonly solver: Solver,
    checkpoint?: Checkpoint,
  ) {
    const { linkCount, tree, window } = surroundings;
    this.streams = Array.from(
      { length: linkCount },
      (_, link) => new Stream(window, checkpoint?.streams[link]),
    );
    this.termination = new Termination(linkCount, tree);
    if (!checkpoint) return;
    this.hasFinished = this.wasFoundFinished = checkpoint.stage > 0;
    this.secured = { hasFinished: this.hasFinished };
  }

  get isBound(): boolean {
    return this.streams.every((stream) => stream.peerIncarnation !== null);
  }

  send(link: number, values: Float64Array, length: number): void {
    const stream = this.streams[link];
    const frame = encodeData(stream.sent, stream.secured, values, length);
    if (stream.append(frame)) this.surroundings.transmit(link, frame);
  }

  post(link: number, bytes: Uint8Array): void {
    const stream = this.streams[link];
    const frame = encodePayload(stream.sent, stream.secured, bytes);
    if (stream.append(frame)) this.surroundings.transmit(link, frame);
  }

  take(link: number): Uint8Array | undefined {
    const frame = this.peek(link);
    if (frame) this.streams[link].take();
    return frame?.subarray(HEADER_BYTES);
  }

  private peek(link: number): Buffer | undefined {
    const stream = this.streams[link];
    const frame = stream.peek();
    stream.isAwaited = frame === undefined;
    return this.secured && frame;
  }

  receive(link: number, into: Float64Array, length: number): boolean {
    const stream = this.streams[link];
    const frame = this.peek(link);
    if (!frame) return false;
    if (!readValues(frame, into, length)) {
      stream.discardInbox();
      this.surroundings.refuse(link, 'a frame of the wrong length');
      return false;
    }
    stream.take();
    return true;
  }

  commit(): void {
    this.hasMoved = true;
    for (const stream of this.streams) {
      stream.commit();
      // With no checkpoints, a crash ends this incarnation, so no frame is needed twice.
      if (!this.surroundings.keepsCheckpoints) stream.secured = stream.taken;
      if (stream.owesAcknowledgement) this.owesAcknowledgement = true;
    }
  }

  /** Gives the solver a turn, unless a neighbour has too much to acknowledge. */
  advance(): ReturnType<Solver['advance']> {
    for (const stream of this.streams) {
      if (stream.isOutboxFull && !this.wasFoundFinished) return 'waiting';
    }
    const state = this.solver.advance(this);
    if (state === 'finished') {
      this.outcome = this.solver.outcome();
      this.hasFinished = true;
    }
    return state;
  }

  /** Whether a neighbour of this generation can go on with this incarnation. */
  fits(link: number, { incarnation, peerIncarnation, received }: Resume): boolean {
    const stream = this.streams[link];
    const areSame =
      (stream.peerIncarnation ?? incarnation) === incarnation &&
      (peerIncarnation ?? this.id) === this.id;
    return areSame && stream.canReplayFrom(received);
  }

  introduce(link: number): void {
    const { generation, id: incarnation } = this;
    const { peerIncarnation, received } = this.streams[link];
    const resume: Resume = { type: 'resume', generation, incarnation, peerIncarnation, received };
    this.surroundings.transmit(link, encodeControl(resume));
  }

  /** Binds to a neighbour that fits, and sends it what it lacks. */
  join(link: number, { incarnation, received }: Resume): void {
    const stream = this.streams[link];
    stream.peerIncarnation = incarnation;
    this.termination.regain(link);
    for (const frame of stream.resumeFrom(received)) this.surroundings.transmit(link, frame);
    this.announce(link);
  }

  announce(link: number): void {
    const { isInStep, secured } = this.streams[link];
    if (!isInStep) return;
    this.surroundings.transmit(link, encodeControl(this.termination.receiptFor(link), secured));
  }

  /** Takes the next step towards leaving, if one is due. `asker` gets a receipt in any case. */
  reviewTermination(asker?: number): void {
    const links = this.termination.review(this.secured?.hasFinished ?? false);
    if (asker !== undefined && !links.includes(asker)) links.push(asker);
    for (const link of links) this.announce(link);
  }

  /** The checkpoint shares memory with the solver, so it must be encoded at once. */
  checkpoint(): Checkpoint {
    const { id: incarnation, generation, hasFinished, solver } = this;
    this.hasMoved = this.owesAcknowledgement = false;
    const streams = this.streams.map((stream) => stream.record());
    return { incarnation, generation, stage: Number(hasFinished), streams, state: solver.state };
  }

  /** A checkpoint is on disk: tells the neighbours what they may now forget. */
  secure({ stage, streams }: Checkpoint): void {
    this.secured = { hasFinished: stage > 0 };
    this.termination.review(this.secured.hasFinished);
    for (const [link, stream] of this.streams.entries()) {
      stream.secured = Math.max(stream.secured, streams[link].taken);
      this.announce(link);
    }
  }
}
