import assert from 'node:assert';
import { isAnswer } from '../admission/last-answer.js';
import { PeerError } from '../base/errors.js';
import type { Storable } from '../base/storable.js';
import { listSome } from '../base/wording.js';
import type { Block } from '../data/block.js';
import type { Outcome, Solver } from '../fit/outcome.js';
import { accountOfOwnFailure, errorOfNotice, NO_TICK, noticeOf } from '../network/controls.js';
import type { Mode } from '../network/handshake.js';
import type { Protocol, Wires } from '../network/protocol.js';
import type { Result } from '../result/result.js';
import type { Safeguards } from '../script/context.js';
import type { Ledger } from '../store/ledger.js';
import type { AgentPlan } from '../topology/plan-agent.js';
import type { SolverSettings } from '../topology/settings.js';
import { Attempt } from './attempt.js';
import { Membership, type View } from './membership.js';
import { Subnetwork } from './subnetwork.js';
import { Ticks } from './ticks.js';

export interface OpenHost extends Wires {
  /** Puts the ledger on disk, and later calls `recorded`. */
  record?(ledger: Ledger): void;
  /** Where the network chooses the ticks: asks for the latest data. The host later calls `offer`. */
  fetch(): void;
  solved(result: Result, outcome: Outcome, isWhole: boolean): void;
  /** A solve ended with no result. The network stays open. */
  failed(error: unknown): void;
}

export interface OpenSessionOptions {
  readonly plan: AgentPlan;
  readonly settings: SolverSettings;
  /** With `calls` the host names each tick. Otherwise the network counts them. */
  readonly mode: Mode;
  readonly peerTimeoutMs: number;
  readonly safeguards?: Safeguards;
}

/** An agent's blocks, or why it has none. */
export type Data = { readonly blocks: readonly Block[] } | { readonly error: unknown };

/** A tick that this agent is to solve, from the asking until its result or its failure. */
interface Call {
  readonly tick: number;
  readonly blocks: readonly Block[];
  ageMs: number;
  wasBegun: boolean;
}

/** Where a session stands. Every generation takes it back to `changingView`. */
type State =
  /** It has yet to read its ledger, so it cannot answer a view change. */
  | { readonly name: 'reading' }
  | { readonly name: 'changingView' }
  /** The view is complete, but its members may not solve, for the reason in `error`. */
  | { readonly name: 'tooFew'; readonly error: unknown }
  | { readonly name: 'idle'; readonly subnetwork: Subnetwork }
  | Solving
  | { readonly name: 'ended'; readonly lastPhase: Protocol['phase'] };

interface Solving {
  readonly name: 'solving';
  readonly subnetwork: Subnetwork;
  readonly call: Call;
  readonly attempt: Attempt;
}

const TRANSITIONS: Readonly<Record<State['name'], readonly State['name'][]>> = {
  reading: ['changingView', 'ended'],
  changingView: ['idle', 'tooFew', 'ended'],
  tooFew: ['changingView', 'ended'],
  idle: ['solving', 'changingView', 'ended'],
  solving: ['idle', 'ended'],
  ended: [],
};

/**
 * The protocol of an agent that solves many times, or without some others. While all goes well, it
 * sends nothing but the solver's frames. Anything else, from a new member to a wrong tick, is
 * settled by one means: a new generation, whose view change tells everyone.
 */
export class OpenSession implements Protocol {
  /** The solver of the latest attempt, for reports of progress. */
  solver: Solver | undefined;
  private readonly membership: Membership;
  private readonly ticks = new Ticks();
  private warmStart: Storable | undefined;
  private state: State = { name: 'reading' };

  // These outlast a view change.
  private call: Call | undefined;
  private recording: { readonly ledger: Ledger; isDone: boolean } | undefined;
  /** Whether the data or the members have changed since a tick was last begun. */
  private isDue = false;
  /** Whether the host owes an `offer`. */
  private isFetching = false;
  /** Whether this agent's files are broken, so that it uses older data. */
  private isStale = false;
  /** The incarnations in the last view that could solve. */
  private members = '';
  private ownError: { readonly error: unknown } | undefined;

  constructor(
    private readonly options: OpenSessionOptions,
    private readonly host: OpenHost,
  ) {
    const { plan, peerTimeoutMs } = options;
    const neighbours = plan.links.map(({ neighbour }) => neighbour);
    const { ids } = plan.whole;
    this.membership = new Membership({ id: plan.spec.id, ids, neighbours, peerTimeoutMs }, host);
  }

  get neighbours() {
    return this.membership.neighbours;
  }

  get streams() {
    return this.membership.streams;
  }

  get phase(): Protocol['phase'] {
    const { state } = this;
    switch (state.name) {
      case 'changingView':
      case 'tooFew':
        return 'connecting';
      case 'solving':
        return undefined;
      case 'ended':
        return state.lastPhase;
      default:
        return state.name;
    }
  }

  /** Whether the others will wait for this agent: it is in their view, or their first is still forming. */
  get isExpected(): boolean {
    const { view, generation, streams } = this.membership;
    return view !== undefined || (generation === 0 && streams.some(({ isInStep }) => isInStep));
  }

