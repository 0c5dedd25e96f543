import {
  type Answer,
  type Control,
  type Farewell,
  NO_TICK,
  type Resume,
  type Testimony,
} from '../network/controls.js';
import { decodeFrame, encodeControl } from '../network/frames.js';
import { CONTEST_MS, LATECOMER_MS, WINDOW } from '../network/limits.js';
import type { Presence } from '../network/presence.js';
import type { Wires } from '../network/protocol.js';
import { Stream } from '../network/stream.js';
import { Attendance } from './attendance.js';
import { Copies, warningOfContest } from './copies.js';
import type { Patience } from './patience.js';
import { completeView, contestedIn, type View } from './view.js';

export interface MembershipOptions {
  readonly id: string;
  /** The ids of all the agents in the topology. */
  readonly ids: readonly string[];
  readonly neighbours: readonly string[];
  readonly patience: Patience;
  readonly place: string;
}

/**
 * Agrees on who is in, with no coordinator. A generation begins with a view change: each agent
 * answers once, when every neighbour has either joined it or been given up on, and all answers
 * spread to all. The view is complete when every agent that an answer names has answered too, so
 * all who complete it hold the same view. An agent whose answer is no longer true raises the
 * generation, and each agent that hears of a higher one begins it.
 */
export class Membership {
  readonly neighbours: readonly Presence[];
  generation = 0;
  /** This generation's frames. */
  streams: readonly Stream[];
  view: View | undefined;
  /** Those that this agent last solved without. */
  absent: readonly string[] = [];
  /** The last tick that a neighbour has asked for in this generation. */
  wokenFor = NO_TICK;
  private askedFor = NO_TICK;
  private readonly incarnation: string;
  private readonly answers = new Map<string, Answer>();
  private nextGeneration = 0;
  /**
   * An agent introduces itself only once it has `joined`, since from then on every view change waits
   * for its answer. While `gathering`, it is ready, and gives its neighbours a moment to connect.
   */
  private stage: 'starting' | 'gathering' | 'joined' = 'starting';
  private readonly attendance: readonly Attendance[];
  private readonly circumstances = { isRunning: false, sinceArrivalMs: 0 };
  private readonly copies = new Copies();
  /**
   * When each link may be used again. One that connects but carries nothing is shut for a while, or
   * it would be tried for ever.
   */
  private readonly shutUntilMs: number[];
  private nowMs = 0;
  private lastAnswerMs = 0;

  constructor(
    private readonly options: MembershipOptions,
    private readonly wires: Wires,
  ) {
    this.incarnation = wires.newIncarnationId();
    this.attendance = options.neighbours.map((id) => new Attendance(id, options.patience));
    this.neighbours = this.attendance.map(({ presence }) => presence);
    this.streams = options.neighbours.map(() => new Stream(WINDOW));
    this.shutUntilMs = options.neighbours.map(() => 0);
  }

  /** Whether a new generation waits to begin. */
  get isOutdated(): boolean {
    return this.nextGeneration > this.generation;
  }

  /** Whether the neighbour will send nothing more in this generation. */
  hasLeft(link: number): boolean {
    const generation = this.neighbours[link].introduction?.generation ?? 0;
    return this.attendance[link].isGivenUp || generation > this.generation;
  }

  start(): void {
    this.stage = 'gathering';
    this.joinIfReady();
  }

  /** Tells the neighbours not to wait for this agent, where they can go on without it. */
  leave(cause: Farewell['cause']): void {
    if (!this.options.patience.waits) return;
    const frame = encodeControl({ type: 'farewell', cause });
    for (const link of this.neighbours.keys()) this.wires.transmit(link, frame);
  }

  connected(link: number): void {
    // A shut link is dropped at the next pulse, not at once, which slows the neighbour's calls.
    if (this.nowMs < this.shutUntilMs[link]) return;
    if (this.neighbours[link].connections === 0) this.circumstances.sinceArrivalMs = 0;
    this.attendance[link].connect();
    this.greet(link);
    this.joinIfReady();
  }

  disconnected(link: number, problem: string, silentMs: number): void {
    const attendance = this.attendance[link];
    if (attendance.presence.isConnected) {
      attendance.depart(silentMs > 0 ? 'silent' : 'closed', silentMs);
    }
    attendance.presence.disconnect(problem, silentMs);
    this.streams[link].suspend();
    if (attendance.isOverdue(this.circumstances)) this.giveUp(link);
  }

