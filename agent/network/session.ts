import type { Storable } from '../base/storable.js';
import type { Outcome, Solver } from '../fit/outcome.js';
import type { Checkpoint } from '../store/checkpoint.js';
import type { TreeLinks } from '../topology/plan-agent.js';
import {
  accountOfOwnFailure,
  errorOfNotice,
  type Notice,
  noticeOf,
  noticeOfAbsence,
  warningOfEndWithout,
} from './controls.js';
import { decodeFrame, encodeControl, type Frame } from './frames.js';
import { Incarnation, type Surroundings } from './incarnation.js';
import { type Allowance, FAREWELL_MS, LINGER_MS, WINDOW } from './limits.js';
import { Presence } from './presence.js';
import type { Protocol, Wires } from './protocol.js';
import { Saver } from './saver.js';

export interface Host extends Wires {
  /** Encodes the checkpoint at once, or removes the last. It later calls `saved` or `saveFailed`. */
  save?(checkpoint: Checkpoint | undefined): void;
  /** An answer is known. Another follows if the run begins again before all have theirs. */
  solved(outcome: Outcome): void;
}

export interface SessionOptions {
  readonly id: string;
  readonly neighbours: readonly string[];
  readonly tree: TreeLinks;
  readonly peerTimeoutMs: number;
  readonly window?: Allowance;
}

export type SolverMaker = (state?: Storable) => Solver;

/** A run that ends without an answer. `notice` tells the neighbours; without one, they wait. */
interface Failure {
  readonly error: unknown;
  readonly notice?: Notice;
  remainingMs: number;
}

/** The protocol of one run, which resumes from checkpoints. */
export class Session implements Protocol {
  readonly neighbours: readonly Presence[];
  /** Undefined until the data are read. */
  incarnation: Incarnation | undefined;
  private makeSolver: SolverMaker | undefined;
  private readonly surroundings: Surroundings;
  private readonly saver: Saver;
  private failure: Failure | undefined;
  private hasEnded = false;

  constructor(
    private readonly options: SessionOptions,
    private readonly host: Host,
  ) {
    this.neighbours = options.neighbours.map((id) => new Presence(id));
    this.saver = new Saver(host.save?.bind(host));
    this.surroundings = {
      linkCount: this.neighbours.length,
      tree: options.tree,
      window: options.window ?? WINDOW,
      keepsCheckpoints: host.save !== undefined,
      transmit: host.transmit.bind(host),
      refuse: (link, what) => this.refuse(link, what),
    };
  }

  get streams() {
    return this.incarnation?.streams;
  }

  get solver() {
    return this.incarnation?.solver;
  }

  get phase(): Protocol['phase'] {
    const { incarnation } = this;
    if (!incarnation) return 'reading';
    if (incarnation.outcome) return 'closing';
    return incarnation.secured ? undefined : 'connecting';
  }

  /** The data are read. Links come up before this, so that slow reading is not taken for death. */
  start(makeSolver: SolverMaker, checkpoint?: Checkpoint): void {
    if (this.failure) return;
    this.makeSolver = makeSolver;
    this.incarnate(checkpoint?.generation ?? 0, checkpoint);
    for (const link of this.neighbours.keys()) this.meet(link);
    this.review();
  }

  connected(link: number): void {
    this.neighbours[link].connect();
    if (!this.failure) this.incarnation?.introduce(link);
    this.review();
  }

  disconnected(link: number, problem: string, silentMs = 0): void {
    this.neighbours[link].disconnect(problem, silentMs);
    this.incarnation?.streams[link].suspend();
    this.incarnation?.termination.lose(link);
    this.incarnation?.reviewTermination();
  }

  disagreed(link: number, account: string): void {
    const { id, connections, isConnected } = this.neighbours[link];
    // A neighbour that agreed before was restarted with the wrong flags. It stops, and this agent
    // waits for its return.
    if (connections === 0) this.failFor(noticeOf(id, `agent ${id} was refused: ${account}`));
    else if (!isConnected) this.disconnected(link, account);
  }

  received(link: number, bytes: Buffer): void {
    const frame = decodeFrame(bytes);
    if (frame.type === 'notice') this.notified(link, noticeOf(frame.culprit, frame.account));
    else if (this.failure || this.hasEnded) return;
    else if (frame.type === 'malformed') this.refuse(link, frame.why);
    else if (frame.type === 'resume') {
      const isRepeat = frame.generation <= (this.neighbours[link].introduction?.generation ?? -1);
      this.neighbours[link].introduction = frame;
      if (isRepeat) this.refuse(link, 'a second introduction');
      this.meet(link);
      this.review();
    } else if (frame.type === 'answer' || frame.type === 'wake' || frame.type === 'farewell') {
      this.refuse(link, "an open agent's frame");
    } else if (!this.neighbours[link].introduction) this.refuse(link, 'a frame out of order');
    else this.deliver(link, frame, bytes);
  }

  work(): boolean {
    const { incarnation } = this;
    if (!incarnation || incarnation.outcome || this.failure) return false;
    const state = incarnation.advance();
    if (incarnation.outcome) this.host.solved(incarnation.outcome);
    if (incarnation.outcome || incarnation.owesAcknowledgement) this.review();
    return state === 'working';
  }

  elapse(elapsedMs: number): void {
    const { id, peerTimeoutMs } = this.options;
    this.saver.elapse(elapsedMs);
    if (this.failure) this.failure.remainingMs -= elapsedMs;
    for (const [link, neighbour] of this.neighbours.entries()) {
      const stream = this.incarnation?.streams[link];
      const awayMs = neighbour.elapse(elapsedMs, stream?.taken ?? 0, stream?.isCatchingUp ?? false);
      if (awayMs < peerTimeoutMs) continue;
      if (this.incarnation?.hasFinished) this.incarnation.termination.giveUp(link, neighbour.id);
      else this.failFor(noticeOfAbsence(id, neighbour, peerTimeoutMs));
    }
    this.review();
  }