  /** Takes what the disk holds, and begins to answer view changes. */
  start(ledger: Ledger | undefined, warmStart: Storable | undefined): void {
    if (ledger) this.ticks.recall(ledger);
    this.warmStart = warmStart;
    this.become({ name: 'changingView' });
    this.review();
  }

  /** The host hears the end once, through `solved` or `failed`, and must not ask again till then. */
  solve(tick: number, data: Data): void {
    assert(!this.call, 'a solve was asked for while another was under way');
    this.ticks.noteCall(tick);
    if ('error' in data) this.failCall(data.error);
    else this.call = { tick, blocks: data.blocks, ageMs: 0, wasBegun: false };
    // A late call's error should name the tick that the others wait at, which takes a view change.
    if (this.ticks.isBehind(tick)) this.membership.retract();
    this.review();
  }

  /** Gives up on the call that waits, if there is one. */
  cancel(reason: unknown): void {
    if (!this.call) return;
    this.abandon();
    this.refuseCall(reason);
    this.review();
  }

  /** This agent's data have changed, or have become or ceased to be stale. */
  changed(isStale: boolean): void {
    if (isStale !== this.isStale) this.membership.retract();
    this.isStale = isStale;
    this.isDue = true;
    this.review();
  }

  offer(data: Data): void {
    this.isFetching = false;
    if (!this.isTickDue()) return;
    this.isDue = false;
    this.wakeNeighbours();
    this.solve(this.ticks.next, data);
  }

  recorded(): void {
    assert(this.recording?.isDone === false, 'no ledger was being written');
    this.recording.isDone = true;
    this.review();
  }

  connected(link: number): void {
    this.membership.connected(link);
  }

  disconnected(link: number, problem: string, silentMs = 0): void {
    this.membership.disconnected(link, problem, silentMs);
  }

  /** A neighbour with other settings ends the run only before the first view, and with no quorum. */
  disagreed(link: number, account: string): void {
    const { id, isConnected } = this.neighbours[link];
    const message = `agent ${id} was refused: ${account}.`;
    if (this.members === '' && this.options.plan.whole.topology.quorum === undefined) {
      this.stop(new PeerError(id, message));
    } else if (!isConnected) {
      this.host.warn(message);
      this.disconnected(link, account);
    }
  }

  received(link: number, frame: Buffer): void {
    if (this.membership.received(link, frame)) this.review();
  }

  elapse(elapsedMs: number): void {
    this.membership.elapse(elapsedMs);
    if (this.call) this.call.ageMs += elapsedMs;
    this.review();
  }

  work(): boolean {
    const { state } = this;
    if (state.name !== 'solving') return false;
    const { attempt } = state;
    try {
      if (attempt.advance()) return true;
      if (attempt.outcome) this.publish(state, attempt.outcome);
      else if (attempt.isOutOfStep) this.abandon();
    } catch (error) {
      this.failCall(error);
    }
    this.review();
    return this.state.name === 'solving' && this.state !== state;
  }

  fail(error: unknown): void {
    this.stop(error);
  }

  stop(error: unknown): void {
    this.end(this.ownError ?? { error });
  }

  private get hasEnded(): boolean {
    return this.state.name === 'ended';
  }

  private become(next: State): void {
    const { name } = this.state;
    assert(TRANSITIONS[name].includes(next.name), `a session went from ${name} to ${next.name}`);
    this.state = next;
  }

  private end(failure?: { readonly error: unknown }): void {
    if (this.hasEnded) return;
    this.become({ name: 'ended', lastPhase: this.phase });
    this.host.ended(failure);
  }

  /** Takes whatever step has become possible. */
  private review(): void {
    const { membership } = this;
    if (this.hasEnded) return;
    while (membership.isOutdated && !this.mustFinish()) this.renew();
    if (this.state.name === 'changingView') {
      const wanted = this.call?.tick ?? NO_TICK;
      membership.review(() => ({ ...this.ticks.testify(), wanted, isStale: this.isStale }));
      if (membership.view) this.enter(membership.view);
    }
    this.proceed();
  }

  /** A prepared agent that leaves may cost the tick, so it stays while its frames can still come. */
  private mustFinish(): boolean {
    const { state, membership } = this;
    if (state.name !== 'solving' || !state.attempt.isPrepared) return false;
    return membership.streams.every(
      (stream, link) => !stream.isAwaited || stream.peek() || !membership.hasLeft(link),
    );
  }

  private renew(): void {
    this.abandon();
    const { name } = this.state;
    if (name === 'idle' || name === 'tooFew') this.become({ name: 'changingView' });
    if (this.options.mode !== 'calls') this.call = undefined;
    this.membership.renew();
  }

  /** Drops any attempt and asks for a view change, so that every solver forgets it alike. */
  private abandon(): void {
    if (this.state.name === 'solving') {
      const { attempt, subnetwork } = this.state;
      if (attempt.isPrepared) this.ticks.notePrepared(attempt.tick);
      this.become({ name: 'idle', subnetwork });
    }
    this.membership.retract();
  }