  noteResult(): void {
    this.circumstances.isRunning = true;
  }

  rivalled(link: number): void {
    this.copies.noteRival(this.neighbours[link].id);
  }

  endProbations(): void {
    for (const [link, attendance] of this.attendance.entries()) {
      if (attendance.endProbation()) this.greet(link);
    }
  }

  /** Takes a frame in. False if it cannot affect the view or the tick, as with the solver's frames. */
  received(link: number, bytes: Buffer): boolean {
    const frame = decodeFrame(bytes);
    const [neighbour, stream] = [this.neighbours[link], this.streams[link]];
    if (!neighbour.isConnected) return false;
    if (frame.type === 'malformed') this.refuse(link, frame.why);
    else if (frame.type === 'resume') this.hear(link, frame);
    else if (frame.type === 'farewell') {
      this.attendance[link].depart(frame.cause);
      this.drop(link, `it has ${frame.cause}`);
    } else if (!stream.isInStep) {
      // It was sent in an earlier generation.
      return false;
    } else if (frame.type === 'data') {
      const problem = stream.accept(frame, bytes);
      if (problem) this.refuse(link, problem);
      return false;
    } else if (frame.type === 'wake') {
      stream.isCatchingUp = false;
      this.wokenFor = Math.max(this.wokenFor, frame.tick);
    } else if (frame.type !== 'answer' || !this.options.ids.includes(frame.id)) {
      this.refuse(link, 'a frame that has no place here');
    } else if (frame.id !== this.options.id && !this.answers.has(frame.id))
      this.spread(frame, link);
    return true;
  }

  elapse(elapsedMs: number): void {
    const { timeoutMs } = this.options.patience;
    this.nowMs += elapsedMs;
    this.circumstances.sinceArrivalMs += elapsedMs;
    for (const [link, attendance] of this.attendance.entries()) {
      const { presence } = attendance;
      const wasShut = this.nowMs - elapsedMs < this.shutUntilMs[link];
      if (wasShut) this.wires.disconnect(link, presence.problem);
      const { taken, isCatchingUp } = this.streams[link];
      const isTimedOut = presence.elapse(elapsedMs, taken, isCatchingUp) >= timeoutMs;
      attendance.elapse(elapsedMs);
      if (attendance.isGivenUp) continue;
      if (isTimedOut || attendance.isOverdue(this.circumstances)) this.giveUp(link);
      if (!isTimedOut || !presence.isStuck) continue;
      this.shutUntilMs[link] = this.nowMs + 2 * timeoutMs;
      this.disconnected(link, presence.problem, 0);
    }
    this.joinIfReady();
    this.copies.elapse(elapsedMs);
    this.reportCopies();
  }

  /** Asks for a new generation, if this agent has answered in this one: its answer no longer holds. */
  retract(): void {
    if (this.answers.has(this.options.id)) this.raise();
  }

  /** Leaves this generation for the next. */
  renew(): void {
    this.generation = this.nextGeneration;
    this.streams = this.neighbours.map(() => new Stream(WINDOW));
    this.answers.clear();
    this.view = undefined;
    this.wokenFor = this.askedFor = NO_TICK;
    for (const link of this.neighbours.keys()) this.greet(link);
  }

  /** Answers the view change if it is time to, and sees whether the view is complete. */
  review(testify: () => Testimony): void {
    const { id } = this.options;
    if (!this.answers.has(id)) {
      if (this.stage !== 'joined') return;
      if (!this.neighbours.every((_, link) => this.isDecided(link))) return;
      const links = this.streams.flatMap(({ peerIncarnation }, link) =>
        peerIncarnation === null ? [] : [[this.neighbours[link].id, peerIncarnation] as const],
      );
      this.spread({
        type: 'answer',
        id,
        incarnation: this.incarnation,
        links,
        absent: this.absent,
        duplicated: this.copies.ids,
        ...testify(),
      });
    }
    this.view ??= completeView(this.answers, id);
  }

  /** Asks these neighbours to solve a tick, once. */
  wake(tick: number, links: readonly number[]): void {
    if (this.askedFor === tick) return;
    this.askedFor = tick;
    for (const link of links) this.send(link, { type: 'wake', tick });
  }

  private refuse(link: number, what: string): void {
    this.drop(link, `it sent ${what}`);
  }

