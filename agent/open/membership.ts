import { type Answer, type Control, NO_TICK, type Testimony } from '../network/controls.js';
import { decodeFrame, encodeControl } from '../network/frames.js';
import { LATECOMER_MS, WINDOW } from '../network/limits.js';
import { Presence } from '../network/presence.js';
import type { Wires } from '../network/protocol.js';
import { Stream } from '../network/stream.js';

/** Who is in: the answers of all the agents that can reach each other, in the order of their ids. */
export type View = readonly Answer[];

export interface MembershipOptions {
  readonly id: string;
  /** The ids of all the agents in the topology. */
  readonly ids: readonly string[];
  readonly neighbours: readonly string[];
  readonly peerTimeoutMs: number;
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
  private readonly isGivenUp: boolean[];
  /**
   * When each link may be used again. One that connects but carries nothing is shut for a while, or
   * it would be tried for ever.
   */
  private readonly shutUntilMs: number[];
  private nowMs = 0;

  constructor(
    private readonly options: MembershipOptions,
    private readonly wires: Wires,
  ) {
    this.incarnation = wires.newIncarnationId();
    this.neighbours = options.neighbours.map((id) => new Presence(id));
    this.streams = options.neighbours.map(() => new Stream(WINDOW));
    this.isGivenUp = options.neighbours.map(() => false);
    this.shutUntilMs = options.neighbours.map(() => 0);
  }

  /** Whether a new generation waits to begin. */
  get isOutdated(): boolean {
    return this.nextGeneration > this.generation;
  }

  /** Whether the neighbour will send nothing more in this generation. */
  hasLeft(link: number): boolean {
    const generation = this.neighbours[link].introduction?.generation ?? 0;
    return this.isGivenUp[link] || generation > this.generation;
  }

  connected(link: number): void {
    // A shut link is dropped at the next pulse, not at once, which slows the neighbour's calls.
    if (this.nowMs < this.shutUntilMs[link]) return;
    this.neighbours[link].connect();
    if (this.isGivenUp[link] && this.streams[link].peerIncarnation === null) this.welcome(link);
    this.introduce(link);
  }

  disconnected(link: number, problem: string, silentMs: number): void {
    this.neighbours[link].disconnect(problem, silentMs);
    this.streams[link].suspend();
  }

  /** Takes a frame in. False if it cannot affect the view or the tick, as with the solver's frames. */
  received(link: number, bytes: Buffer): boolean {
    const frame = decodeFrame(bytes);
    const [neighbour, stream] = [this.neighbours[link], this.streams[link]];
    if (!neighbour.isConnected) return false;
    if (frame.type === 'malformed') this.refuse(link, frame.why);
    else if (frame.type === 'resume') {
      neighbour.introduction = frame;
      stream.suspend();
      this.meet(link);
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
    const { peerTimeoutMs } = this.options;
    this.nowMs += elapsedMs;
    for (const [link, neighbour] of this.neighbours.entries()) {
      const wasShut = this.nowMs - elapsedMs < this.shutUntilMs[link];
      if (wasShut) this.wires.disconnect(link, neighbour.problem);
      const { taken, isCatchingUp, peerIncarnation } = this.streams[link];
      const awayMs = neighbour.elapse(elapsedMs, taken, isCatchingUp);
      if (awayMs < peerTimeoutMs || this.isGivenUp[link]) continue;
      this.isGivenUp[link] = true;
      if (peerIncarnation !== null) this.raise();
      if (!neighbour.isStuck) continue;
      this.shutUntilMs[link] = this.nowMs + 2 * peerTimeoutMs;
      this.disconnected(link, neighbour.problem, 0);
    }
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
    for (const [link, { isConnected }] of this.neighbours.entries()) {
      if (!isConnected) continue;
      if (this.isGivenUp[link]) this.welcome(link);
      this.introduce(link);
      this.meet(link);
    }
  }

  /** Answers the view change if it is time to, and sees whether the view is complete. */
  review(testify: () => Testimony): void {
    const { id } = this.options;
    if (!this.answers.has(id)) {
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
    this.disconnected(link, `it sent ${what}`, 0);
    this.wires.disconnect(link, this.neighbours[link].problem);
  }

  private send(link: number, control: Control): void {
    if (this.streams[link].isInStep) this.wires.transmit(link, encodeControl(control));
  }

  private raise(): void {
    this.nextGeneration = Math.max(this.nextGeneration, this.generation + 1);
  }

  private welcome(link: number): void {
    this.isGivenUp[link] = false;
    this.neighbours[link].forgive();
  }

  private introduce(link: number): void {
    const { generation, incarnation } = this;
    const { peerIncarnation, received } = this.streams[link];
    this.wires.transmit(
      link,
      encodeControl({ type: 'resume', generation, incarnation, peerIncarnation, received }),
    );
  }

  private meet(link: number): void {
    const { introduction } = this.neighbours[link];
    if (!introduction) return;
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
    for (const link of this.neighbours.keys()) if (link !== from) this.send(link, answer);
  }

  private isDecided(link: number): boolean {
    const { id, isConnected, connections } = this.neighbours[link];
    if (isConnected) return this.streams[link].isInStep;
    if (this.isGivenUp[link]) return true;
    if (connections > 0 || this.nowMs < LATECOMER_MS) return false;
    // An agent that starts late need not wait out the time-out for a neighbour that others have
    // already given up on.
    const isKnownGone =
      this.answers.get(id)?.links.every(([held]) => held !== this.options.id) ??
      [...this.answers.values()].some(({ absent }) => absent.includes(id));
    this.isGivenUp[link] = isKnownGone;
    return isKnownGone;
  }
}

/** The view; undefined until every agent named in an answer has answered, and names that one back. */
function completeView(answers: ReadonlyMap<string, Answer>, self: string): View | undefined {
  const members = new Set([answers.get(self) as Answer]);
  for (const member of members) {
    for (const [id, incarnation] of member.links) {
      const other = answers.get(id);
      if (other?.incarnation !== incarnation) return undefined;
      if (!other.links.some(([, named]) => named === member.incarnation)) return undefined;
      members.add(other);
    }
  }
  return [...members].sort((a, b) => (a.id < b.id ? -1 : 1));
}