  private enter(view: View): void {
    const { plan, settings, mode } = this.options;
    if (mode === 'once' && this.concludes(view)) return;
    let subnetwork: Subnetwork;
    try {
      subnetwork = new Subnetwork(plan, settings, view, this.neighbours);
    } catch (error) {
      this.become({ name: 'tooFew', error });
      if (mode === 'follow') this.host.failed(error);
      if (mode === 'once')
        this.end(this.ticks.testify().solved === NO_TICK ? { error } : undefined);
      return;
    }
    this.become({ name: 'idle', subnetwork });
    const { absent } = subnetwork;
    if (absent.length > 0 && absent.join() !== this.membership.absent.join()) {
      this.host.warn(`going on without ${listSome(absent)}`);
    }
    this.membership.absent = absent;
    this.ticks.enter(view, this.membership.generation);

    // After a failed tick, another is due only if the members or the data have changed. A call that
    // this view change cut short shows that the data have.
    const members = view.map(({ incarnation }) => incarnation).join();
    const failure = mode === 'follow' && this.ticks.failureAt(this.ticks.next - 1);
    if (!failure || members !== this.members || this.ticks.isCallOpen) this.isDue = true;
    else if (failure.peer !== plan.spec.id) this.host.failed(failure);
    this.members = members;
  }

  /** A single solve ends with a view change, which shows that nobody needs this agent any more. */
  private concludes(view: View): boolean {
    const culprit = view.find(({ failure }) => failure);
    if (culprit?.failure) {
      this.end(
        this.ownError ?? { error: errorOfNotice(noticeOf(culprit.id, culprit.failure.account)) },
      );
    }
    // A member of the last solve that is missing now may lack its result, so the rest solve again.
    const isWhole =
      view.length + this.membership.absent.length === this.options.plan.whole.ids.length;
    if (isWhole && view.every(({ solved }) => solved !== NO_TICK && solved === view[0].solved))
      this.end();
    return this.hasEnded;
  }

  /** Begins the call that waits, refuses it, or asks the host for the next one's data. */
  private proceed(): void {
    const { call, state } = this;
    if (state.name === 'tooFew') {
      if (call && call.ageMs >= this.options.peerTimeoutMs) this.refuseCall(state.error);
    } else if (state.name === 'idle' && call) {
      const refusal = this.ticks.refusal(call.wasBegun);
      if (refusal) this.refuseCall(refusal);
      else if (this.isRecorded(call.tick)) this.begin(call, state.subnetwork);
    } else if (!this.isFetching && this.isTickDue()) {
      this.isFetching = true;
      this.wakeNeighbours();
      this.host.fetch();
    }
  }

  private isTickDue(): boolean {
    if (this.options.mode === 'calls' || this.state.name !== 'idle' || this.call) return false;
    return this.isDue || this.membership.wokenFor >= this.ticks.next;
  }

  private wakeNeighbours(): void {
    assert(this.state.name === 'idle', 'only an idle session starts a tick');
    const { meshLinks, treeLinks } = this.state.subnetwork;
    this.membership.wake(
      this.ticks.next,
      treeLinks.map((link) => meshLinks[link]),
    );
  }

  /** Whether the ledger on disk allows this tick to begin. If not, it starts the write. */
  private isRecorded(tick: number): boolean {
    const { recording, host } = this;
    if (!host.record) return true;
    if (recording && !recording.isDone) return false;
    const ledger = this.ticks.ledgerFor(tick);
    if (recording?.ledger.view === ledger.view && recording.ledger.begun === tick) return true;
    this.recording = { ledger, isDone: false };
    host.record(ledger);
    return false;
  }

  private begin(call: Call, subnetwork: Subnetwork): void {
    call.wasBegun = true;
    this.solver = subnetwork.solver(call.blocks, this.warmStart, this.options.safeguards);
    const attempt = new Attempt(call.tick, this.solver, subnetwork, this.streams, this.host);
    this.become({ name: 'solving', subnetwork, call, attempt });
  }

  private publish({ subnetwork, call }: Solving, outcome: Outcome): void {
    const result = subnetwork.result(call.tick, call.blocks, outcome);
    this.become({ name: 'idle', subnetwork });
    this.call = undefined;
    this.ticks.noteResult(call.tick);
    // Unlike a solver's memory, an answer to equations outlives the view that found it.
    if (isAnswer(outcome.warmStart)) this.warmStart = outcome.warmStart;
    if (this.options.mode === 'once') this.membership.retract();
    this.host.solved(result, outcome, subnetwork.isWhole);
  }

  private refuseCall(error: unknown): void {
    this.call = undefined;
    this.host.failed(error);
  }

  /** Fails the solve at every agent, for a cause of this agent's own. */
  private failCall(error: unknown): void {
    const { plan, mode } = this.options;
    this.abandon();
    this.ticks.noteFailure(accountOfOwnFailure(plan.spec.id, error), mode !== 'calls');
    if (mode === 'once') this.ownError = { error };
    this.refuseCall(error);
  }
}
