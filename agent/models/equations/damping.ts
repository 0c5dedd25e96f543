// How strongly Levenberg–Marquardt damps its steps. λ follows Nielsen's rule, as in Madsen, Nielsen and
// Tingleff, Methods for Non-Linear Least Squares Problems (2004), section 3.2. But it is 0 at first
// and at last: a good start needs no damping, and only an undamped step shows how near the optimum is.
import { MAX_TERM } from '../passes.js';

/** The first λ where an undamped step fails. A network's weak modes feel even a small one. */
const FIRST_LAMBDA = { plain: 0.1, indexed: 1e-3 };
const LEAST_LAMBDA = 1e-20;
/** The most that λ falls by in one step. */
const FASTEST_FALL = 10;
/** The shares of the predicted gain that a step must make. An undamped one may leap to another valley. */
const LEAST_GAIN = { damped: 1e-3, undamped: 0.5 };
/** To change a plain unknown by its whole size is damped as if it moved the fit by this many residual norms. */
const COST_OF_WHOLE_SIZE = 10;
/** A plain unknown's size falls by at most this factor in a step, so that it can cross 0. */
const SIZE_MEMORY = 0.8;

export type Damping = {
  readonly lambda: number;
  /** The λ to return to when an undamped step fails. */
  readonly fallback: number;
  /** What λ is multiplied by at the next failure. */
  readonly growth: number;
  /** By unknown: the recent size of a plain one, and the largest column norm so far of an indexed one. */
  readonly memory: Float64Array;
};

type Place = { readonly z: Float64Array; readonly columnNorms: Float64Array };

/** An agent's plain unknowns come before its indexed ones. */
export class Damper {
  constructor(
    private readonly plainCount: number,
    private readonly isNetwork: boolean,
  ) {}

  first(place: Place): Damping {
    const fallback = this.isNetwork ? FIRST_LAMBDA.indexed : FIRST_LAMBDA.plain;
    return {
      lambda: 0,
      fallback,
      growth: 2,
      memory: this.remember(new Float64Array(place.z.length), place),
    };
  }

  /**
   * √λ D, or undefined if λ is 0. D is Moré's scaling by column norms. But an unknown whose column is
   * faint would then be free to fly off to where it has no effect at all, as a rate does in exp(−b x).
   * So a plain unknown's relative change is damped too. A coordinate's size means nothing.
   */
  roots(
    { lambda, memory }: Damping,
    columnNorms: Float64Array,
    residualNorm: number,
  ): Float64Array | undefined {
    if (lambda === 0) return undefined;
    return memory.map((remembered, k) => {
      const relative = remembered > 0 ? (COST_OF_WHOLE_SIZE * residualNorm) / remembered : 0;
      const scale = k < this.plainCount ? Math.max(columnNorms[k], relative) : remembered;
      return Math.min(Math.sqrt(lambda) * (scale || 1), MAX_TERM);
    });
  }

  /** `gain` is the fall of the cost, as a share of what the linear model predicted. */
  accepts({ lambda }: Damping, gain: number): boolean {
    return gain > (lambda > 0 ? LEAST_GAIN.damped : LEAST_GAIN.undamped);
  }

  /** After a step that `isShort`, the next is undamped. */
  afterSuccess(damping: Damping, gain: number, isShort: boolean, place: Place): Damping {
    const lambda =
      damping.lambda * Math.max(1 / FASTEST_FALL, 1 - (2 * Math.min(gain, 1) - 1) ** 3);
    return {
      lambda: isShort || lambda < LEAST_LAMBDA ? 0 : lambda,
      fallback: lambda || damping.fallback,
      growth: 2,
      memory: this.remember(damping.memory, place),
    };
  }

  afterFailure(damping: Damping): Damping {
    const { lambda, fallback, growth } = damping;
    return lambda === 0
      ? { ...damping, lambda: fallback }
      : { ...damping, lambda: lambda * growth, growth: 2 * growth };
  }

  private remember(memory: Float64Array, { z, columnNorms }: Place): Float64Array {
    return memory.map((remembered, k) =>
      k < this.plainCount
        ? Math.max(Math.abs(z[k]), SIZE_MEMORY * remembered)
        : Math.max(columnNorms[k], remembered),
    );
  }
}
