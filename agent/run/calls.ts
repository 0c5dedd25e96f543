import { InputError } from '../base/errors.js';
import { nearest, quote } from '../base/wording.js';
import type { Result } from '../result/result.js';

export interface SolveOptions<Blocks> {
  /** Only calls with the same tick are solved together. By default, one more than the last call's. */
  readonly tick?: number;
  /** What is left out stays as it was. */
  readonly blocks?: Blocks;
  /** Gives up on this solve, and leaves the network open. */
  readonly signal?: AbortSignal;
}

/** One agent or a whole network, which stays up between solves. */
export interface Open<Blocks, Answer = Result> {
  solve(options?: SolveOptions<Blocks>): Promise<Answer>;
  /** A solve that is under way is rejected. */
  close(): Promise<void>;
}

const KEYS = ['tick', 'blocks', 'signal'];

/** Checks a program's calls of `solve`, gives each its tick, and takes them one at a time. */
export class Calls<Blocks> {
  private queue: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly solve: (tick: number, options: SolveOptions<Blocks>) => Promise<Result>,
    private lastTick = 0,
  ) {}

  async next(options: SolveOptions<Blocks> = {}): Promise<Result> {
    if (typeof options !== 'object' || options === null || Array.isArray(options)) {
      throw new InputError('solve takes an object, such as {tick, blocks}.');
    }
    const stranger = Object.keys(options).find((key) => !KEYS.includes(key));
    if (stranger !== undefined) {
      throw new InputError(
        `${quote(stranger)} is an unknown option of solve. Did you mean "${nearest(stranger, KEYS)}"?`,
      );
    }
    const { tick = this.lastTick + 1 } = options;
    if (!Number.isSafeInteger(tick) || tick < 0) {
      throw new InputError(
        `tick must be a whole number that is 0 or more, not ${quote(String(tick))}.`,
      );
    }
    this.lastTick = tick;
    const result = this.queue.then(() => this.solve(tick, options));
    this.queue = result.catch(() => {});
    return result;
  }
}
