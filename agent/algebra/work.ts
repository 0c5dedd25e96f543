/**
 * A long computation that pauses every few milliseconds of arithmetic, so that whoever drives it
 * can answer heartbeats and signals. Where it pauses never changes its result.
 */
export type Work<Result> = Generator<void, Result, void>;

/** Runs work to its end without pausing. */
export function complete<Result>(work: Work<Result>): Result {
  for (;;) {
    const step = work.next();
    if (step.done) return step.value;
  }
}

/** A few milliseconds of arithmetic. */
const OPERATIONS_PER_PAUSE = 4e6;

/** Counts operations, not time, to tell work when to pause. */
export class Pace {
  private operations = 0;

  isDueAfter(operations: number): boolean {
    this.operations += operations;
    if (this.operations < OPERATIONS_PER_PAUSE) return false;
    this.operations = 0;
    return true;
  }
}
