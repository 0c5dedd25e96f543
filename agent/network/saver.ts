import type { Checkpoint } from '../store/checkpoint.js';
import type { Incarnation } from './incarnation.js';
import {
  CHECKPOINT_PACE,
  FIRST_CHECKPOINT_INTERVAL_MS,
  LAST_CHECKPOINT_INTERVAL_MS,
} from './limits.js';

/** Decides when a checkpoint is written. One write is under way at a time, beside the solve. */
export class Saver {
  private underWay: { incarnation: Incarnation; checkpoint?: Checkpoint } | undefined;
  /** Whether the disk holds an incarnation that the run has left behind. */
  private holdsAbandoned = false;
  private intervalMs = FIRST_CHECKPOINT_INTERVAL_MS;
  private dueInMs = FIRST_CHECKPOINT_INTERVAL_MS;

  /** Without `write`, there is nothing to wait for, and every checkpoint counts as safe at once. */
  constructor(private readonly write?: (checkpoint: Checkpoint | undefined) => void) {}

  get isBusy(): boolean {
    return this.underWay !== undefined;
  }

  elapse(elapsedMs: number): void {
    this.dueInMs -= elapsedMs;
  }

  /** The run has begun again. The old checkpoint must go, or a restart would revive its answer. */
  abandon(incarnation: Incarnation): void {
    this.holdsAbandoned ||= this.write !== undefined && incarnation.isBound;
  }

  /**
   * Saves if the protocol waits for a checkpoint, or if one is due. An incarnation that is not yet
   * bound is never saved, so an agent started with the wrong flags keeps its old checkpoint.
   */
  consider(incarnation: Incarnation, isLastChance: boolean): void {
    if (this.underWay) return;
    const { holdsAbandoned } = this;
    this.holdsAbandoned = false;
    if (incarnation.isBound) this.saveIfDue(incarnation, isLastChance);
    else if (holdsAbandoned) {
      this.underWay = { incarnation };
      this.write?.(undefined);
    }
  }

  private saveIfDue(incarnation: Incarnation, isLastChance: boolean): void {
    const isAwaited =
      incarnation.secured?.hasFinished !== incarnation.hasFinished ||
      incarnation.owesAcknowledgement;
    const isDue =
      incarnation.hasMoved && this.write !== undefined && (isLastChance || this.dueInMs <= 0);
    if (!isAwaited && !isDue) return;
    if (!isAwaited) this.intervalMs = Math.min(2 * this.intervalMs, LAST_CHECKPOINT_INTERVAL_MS);
    const checkpoint = incarnation.checkpoint();
    if (this.write) {
      this.underWay = { incarnation, checkpoint };
      this.write(checkpoint);
    } else incarnation.secure(checkpoint);
  }

  /** A write has ended. It counts only if it was for `current`: the run may have begun again since. */
  written(current: Incarnation | undefined, costMs: number): void {
    const { underWay } = this;
    this.underWay = undefined;
    this.dueInMs = Math.max(this.intervalMs, CHECKPOINT_PACE * costMs);
    if (underWay?.checkpoint && underWay.incarnation === current)
      current.secure(underWay.checkpoint);
  }
}
