import assert from 'node:assert';
import { HEADER_BYTES, VALUE_BYTES } from '../base/frame-size.js';
import type { Outcome, Solver } from '../fit/outcome.js';
import { encodeData, encodePayload, readValues } from '../network/frames.js';
import type { Wires } from '../network/protocol.js';
import type { Stream } from '../network/stream.js';
import type { Channels } from '../script/channels.js';
import type { Script } from '../script/peers.js';
import type { Subnetwork } from './subnetwork.js';

const NOTHING = new Uint8Array(0);

/**
 * One try at one tick. Every frame carries the tick, so agreeing on it costs no hop.
 *
 * An agent is *prepared* from the moment that another could finish without hearing from it again.
 * So one that leaves unprepared can testify that nobody has this result.
 */
export class Attempt implements Channels {
  isPrepared = false;
  /** Whether a neighbour turned out to be at another tick. */
  isOutOfStep = false;
  outcome: Outcome | undefined;
  private readonly script: Script<Outcome>;
  /** The links of the tree on which the first sweep after admission has yet to send, and to hear. */
  private readonly unsent: Set<number>;
  private readonly unheard: Set<number>;

  constructor(
    readonly tick: number,
    readonly solver: Solver,
    private readonly subnetwork: Subnetwork,
    private readonly streams: readonly Stream[],
    private readonly wires: Wires,
  ) {
    this.unsent = new Set(subnetwork.treeLinks);
    this.unheard = new Set(subnetwork.treeLinks);
    this.script = this.solve();
  }

  /** True if it wants another turn. */
  advance(): boolean {
    const turn = this.script.next();
    if (turn.done) this.outcome = turn.value;
    return !turn.done && turn.value !== 'waiting';
  }

  send(link: number, values: Float64Array, length: number): void {
    const { sent, taken } = this.streamOf(link);
    this.transmit(link, encodeData(sent, taken, values, length, this.tick));
  }

  post(link: number, bytes: Uint8Array): void {
    const { sent, taken } = this.streamOf(link);
    this.transmit(link, encodePayload(sent, taken, bytes, this.tick));
  }

  receive(link: number, into: Float64Array, length: number): boolean {
    const frame = this.next(link);
    if (!frame || readValues(frame, into, length)) return frame !== undefined;
    throw new Error(
      `${this.subnetwork.plan.links[link].neighbour} sent a frame of the wrong length`,
    );
  }

  take(link: number): Uint8Array | undefined {
    return this.next(link)?.subarray(HEADER_BYTES);
  }

  /** An attempt keeps no checkpoint, so there is nothing to commit. */
  commit(): void {}

  private streamOf(link: number): Stream {
    return this.streams[this.subnetwork.meshLinks[link]];
  }

  /** Admission may sweep the tree too, but it comes before the factorisation, far from the end. */
  private cross(links: Set<number>, link: number): void {
    if (links.has(link) && this.solver.progress().phase !== 'setup') links.delete(link);
  }

  private transmit(link: number, frame: Buffer): void {
    // Where a fit ends with a sweep, any frame after the first sweep up and down the tree may be this agent's last.
    if (this.subnetwork.endsWithSweep && this.unsent.size + this.unheard.size === 0) {
      this.isPrepared = true;
    }
    this.cross(this.unsent, link);
    if (this.streamOf(link).append(frame))
      this.wires.transmit(this.subnetwork.meshLinks[link], frame);
  }

  /** The link's next frame, less its tick; undefined if none has come, or it is for another tick. */
  private next(link: number): Buffer | undefined {
    const stream = this.streamOf(link);
    const frame = stream.peek();
    stream.isAwaited = frame === undefined;
    if (!frame) return undefined;
    const end = frame.length - VALUE_BYTES;
    this.isOutOfStep ||= frame.readDoubleLE(end) !== this.tick;
    if (this.isOutOfStep) return undefined;
    stream.take();
    this.cross(this.unheard, link);
    return frame.subarray(0, end);
  }

  private *solve(): Script<Outcome> {
    const { solver, subnetwork } = this;
    for (let state = solver.advance(this); state !== 'finished'; state = solver.advance(this)) {
      yield state === 'waiting' ? state : undefined;
    }
    const outcome = solver.outcome();
    if (subnetwork.endsWithSweep) {
      assert(this.isPrepared || subnetwork.treeLinks.length === 0, 'a solve ended unprepared');
      return outcome;
    }
    yield* this.close();
    const sequentialHops = outcome.summary.sequentialHops + 2 * subnetwork.plan.whole.tree.height;
    return { ...outcome, summary: { ...outcome.summary, sequentialHops } };
  }

  /** An empty sweep up and down the tree after the solve, so that nobody is prepared until then. */
  private *close(): Script<void> {
    const { plan, treeLinks } = this.subnetwork;
    const children = treeLinks.filter((link) => plan.links[link].role === 'child');
    const parent = treeLinks.find((link) => plan.links[link].role === 'parent');
    for (const link of children) while (!this.next(link)) yield 'waiting';
    this.isPrepared = true;
    if (parent !== undefined) {
      this.post(parent, NOTHING);
      while (!this.next(parent)) yield 'waiting';
    }
    for (const link of children) this.post(link, NOTHING);
  }
}