  private drop(link: number, problem: string): void {
    this.disconnected(link, problem, 0);
    this.wires.disconnect(link, this.neighbours[link].problem);
  }

  private send(link: number, control: Control): void {
    if (this.streams[link].isInStep) this.wires.transmit(link, encodeControl(control));
  }

  private raise(): void {
    this.nextGeneration = Math.max(this.nextGeneration, this.generation + 1);
  }

  private reportCopies(): void {
    const own = this.answers.get(this.options.id);
    if (own && own.duplicated.join() !== this.copies.ids.join()) this.raise();
    if (this.view || this.nowMs - this.lastAnswerMs < CONTEST_MS) return;
    const contested = contestedIn(this.answers.values());
    if (contested.length > 0) this.wires.warn(warningOfContest(contested));
  }

  private giveUp(link: number): void {
    this.attendance[link].isGivenUp = true;
    if (this.streams[link].peerIncarnation !== null) this.raise();
  }

  private joinIfReady(): void {
    if (this.stage !== 'gathering') return;
    const isAwaiting = this.nowMs < LATECOMER_MS && this.options.patience.waits;
    if (isAwaiting && this.neighbours.some(({ isConnected }) => !isConnected)) return;
    this.stage = 'joined';
    for (const link of this.neighbours.keys()) this.greet(link);
  }

  private isOpen(link: number): boolean {
    const { presence, isOnProbation } = this.attendance[link];
    return this.stage === 'joined' && presence.isConnected && !isOnProbation;
  }

  private greet(link: number): void {
    if (!this.isOpen(link)) return;
    const { generation, incarnation } = this;
    const { place } = this.options;
    const { peerIncarnation, received } = this.streams[link];
    this.wires.transmit(
      link,
      encodeControl({ type: 'resume', generation, incarnation, peerIncarnation, received, place }),
    );
    this.meet(link);
  }

  private hear(link: number, introduction: Resume): void {
    const attendance = this.attendance[link];
    const { latest, departure, presence } = attendance;
    if (latest && latest.incarnation !== introduction.incarnation) {
      const isSuspect = departure === 'silent' && latest.place !== introduction.place;
      this.copies.noteSuccessor(presence.id, isSuspect);
    }
    attendance.introduce(introduction);
    this.streams[link].suspend();
    if (this.isOpen(link)) this.meet(link);
  }

  private meet(link: number): void {
    const { introduction } = this.neighbours[link];
    if (!introduction) return;
    if (this.streams[link].peerIncarnation === null) this.attendance[link].welcome();
    const { generation, incarnation, peerIncarnation, received } = introduction;
    this.nextGeneration = Math.max(this.nextGeneration, generation);
    if (generation !== this.generation) return;
    const stream = this.streams[link];
    const isExpected =
      stream.peerIncarnation === null
        ? !this.answers.has(this.options.id)
        : stream.peerIncarnation === incarnation;
    if (
      !isExpected ||
      (peerIncarnation ?? this.incarnation) !== this.incarnation ||
      !stream.canReplayFrom(received)
    ) {
      this.raise();
      return;
    }
    stream.peerIncarnation = incarnation;
    const lacking = stream.resumeFrom(received);
    for (const answer of this.answers.values()) this.send(link, answer);
    for (const frame of lacking) this.wires.transmit(link, frame);
    this.send(link, { type: 'wake', tick: this.askedFor });
  }

  private spread(answer: Answer, from?: number): void {
    this.answers.set(answer.id, answer);
    this.lastAnswerMs = this.nowMs;
    this.circumstances.isRunning ||= answer.solved !== NO_TICK;
    for (const link of this.neighbours.keys()) if (link !== from) this.send(link, answer);
  }

  private isDecided(link: number): boolean {
    const { presence, isGivenUp, latest } = this.attendance[link];
    if (isGivenUp || this.streams[link].isInStep) return true;
    if (latest || this.nowMs < LATECOMER_MS) return false;
    const { id } = presence;
    // An agent that starts late need not wait out the time-out for a neighbour that others have
    // already given up on.
    const isKnownGone =
      this.answers.get(id)?.links.every(([held]) => held !== this.options.id) ??
      [...this.answers.values()].some(({ absent }) => absent.includes(id));
    if (isKnownGone) this.giveUp(link);
    return isKnownGone;
  }
}
