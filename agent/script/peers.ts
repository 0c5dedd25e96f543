import { InputError } from '../base/errors.js';
import type { Storable } from '../base/storable.js';
import { type AgentPlan, treeLinksOf } from '../topology/plan-agent.js';
import type { Channels } from './channels.js';
import { decodeMessage, encodeMessage, type Message } from './message.js';
import { type Stage, Stepper, type Traffic } from './step.js';

/**
 * Straight-line code that talks to neighbours. It yields `waiting` until a frame has come, and
 * yields nothing to pause in a long computation, so any `Work` is a script too.
 */
// biome-ignore lint/suspicious/noConfusingVoidType: `Work` pauses by yielding void.
export type Script<Result> = Generator<'waiting' | void, Result, void>;

/** All that a script has learnt from outside, in order, and a mark for each thing that it has sent. */
export type Journal = { entries: Storable[]; traffic: Traffic };

/** How a part of a script ended that was allowed to fail. Only an agent at fault has the error. */
export type Ending<Result> = { result: Result } | { failedAt: number; error?: InputError };

/** The last frame of an attempt on each link. No message begins with this byte. */
const END_MARK = new Uint8Array(Float64Array.BYTES_PER_ELEMENT).fill(0x7f);
const isEndMark = (bytes: Uint8Array): boolean => bytes[0] === END_MARK[0];
/** Thrown where a message was due, and a neighbour's end mark came. */
const GIVEN_UP = new RangeError('a neighbour has given up');

export function startJournal(plan: AgentPlan): Journal {
  const links = plan.links.map(() => ({ frames: 0, values: 0 }));
  return { entries: [], traffic: { links, sequentialHops: 0, setupRounds: 0 } };
}

/**
 * A script's way to its neighbours. The journal is its checkpoint: after a restart the same script
 * runs from the top, takes from the journal what it once received, and does not send again what it
 * has sent. So a script must depend on nothing but its data and what this class gives it.
 */
export class Peers {
  /** The numbers of the links to the parent and the children in the tree. The root's parent is −1. */
  readonly parent: number;
  readonly children: readonly number[];
  /** Set before each turn of the script. */
  channels!: Channels;
  private cursor = 0;
  private stepper: Stepper | undefined;
  private rounds: Script<void> | undefined;
  /** During an attempt: the links whose end marks have come. */
  private endedLinks: Set<number> | undefined;

  constructor(
    private readonly plan: AgentPlan,
    private readonly journal: Journal,
  ) {
    ({ parent: this.parent, children: this.children } = treeLinksOf(plan));
  }

  get isRoot(): boolean {
    return this.parent < 0;
  }

  get traffic(): Traffic {
    return this.journal.traffic;
  }

  /**
   * Gives the script a turn. Rounds are resumed directly, since a turn through all the generators
   * around them would cost as much as their arithmetic. So the script cannot catch their errors.
   */
  resume<Result>(script: Script<Result>): ReturnType<Script<Result>['next']> {
    const turn = this.rounds?.next();
    return turn && !turn.done ? turn : script.next();
  }

  /** A value that is made only the first time that the script comes here. */
  remember<Value extends Storable>(make: () => Value): Value {
    const { entries } = this.journal;
    if (this.cursor === entries.length) entries.push(make());
    return entries[this.cursor++] as Value;
  }

  /** Adds hops that had to follow one another. Every agent counts the same. */
  countHops(hops: number): void {
    this.remember(() => (this.traffic.sequentialHops += hops));
  }

  /** Send at most one message on a link between two calls of `receive`: buffers are bounded. */
  send(link: number, message: Message): Script<void> {
    return this.post(link, () => encodeMessage(message));
  }

  *receive<Content extends Message>(link: number): Script<Content> {
    const bytes = yield* this.take(link);
    if (!this.endedLinks || !isEndMark(bytes)) return decodeMessage(bytes) as Content;
    this.endedLinks.add(link);
    throw GIVEN_UP;
  }

  private *post(link: number, encode: () => Uint8Array): Script<void> {
    const isNew = this.cursor === this.journal.entries.length;
    this.remember(() => null);
    if (!isNew) return;
    const bytes = encode();
    this.channels.post(link, bytes);
    this.traffic.links[link].frames++;
    this.traffic.links[link].values += bytes.length / Float64Array.BYTES_PER_ELEMENT;
    this.channels.commit();
    yield;
  }

  private *take(link: number): Script<Uint8Array> {
    const { entries } = this.journal;
    while (this.cursor === entries.length) {
      const bytes = this.channels.take(link);
      if (bytes) {
        entries.push(bytes);
        this.channels.commit();
      } else yield 'waiting';
    }
    return entries[this.cursor++] as Uint8Array;
  }

  /** Begins a sweep up the tree. The messages are in the order of `children`, never of arrival. */
  *fromChildren<Content extends Message>(): Script<Content[]> {
    this.countHops(this.plan.whole.tree.height);
    const messages: Content[] = [];
    for (const link of this.children) messages.push(yield* this.receive<Content>(link));
    return messages;
  }

