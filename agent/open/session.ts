import assert from 'node:assert';
import { isAnswer } from '../admission/last-answer.js';
import { PeerError } from '../base/errors.js';
import type { Storable } from '../base/storable.js';
import { listSome } from '../base/wording.js';
import type { Outcome, Solver } from '../fit/outcome.js';
import { accountOfOwnFailure, NO_TICK } from '../network/controls.js';
import type { Protocol } from '../network/protocol.js';
import type { Ledger } from '../store/ledger.js';
import { Attempt } from './attempt.js';
import { conclusionOf } from './conclusion.js';
import { noteOnCopies, warningOfDisplacement } from './copies.js';
import { Demand } from './demand.js';
import type { Data, OpenHost, OpenSessionOptions } from './host.js';
import { Membership } from './membership.js';
import { Recorder } from './recorder.js';
import { type Call, phaseOf, type Solving, type State, transition } from './state.js';
import { Subnetwork } from './subnetwork.js';
import { Ticks } from './ticks.js';
import type { View } from './view.js';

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
  private readonly demand = new Demand();
  private readonly recorder: Recorder;
  private warmStart: Storable | undefined;
  private state: State = { name: 'reading' };

  // These outlast a view change.
  private call: Call | undefined;
  /** `stale` while this agent's files are broken, so that it uses older data. */
  private data: 'fresh' | 'stale' = 'fresh';
  /** The incarnations in the last view that could solve. */
  private members = '';
  private ownError: { readonly error: unknown } | undefined;

  constructor(
    private readonly options: OpenSessionOptions,
    private readonly host: OpenHost,
  ) {
    const { plan, patience, place } = options;
    const neighbours = plan.links.map(({ neighbour }) => neighbour);
    const { ids } = plan.whole;
    this.membership = new Membership({ id: plan.spec.id, ids, neighbours, patience, place }, host);
    this.recorder = new Recorder(host.record);
  }

  get neighbours() {
    return this.membership.neighbours;
  }

  get streams() {
    return this.membership.streams;
  }

  get phase(): Protocol['phase'] {
    return phaseOf(this.state);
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
    this.membership.start();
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
    const data = isStale ? 'stale' : 'fresh';
    if (data !== this.data) this.membership.retract();
    this.data = data;
    this.demand.raise();
    this.review();
  }

  offer(data: Data): void {
    const isUsed = this.isTickDue();
    this.demand.endFetch(isUsed);
    if (!isUsed) return;
    this.wakeNeighbours();
    this.solve(this.ticks.next, data);
  }

  recorded(): void {
    this.recorder.finishWriting();
    this.review();
  }

  connected(link: number): void {
    this.membership.connected(link);
    this.review();
  }

  disconnected(link: number, problem: string, silentMs = 0): void {
    this.membership.disconnected(link, problem, silentMs);
    this.review();
  }

  rivalled(link: number): void {
    this.membership.rivalled(link);
    this.review();
  }

  displaced(): void {
    this.host.warn(warningOfDisplacement(this.options.plan.spec.id));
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
    if (!this.hasEnded) this.membership.leave('failed');
    this.end(this.ownError ?? { error });
  }

  stop(error: unknown): void {
    if (!this.hasEnded) this.membership.leave('stopped');
    this.end(this.ownError ?? { error });
  }

  private get hasEnded(): boolean {
    return this.state.name === 'ended';
  }

  private become(next: State): void {
    this.state = transition(this.state, next);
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
    // A neighbour that keeps crashing must not cut short every solve that goes on without it.
    if (this.state.name !== 'solving') membership.endProbations();
    while (membership.isOutdated && !this.mustFinish()) this.renew();
    if (this.state.name === 'changingView') {
      const wanted = this.call?.tick ?? NO_TICK;
      const isStale = this.data === 'stale';
      membership.review(() => ({ ...this.ticks.testify(), wanted, isStale }));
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
    const ending =
      mode === 'once' && conclusionOf(view, plan.whole.ids.length - this.membership.absent.length);
    if (ending) {
      this.end('error' in ending ? (this.ownError ?? { error: ending.error }) : undefined);
      return;
    }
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
    if (!failure || members !== this.members || this.ticks.isCallOpen) this.demand.raise();
    else if (failure.peer !== plan.spec.id) this.host.failed(failure);
    this.members = members;
  }

  /** Begins the call that waits, refuses it, or asks the host for the next one's data. */
  private proceed(): void {
    const { call, state } = this;
    if (state.name === 'tooFew') {
      if (call && call.ageMs >= this.options.patience.timeoutMs) this.refuseCall(state.error);
    } else if (state.name === 'idle' && call) {
      const refusal = this.ticks.refusal(call.wasBegun);
      if (refusal) this.refuseCall(refusal);
      else if (this.recorder.secure(this.ticks.ledgerFor(call.tick)))
        this.begin(call, state.subnetwork);
    } else if (this.isTickDue() && this.demand.beginFetch()) {
      this.wakeNeighbours();
      this.host.fetch();
    }
  }

  private isTickDue(): boolean {
    if (this.options.mode === 'calls' || this.state.name !== 'idle' || this.call) return false;
    return this.demand.isDue || this.membership.wokenFor >= this.ticks.next;
  }

  private wakeNeighbours(): void {
    assert(this.state.name === 'idle', 'only an idle session starts a tick');
    const { meshLinks, treeLinks } = this.state.subnetwork;
    this.membership.wake(
      this.ticks.next,
      treeLinks.map((link) => meshLinks[link]),
    );
  }

  private begin(call: Call, subnetwork: Subnetwork): void {
    call.wasBegun = true;
    const { safeguards, random } = this.options;
    this.solver = subnetwork.solver(call.blocks, this.warmStart, { ...safeguards, random });
    const attempt = new Attempt(call.tick, this.solver, subnetwork, this.streams, this.host);
    this.become({ name: 'solving', subnetwork, call, attempt });
  }

  private publish({ subnetwork, call }: Solving, outcome: Outcome): void {
    const result = subnetwork.result(call.tick, call.blocks, outcome);
    this.become({ name: 'idle', subnetwork });
    this.call = undefined;
    this.ticks.noteResult(call.tick);
    this.membership.noteResult();
    // Unlike a solver's memory, an answer to equations outlives the view that found it.
    if (isAnswer(outcome.warmStart)) this.warmStart = outcome.warmStart;
    if (this.options.mode === 'once') this.membership.retract();
    if (result.duplicated) this.host.warn(noteOnCopies(result.duplicated));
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
