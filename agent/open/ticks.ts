// Why no tick has two results. A result needs every agent in its view to be prepared, and two views
// that may solve share an agent, since a quorum is more than half. In the later view change, that
// agent testifies that it was prepared. This closes the tick, unless an agent of the earlier view
// testifies that it left unprepared; and then there was no first result.
import assert from 'node:assert';
import { PeerError, TickError } from '../base/errors.js';
import { printable } from '../base/wording.js';
import { NO_TICK, type Testimony } from '../network/controls.js';
import type { Ledger } from '../store/ledger.js';
import type { View } from './view.js';

/** Which ticks an agent may still take part in. */
export class Ticks {
  private closed = NO_TICK;
  private viewId = '';
  private prepared = NO_TICK;
  private solved = NO_TICK;
  private failure: Testimony['failure'];
  private view: View = [];
  /** The tick of the host's last call to solve, and how many calls in a row have had that tick. */
  private called = { tick: NO_TICK, count: 0 };

  /** Restores the ledger. After a crash, the agent must assume it was prepared for the tick begun. */
  recall({ closed, view, begun }: Ledger): void {
    [this.closed, this.viewId, this.prepared] = [closed, view, begun];
  }

  /** What must be on disk before it begins this tick. */
  ledgerFor(begun: number): Ledger {
    return { closed: this.closed, view: this.viewId, begun };
  }

  testify(): Omit<Testimony, 'wanted' | 'isStale'> {
    const { closed, viewId: view, prepared, solved, failure } = this;
    return { closed, view, prepared, solved, failure };
  }

  /** The tick to solve next: past all that are closed, and not before one that a member waits at. */
  get next(): number {
    return Math.max(1, this.closed + 1, ...this.view.map(({ wanted }) => wanted));
  }

  /** Whether the last call's tick has yet to be solved, or to fail. */
  get isCallOpen(): boolean {
    return this.called.tick >= this.next;
  }

  isBehind(tick: number): boolean {
    return tick <= this.closed || this.view.some(({ wanted }) => wanted > tick);
  }

  /** Joins a view that may solve, and closes every tick that may already have a result. */
  enter(view: View, generation: number): void {
    for (const { closed, prepared, view: where } of view) {
      const isVoid = view.some((other) => other.view === where && other.prepared < prepared);
      this.closed = Math.max(this.closed, closed, isVoid ? NO_TICK : prepared);
    }
    this.view = view;
    this.viewId = `${generation} ${view[0].incarnation}`;
    this.prepared = NO_TICK;
  }

  noteCall(tick: number): void {
    this.called = { tick, count: tick === this.called.tick ? this.called.count + 1 : 1 };
  }

  notePrepared(tick: number): void {
    this.prepared = tick;
  }

  noteResult(tick: number): void {
    assert(tick > this.closed, `tick ${tick} got a result after it was closed`);
    this.closed = this.prepared = this.solved = tick;
    this.failure = undefined;
  }

  /** The last call has failed. Unless that `closes` its tick, all may call the same tick again. */
  noteFailure(account: string, closes: boolean): void {
    const { tick, count } = this.called;
    this.failure = { tick, call: count, account };
    if (closes) this.closed = tick;
  }

  /** The failure that a member reported for this tick, in its call number `call` or a later one. */
  failureAt(tick: number, call = 1): PeerError | undefined {
    const culprit = this.view.find(({ failure }) => failure?.tick === tick && failure.call >= call);
    return culprit?.failure && new PeerError(culprit.id, `${printable(culprit.failure.account)}.`);
  }

  /** Why the last call cannot be answered; undefined if it can. */
  refusal(wasBegun: boolean): Error | undefined {
    const { tick, count } = this.called;
    const failure = this.failureAt(tick, count);
    if (failure) return failure;
    if (!this.isBehind(tick)) return undefined;
    const { next } = this;
    const what =
      wasBegun && tick === this.closed
        ? 'was cut short where other sites may have its result, so it cannot be solved again'
        : `is behind${this.closed > tick ? ` tick ${this.closed}, which is over` : ''}`;
    return new TickError(
      tick,
      next,
      `tick ${tick} ${what}: the network is at tick ${next}. Go on from there.`,
    );
  }
}
