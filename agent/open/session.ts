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

interface Call {
  readonly tick: number;
  readonly blocks: readonly Block[];
  ageMs: number;
  wasBegun: boolean;
}

/**
 * The protocol of an agent that solves many times, or without some others. While all goes well, it
 * sends nothing but the solver's frames. Anything else, from a new member to a wrong tick, is
 * settled by one means: a new generation, whose view change tells everyone.
 */
export class OpenSession implements Protocol {
  /** The last that ran. */
  solver: Solver | undefined;
  private readonly membership: Membership;
  private readonly ticks = new Ticks();
  private warmStart: Storable | undefined;
  private hasStarted = false;
  private hasEnded = false;

  // These last for one generation.
  private subnetwork: Subnetwork | undefined;
  /** Why there is no subnetwork, though the view is complete. */
  private shortfall: { readonly error: unknown } | undefined;
  private attempt: Attempt | undefined;

  private call: Call | undefined;
  private recording: { readonly ledger: Ledger; isDone: boolean } | undefined;
  private isDue = false;
  private isFetching = false;
  private isStale = false;
  /** The incarnations in the last view that could solve. */
  private company = '';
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
    if (!this.hasStarted) return 'reading';
    if (!this.subnetwork) return 'connecting';
    return this.attempt ? undefined : 'idle';
  }

  /** Whether the others now count on this agent, or have yet to go on without anyone. */
  get isExpected(): boolean {
    const { view, generation, streams } = this.membership;
    return view !== undefined || (generation === 0 && streams.some(({ isInStep }) => isInStep));
  }

  /** It answers no view change before it knows what its disk holds. */
  start(ledger: Ledger | undefined, warmStart: Storable | undefined): void {
    if (ledger) this.ticks.recall(ledger);
    this.warmStart = warmStart;
    this.hasStarted = true;
    this.review();
  }

  /** Ends in one call of `solved` or `failed`, before which there is no other. */
  solve(tick: number, data: Data): void {
    this.ticks.noteCall(tick);
    if ('error' in data) this.failCall(data.error);
    else this.call = { tick, blocks: data.blocks, ageMs: 0, wasBegun: false };
    // Its refusal should name the tick that the others wait at, which only a view change can tell.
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
    if (this.recording) this.recording.isDone = true;
    this.review();
  }

  connected(link: number): void {
    this.membership.connected(link);
  }

  disconnected(link: number, problem: string, silentMs = 0): void {
    this.membership.disconnected(link, problem, silentMs);
  }

  /** A network that is under way, or that can do without the neighbour, is not ended by its mistake. */
  disagreed(link: number, account: string): void {
    const { id, isConnected } = this.neighbours[link];
    const message = `agent ${id} was refused: ${account}.`;
    if (this.company === '' && this.options.plan.whole.topology.quorum === undefined) {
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
    const { attempt } = this;
    if (!attempt || this.hasEnded) return false;
    try {
      if (attempt.advance()) return true;
      if (attempt.outcome) this.publish(attempt, attempt.outcome);
      else if (attempt.isOutOfStep) this.abandon();
    } catch (error) {
      this.failCall(error);
    }
    this.review();
    return this.attempt !== undefined && this.attempt !== attempt;
  }

  fail(error: unknown): void {
    this.stop(error);
  }

  stop(error: unknown): void {
    this.end(this.ownError ?? { error });
  }

  private end(failure?: { readonly error: unknown }): void {
    if (!this.hasEnded) this.host.ended(failure);
    this.hasEnded = true;
  }

  /** Takes whatever step has become possible. */
  private review(): void {
    const { membership } = this;
    if (this.hasEnded) return;
    while (membership.isOutdated && !this.mustFinish()) this.renew();
    if (!this.hasStarted) return;
    if (!membership.view) {
      const wanted = this.call?.tick ?? NO_TICK;
      membership.review(() => ({ ...this.ticks.testify(), wanted, isStale: this.isStale }));
      if (membership.view) this.enter(membership.view);
    }
    if (!this.hasEnded && !this.attempt) this.proceed();
  }

  /** A prepared agent that leaves may cost the tick, so it stays while its frames can still come. */
  private mustFinish(): boolean {
    const { attempt, membership } = this;
    if (!attempt?.isPrepared) return false;
    return membership.streams.every(
      (stream, link) => !stream.isAwaited || stream.peek() || !membership.hasLeft(link),
    );
  }

  private renew(): void {
    this.abandon();
    this.subnetwork = this.shortfall = undefined;
    if (this.options.mode !== 'calls') this.call = undefined;
    this.membership.renew();
  }

  /** Neighbours' solvers must have seen the same solves, so all begin afresh. */
  private abandon(): void {
    if (this.attempt?.isPrepared) this.ticks.notePrepared(this.attempt.tick);
    this.attempt = undefined;
    this.membership.retract();
  }

  private enter(view: View): void {
    const { plan, settings, mode } = this.options;
    if (mode === 'once' && this.concludes(view)) return;
    try {
      this.subnetwork = new Subnetwork(plan, settings, view, this.neighbours);
    } catch (error) {
      this.shortfall = { error };
      if (mode === 'follow') this.host.failed(error);
      if (mode === 'once')
        this.end(this.ticks.testify().solved === NO_TICK ? { error } : undefined);
      return;
    }
    const { absent } = this.subnetwork;
    if (absent.length > 0 && absent.join() !== this.membership.absent.join()) {
      this.host.warn(`going on without ${listSome(absent)}`);
    }
    this.membership.absent = absent;
    this.ticks.enter(view, this.membership.generation);

    // A tick that failed would fail again, unless someone has come or gone, or data have changed
    // since: a later call, which this view change cut short, shows that they have.
    const company = view.map(({ incarnation }) => incarnation).join();
    const failure = mode === 'follow' && this.ticks.failureAt(this.ticks.next - 1);
    if (!failure || company !== this.company || this.ticks.isCallOpen) this.isDue = true;
    else if (failure.peer !== plan.spec.id) this.host.failed(failure);
    this.company = company;
  }

  /** A single solve ends with a view change, which shows that nobody needs this agent any more. */
  private concludes(view: View): boolean {
    const culprit = view.find(({ failure }) => failure);
    if (culprit?.failure) {
      this.end(
        this.ownError ?? { error: errorOfNotice(noticeOf(culprit.id, culprit.failure.account)) },
      );
    }
    // If one of them has gone, it may have gone without its result, and the rest solve again.
    const isWhole =
      view.length + this.membership.absent.length === this.options.plan.whole.ids.length;
    if (isWhole && view.every(({ solved }) => solved !== NO_TICK && solved === view[0].solved))
      this.end();
    return this.hasEnded;
  }

  private proceed(): void {
    const { call, subnetwork, shortfall } = this;
    if (!call) {
      if (this.isFetching || !this.isTickDue()) return;
      this.isFetching = true;
      this.wakeNeighbours();
      this.host.fetch();
    } else if (subnetwork) {
      const refusal = this.ticks.refusal(call.wasBegun);
      if (refusal) this.refuseCall(refusal);
      else if (this.isRecorded(call.tick)) this.begin(call, subnetwork);
    } else if (shortfall && call.ageMs >= this.options.peerTimeoutMs) {
      this.refuseCall(shortfall.error);
    }
  }

  private isTickDue(): boolean {
    if (this.options.mode === 'calls' || !this.subnetwork || this.call) return false;
    return this.isDue || this.membership.wokenFor >= this.ticks.next;
  }

  private wakeNeighbours(): void {
    const { meshLinks, treeLinks } = this.subnetwork as Subnetwork;
    this.membership.wake(
      this.ticks.next,
      treeLinks.map((link) => meshLinks[link]),
    );
  }

  /** Starts the write if need be. */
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
    this.attempt = new Attempt(call.tick, this.solver, subnetwork, this.streams, this.host);
  }

  private publish({ tick }: Attempt, outcome: Outcome): void {
    const subnetwork = this.subnetwork as Subnetwork;
    const result = subnetwork.result(tick, (this.call as Call).blocks, outcome);
    this.attempt = this.call = undefined;
    this.ticks.noteResult(tick);
    if (this.options.mode === 'once') this.membership.retract();
    this.host.solved(result, outcome, subnetwork.isWhole);
  }

  private refuseCall(error: unknown): void {
    this.call = undefined;
    this.host.failed(error);
  }

  /** For a cause of this agent's own, which fails the solve everywhere. */
  private failCall(error: unknown): void {
    const { plan, mode } = this.options;
    this.abandon();
    this.ticks.noteFailure(accountOfOwnFailure(plan.spec.id, error), mode !== 'calls');
    if (mode === 'once') this.ownError = { error };
    this.refuseCall(error);
  }
}