  /** Ends a sweep up the tree. The root tells nobody. */
  *toParent(message: Message): Script<void> {
    if (!this.isRoot) yield* this.send(this.parent, message);
  }

  /** Begins a sweep down the tree. The root makes the message itself. */
  *fromParent<Content extends Message>(atRoot: () => Content): Script<Content> {
    this.countHops(this.plan.whole.tree.height);
    return this.isRoot ? atRoot() : yield* this.receive<Content>(this.parent);
  }

  /** Ends a sweep down the tree. `child` is a position in `children`. */
  *toChildren(messageFor: (child: number) => Message): Script<void> {
    for (const [child, link] of this.children.entries()) yield* this.send(link, messageFor(child));
  }

  /** Combines every agent's value. Only the root's total is used, so all get the same bits. */
  *allReduce<Content extends Message>(
    own: Content,
    combine: (sum: Content, next: Content) => Content,
  ): Script<Content> {
    const subtotal = (yield* this.fromChildren<Content>()).reduce(combine, own);
    yield* this.toParent(subtotal);
    const total = yield* this.fromParent(() => subtotal);
    yield* this.toChildren(() => total);
    return total;
  }

  sum(terms: Float64Array): Script<Float64Array> {
    return this.allReduce(terms, (sum, next) => sum.map((term, k) => term + next[k]));
  }

  /**
   * Runs a part of the script, and then keeps its result in place of its messages. A restart skips
   * it, computation and all. The result must not be changed afterwards.
   */
  *once<Result extends Storable>(part: () => Script<Result>): Script<Result> {
    const entry = this.remember<{ results: Result[] }>(() => ({ results: [] }));
    const start = this.cursor;
    if (entry.results.length === 0) {
      entry.results.push(yield* part());
      this.journal.entries.length = this.cursor = start;
    }
    return entry.results[0];
  }

  /**
   * Runs a part again and again, for as long as it gives a state to go on from. That state is kept in
   * place of its messages, so the journal holds the messages of the last time alone.
   */
  *until<State extends Storable, Result>(
    first: State,
    part: (state: State) => Script<{ next: State } | { last: Result }>,
  ): Script<Result> {
    const entry = this.remember<{ state: State }>(() => ({ state: first }));
    const start = this.cursor;
    for (;;) {
      const ending = yield* part(entry.state);
      if ('last' in ending) return ending.last;
      entry.state = ending.next;
      this.journal.entries.length = this.cursor = start;
    }
  }

  /** As it was when the script first came here. */
  trafficSoFar(): Traffic {
    return this.remember(() => structuredClone(this.traffic));
  }

  /**
   * Runs a part that any agent may end with an InputError, at any point. However it ends, an agent
   * marks the end on all its links, and reads each up to the neighbour's mark. One that waits for a
   * message and gets a mark gives up too. So all come out together, with no frame left over.
   */
  *attempt<Result>(part: () => Script<Result>): Script<Ending<Result>> {
    const { plan, traffic } = this;
    const ended = new Set<number>();
    let [result, error]: [Result?, InputError?] = [];
    this.endedLinks = ended;
    try {
      result = yield* part();
    } catch (thrown) {
      if (thrown instanceof InputError) error = thrown;
      else if (thrown !== GIVEN_UP) throw thrown;
    }
    this.endedLinks = undefined;
    for (const link of plan.links.keys()) yield* this.post(link, () => END_MARK);
    for (const link of plan.links.keys()) {
      while (!ended.has(link) && !isEndMark(yield* this.take(link)));
    }
    // Agents that stopped at different points have counted different hops.
    const nobody = plan.whole.ids.length;
    const own = this.trafficSoFar();
    const [failedAt, hops, rounds] = yield* this.allReduce(
      [error ? plan.index : nobody, own.sequentialHops, own.setupRounds],
      (a, b) => [Math.min(a[0], b[0]), Math.max(a[1], b[1]), Math.max(a[2], b[2])],
    );
    this.countHops(1 + hops - own.sequentialHops);
    this.remember(() => (traffic.setupRounds = rounds));
    return failedAt < nobody ? { failedAt, error } : { result: result as Result };
  }

  /** Runs rounds until the stage is done. The stage's state must come from `remember`, to be saved. */
  *run(stage: Stage, counts: 'setup' | 'own rounds'): Script<void> {
    // Rounds cannot read an end mark, so nobody begins them until all are known to.
    if (this.endedLinks) yield* this.allReduce(true, () => true);
    this.rounds = this.roundsOf(stage, counts);
    yield* this.rounds;
    this.rounds = undefined;
  }

  private *roundsOf(stage: Stage, counts: 'setup' | 'own rounds'): Script<void> {
    this.stepper ??= new Stepper(this.plan);
    const { stepper, traffic } = this;
    const { step } = stepper;
    while (!stage.isDone()) {
      const preparation = stage.prepare(step);
      if (preparation) yield* preparation;
      while (!stepper.carry(stage, this.channels)) yield 'waiting';
      stage.finish(step);
      stepper.count(traffic);
      if (counts === 'setup') traffic.setupRounds++;
      this.channels.commit();
      yield;
    }
  }
}
