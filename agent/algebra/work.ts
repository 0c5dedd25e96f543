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
