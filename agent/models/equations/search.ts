// From which starts a fit descends, and what is checked before its end is called the optimum.

import type { Solution } from '../../methods/method.js';
import type { Script } from '../../script/peers.js';
import type { FoundStarts } from '../model.js';
import { after, stalled } from '../passes.js';
import { definedAt } from './beginning.js';
import { MOST_STIFFNESS } from './constraints.js';
import type { EquationFitting, Iterate } from './iterate.js';
import { evaluateStart, unmovedIn } from './iterate.js';
import type { Descent, DescentOptions, Earlier } from './levenberg-marquardt.js';
import { descend } from './levenberg-marquardt.js';
import { Subproblem } from './subproblem.js';
import {
  BLAME_ON_JACOBIAN,
  doubtsOfRank,
  jitterOf,
  RANK_ALONE,
  refuseContradiction,
  whyUnsettled,
} from './verdict.js';

/** An unknown that never left its start is pushed so far as to move the fit by this share of the residual norm. */
const PUSH = 1e-3;
/** A stiff constraint leaves an unknown that it pins under this many times its error over the stiffness. */
const PINNED = 4;

/** A descent, and the solution that has its status and its statistics. */
interface Attempt {
  readonly descent: Descent;
  readonly solution: Solution;
}

export class Search {
  constructor(
    private readonly fitting: EquationFitting,
    private readonly options: DescentOptions,
  ) {}

  /**
   * `first` is at the warm start if there is one, and is undefined if that is outside the domain.
   * `found` has the solves that it took to find the cold start.
   */
  *from(first: Iterate | undefined, found?: FoundStarts['solved']): Script<Attempt> {
    const { fitting, options } = this;
    const { warm, cold } = fitting.starts;
    if (!warm) return yield* this.fromCold(first as Iterate, found);
    if (found && first) {
      // A new observation may put the last answer in another valley, which found starts allow for.
      const { iterate } = yield* evaluateStart(fitting, cold);
      if (iterate && iterate.residualNorm < first.residualNorm)
        return yield* this.fromCold(iterate, found);
    }
    let descent = first && (yield* descend(fitting, first, options, found));
    if (descent?.ending === 'settled') {
      const attempt = yield* this.conclude(descent);
      if (attempt.solution.status === 'converged') return attempt;
      descent = attempt.descent;
    }
    // The last answer no longer suits the data, so the stated start gets its turn.
    yield* definedAt(fitting.evaluator, cold);
    const { iterate } = yield* evaluateStart(fitting, cold);
    return yield* this.fromCold(iterate as Iterate, descent ?? found);
  }

  /**
   * Steps cannot tell a minimum from a maximum or a saddle, and only a start that lies exactly on one
   * stays there, as an angle of 0 may. So what has not moved is pushed, and the fit descends again.
   */
  private *fromCold(start: Iterate, earlier?: Earlier): Script<Attempt> {
    const { fitting, options } = this;
    const descent = yield* descend(fitting, start, options, earlier);
    const { ending, iterate, hasMoved } = descent;
    const isSuspect =
      ending === 'settled' &&
      !options.isLinear &&
      !iterate.isExact &&
      (iterate.hasUnmoved || !hasMoved);
    if (!isSuspect) return yield* this.conclude(descent);

    const { z, columnNorms, residualNorm } = iterate;
    const pushed = z.slice();
    const jitter = jitterOf(fitting);
    for (const k of hasMoved ? unmovedIn(fitting, iterate) : z.keys()) {
      // Points that start in one line stay there: a push would choose between their mirror images.
      const size = k < fitting.plainCount ? Math.abs(z[k]) || 1 : 0;
      pushed[k] +=
        PUSH *
        jitter[k] *
        (columnNorms[k] > 0 ? Math.min(residualNorm / columnNorms[k], size || Infinity) : size);
    }
    const { iterate: beside } = yield* evaluateStart(fitting, pushed);
    return yield* this.conclude(
      beside ? yield* descend(fitting, beside, options, descent) : descent,
    );
  }

  private *conclude(ended: Descent): Script<Attempt> {
    const {
      fitting,
      options: { isLinear },
    } = this;
    const { request, context } = fitting;
    const { ending, iterate } = ended;
    let attempt = { descent: ended, solution: ended.solution as Solution };
    const { status, notes, unique, rank } = attempt.solution;
    if (ending === 'contradiction') return yield* refuseContradiction(fitting, ended, isLinear);
    if (ending === 'unsettled') return failed(attempt, yield* whyUnsettled(fitting, ended));
    if (ending === 'failed-solve' && !isLinear && status === 'stalled')
      return failed(attempt, [...notes, BLAME_ON_JACOBIAN]);
    if (ending !== 'settled') return attempt;

    const mayBeSingular = !isLinear && unique !== true && !iterate.isExact;
    const lacksRank = mayBeSingular && rank === null;
    // Only the last solve has the whole of a datum whose points were placed.
    const lacksDatum = unique !== true && request.datum && fitting.starts.isFound;
    const wantsMore = request.unscaledErrors || request.covariance || context.settings.residuals;
    if (wantsMore || lacksRank || lacksDatum) {
      attempt = yield* this.withStatistics(attempt, lacksRank);
    }
    if (!mayBeSingular || attempt.solution.status !== 'converged') return attempt;
    const { doubts, passes } = yield* doubtsOfRank(fitting, attempt.descent, attempt.solution);
    attempt = { ...attempt, descent: { ...attempt.descent, passes } };
    return doubts.length > 0 ? failed(attempt, doubts) : attempt;
  }

  /**
   * One more solve at the answer, whose step is not taken. The give of a constraint adds to the variances,
   * so it is made as stiff as the method can bear.
   */
  private *withStatistics({ descent, solution }: Attempt, needsRank: boolean): Script<Attempt> {
    const { fitting, options } = this;
    const { iterate, weighting } = descent;
    const wanted = yield* options.statisticsAt(iterate.z);
    const request = {
      ...wanted,
      isAtAnswer: true,
      unscaledErrors: wanted.unscaledErrors || (needsRank && RANK_ALONE),
    };
    let { passes } = descent;
    function* solve(stiffness: number): Script<Solution> {
      fitting.begin(++passes);
      // Huber's covariance is a multiple of that for the stated weights.
      return yield* (yield* Subproblem.at(fitting, iterate, {
        ...weighting,
        scale: 0,
        stiffness,
      })).solve(request);
    }

    const stiff =
      fitting.constraintCount > 0 && fitting.abilities.bearsStiffRows
        ? yield* solve(MOST_STIFFNESS)
        : undefined;
    const isSound = stiff?.status === 'converged' && stiff.rank === solution.rank;
    const last = isSound
      ? {
          ...stiff,
          // Its notes would blame the data for the condition number that the stiffness makes.
          notes: solution.notes,
          unscaledErrors:
            stiff.unscaledErrors?.map((error, k) => {
              const share = error * iterate.columnNorms[k] * MOST_STIFFNESS;
              return share > 0 && share < PINNED ? 0 : error;
            }) ?? null,
        }
      : yield* solve(weighting.stiffness);
    const counted = after(solution, last);
    return { descent: { ...descent, passes, solution: counted }, solution: counted };
  }
}

function failed({ descent, solution }: Attempt, notes: readonly string[]): Attempt {
  const undetermined = solution.undetermined.map(() => 0);
  return {
    descent,
    solution: { ...stalled(solution, ...notes), unique: null, rank: null, undetermined },
  };
}