  saved(costMs: number): void {
    this.saver.written(this.incarnation, costMs);
    this.review();
  }

  saveFailed(error: unknown): void {
    this.saver.written(undefined, 0);
    this.fail(error);
  }

  /** Ends the run everywhere for a cause of this agent's own. Its state is no longer trusted. */
  fail(error: unknown): void {
    this.incarnation = undefined;
    const notice = noticeOf(this.options.id, accountOfOwnFailure(this.options.id, error));
    this.failure ??= { error, notice, remainingMs: FAREWELL_MS };
    this.review();
  }

  /** Ends the run everywhere because of another agent. */
  private failFor(notice: Notice): void {
    this.failure ??= { error: errorOfNotice(notice), notice, remainingMs: FAREWELL_MS };
    this.review();
  }

  /** Saves and leaves. To the neighbours it is a crash, so they wait for this agent's return. */
  stop(reason: unknown): void {
    this.failure ??= { error: reason, remainingMs: 0 };
    this.failure.remainingMs = 0;
    this.review();
  }

  private incarnate(generation: number, checkpoint?: Checkpoint): void {
    const solver = (this.makeSolver as SolverMaker)(checkpoint?.state);
    const id = checkpoint?.incarnation ?? this.host.newIncarnationId();
    this.incarnation = new Incarnation(this.surroundings, id, generation, solver, checkpoint);
    for (const [link, { isConnected }] of this.neighbours.entries()) {
      if (isConnected) this.incarnation.introduce(link);
    }
  }

  /**
   * Answers a neighbour's introduction. Two incarnations that cannot go on together raise the
   * generation. Every agent that hears of a higher generation begins again, so the whole network
   * does.
   */
  private meet(link: number): void {
    const { incarnation } = this;
    const { id, introduction } = this.neighbours[link];
    if (!incarnation || !introduction) return;
    const { generation } = introduction;
    if (generation === incarnation.generation && incarnation.fits(link, introduction)) {
      incarnation.join(link, introduction);
    } else if (incarnation.termination.isReleased) {
      // Others may have left. The neighbour's new run is for the next process to join.
      incarnation.streams[link].suspend();
      incarnation.termination.giveUp(link, id);
    } else if (generation >= incarnation.generation) {
      if (incarnation.secured) {
        this.host.warn(`beginning again, because ${id} cannot continue the same run`);
      }
      this.saver.abandon(incarnation);
      this.incarnate(Math.max(generation, incarnation.generation + 1));
      this.meet(link);
    }
  }

  private deliver(link: number, frame: Frame & { type: 'data' | 'receipt' }, bytes: Buffer): void {
    const { incarnation } = this;
    // What was sent to an earlier incarnation may still be arriving.
    if (!incarnation?.streams[link].isInStep) return;
    const stream = incarnation.streams[link];
    if (frame.type === 'receipt') {
      // A receipt ends every replay.
      stream.isCatchingUp = false;
      stream.acknowledge(frame.acknowledged);
      const awaitsReply = incarnation.termination.hear(link, frame);
      incarnation.reviewTermination(awaitsReply ? link : undefined);
      this.review();
    } else {
      const problem = stream.accept(frame, bytes);
      if (problem) this.refuse(link, problem);
    }
  }

  private notified(link: number, notice: Notice): void {
    const { incarnation } = this;
    this.neighbours[link].isTold = true;
    // An answer from before a restart may be to data that the failing agent no longer has.
    const isAnswerFresh = incarnation?.hasFinished && !incarnation.wasFoundFinished;
    if (isAnswerFresh || incarnation?.termination.isReleased) {
      incarnation.termination.giveUp(link, notice.culprit);
      this.review();
    } else this.failFor(notice);
  }

  private refuse(link: number, what: string): void {
    this.disconnected(link, `it sent ${what}`);
    this.host.disconnect(link, this.neighbours[link].problem);
  }

  /** Takes whatever step towards the end has become possible. */
  private review(): void {
    const { incarnation, failure, saver } = this;
    if (this.hasEnded) return;
    if (incarnation) saver.consider(incarnation, failure !== undefined);
    if (!failure) incarnation?.reviewTermination();
    const mayLeave = failure ? this.spread(failure) : this.hasToldAll();
    if (!mayLeave || saver.isBusy) return;
    this.hasEnded = true;
    const absent = failure ? undefined : incarnation?.termination.absent;
    if (absent) this.host.warn(warningOfEndWithout(absent));
    this.host.ended(failure);
  }

  /** Tells the neighbours that are connected. True once there is no one left to wait for. */
  private spread({ notice, remainingMs }: Failure): boolean {
    if (!notice) return true;
    for (const [link, neighbour] of this.neighbours.entries()) {
      if (!neighbour.isConnected || neighbour.isTold) continue;
      neighbour.isTold = true;
      this.host.transmit(link, encodeControl(notice));
    }
    return remainingMs <= 0 || this.neighbours.every((n) => n.isTold || n.id === notice.culprit);
  }

  /**
   * Whether this agent is released, and every neighbour has heard so. Nothing confirms the very
   * last receipt, so once a link is down a short wait stands in for it.
   */
  private hasToldAll(): boolean {
    const { incarnation } = this;
    if (!incarnation?.outcome || !incarnation.termination.isReleased) return false;
    return this.neighbours.every(
      ({ isConnected, unchangedMs }, link) =>
        incarnation.termination.hasTold(link) || (!isConnected && unchangedMs >= LINGER_MS),
    );
  }
}
