// Two processes that run as one agent. Its neighbours let one in at a time, so a second copy takes
// over while the first is paused or cut off, and the results then have that copy's data.
import { listSome } from '../base/wording.js';
import { RIVALRY_MS } from '../network/limits.js';

/** The neighbours that seem to have two copies. */
export class Copies {
  /** By id: for how much longer the evidence stands. */
  private readonly remainingMs = new Map<string, number>();

  get ids(): string[] {
    return [...this.remainingMs.keys()].sort();
  }

  /**
   * A new process has come. It is suspect if the last one fell silent and ran somewhere else: one
   * that is started again runs in the same place, or follows a connection that was closed.
   */
  noteSuccessor(id: string, isSuspect: boolean): void {
    if (isSuspect) this.remainingMs.set(id, Infinity);
    else this.remainingMs.delete(id);
  }

  /** A process that was replaced has called again, which proves that two are running. */
  noteRival(id: string): void {
    this.remainingMs.set(id, RIVALRY_MS);
  }

  elapse(elapsedMs: number): void {
    for (const [id, ms] of this.remainingMs) {
      if (ms > elapsedMs) this.remainingMs.set(id, ms - elapsedMs);
      else this.remainingMs.delete(id);
    }
  }
}

/** For the results, and for the log of every agent in them. */
export function noteOnCopies(ids: readonly string[]): string {
  return (
    `A SECOND COPY of ${listSome(ids)} has taken the place of the first, and its data are used. ` +
    'Stop the copy that is wrong. If the first is gone for good, start the second again.'
  );
}

export function warningOfContest(ids: readonly string[]): string {
  return `A SECOND COPY of ${listSome(ids)} holds some of its links, and the first holds others, so nothing can be solved. Stop the copy that is wrong.`;
}

/** For the log of the copy that was replaced. */
export function warningOfDisplacement(id: string): string {
  return `A SECOND COPY of ${id} has taken the place of this one, and its data are used. Stop the copy that is wrong.`;
}
