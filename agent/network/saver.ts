import type { Checkpoint } from '../store/checkpoint.js';
import type { Incarnation } from './incarnation.js';
import {
  CHECKPOINT_PACE,
  FIRST_CHECKPOINT_INTERVAL_MS,
  LAST_CHECKPOINT_INTERVAL_MS,
} from './limits.js';

/** Decides when a checkpoint is written. One write is under way at a time, beside the solve. */
export class Saver {
  private underWay: { incarnation: Incarnation; checkpoint: Checkpoint } | undefined;
  private intervalMs = FIRST_CHECKPOINT_INTERVAL_MS;
  private dueInMs = FIRST_CHECKPOINT_INTERVAL_MS;

  /** Without `write`, there is nothing to wait for, and every checkpoint counts as safe at once. */
  constructor(private readonly write?: (checkpoint: Checkpoint) => void) {}

  get isBusy(): boolean {
    return this.underWay !== undefined;
  }

  elapse(elapsedMs: number): void {
    this.dueInMs -= elapsedMs;
  }

  /**
   * Saves if the protocol waits for a checkpoint, or if one is due. An incarnation that is not yet
   * bound is never saved, so an agent started with the wrong flags keeps its old checkpoint.
   */
  consider(incarnation: Incarnation, isLastChance: boolean): void {
    if (this.underWay || !incarnation.isBound) return;
    const isAwaited =
      incarnation.securedMilestone !== incarnation.milestone || incarnation.owesAcknowledgement;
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
    if (underWay && underWay.incarnation === current) current.secure(underWay.checkpoint);
  }
}
