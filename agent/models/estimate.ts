// What the three kinds of fit have in common: what they are given, and what they hand back.
import type { Storable } from '../base/storable.js';
import type { Request, Seam, Solution } from '../methods/method.js';
import type { Context } from '../script/context.js';
import type { Peers, Script } from '../script/peers.js';
import type { Observations } from './observations.js';

export interface Fitting {
  readonly context: Context;
  readonly seam: Seam;
  readonly observations: Observations;
  /** What is wanted of the last solve, the leverages apart. */
  readonly request: Request;
  /** Says which pass this is, for the progress. */
  begin(pass: number): void;
}

export interface Estimate {
  /** With the rounds of all passes, and with the status and the notes of the whole fit. */
  readonly solution: Solution;
  /** Of the response, in a least squares fit that has one: what R² measures the residual by. */
  readonly totalSquares?: number;
  /** Whether the residuals of a least squares fit are nothing but rounding. */
  readonly isExact?: boolean;
  /** The weighted solves that a reweighted fit took. */
  readonly passes?: number;
  /** Huber's scale, and what stands for σ in his standard errors if the rank is known. */
  readonly huber?: { readonly scale: number; readonly rootDispersion: number | null };
  readonly likelihood?: { readonly deviance: number; readonly nullDeviance: number };
}

/** A solve with all that was asked for. `scales` and `rhs` are as `rowsFor` takes them. */
export function* solveInFull(
  { context, seam, observations, request }: Fitting,
  scales: Float64Array,
  rhs?: Float64Array,
  warmStart = request.warmStart,
): Script<Solution> {
  const rows = yield* observations.rowsFor(scales, rhs);
  const leveragesOf = context.settings.residuals ? observations.privateRows(scales) : undefined;
  return yield* seam.solve(rows, { ...request, leveragesOf, warmStart });
}

/** A solve on the way, for z alone. */
export function* solvePass(
  { seam, observations, request }: Fitting,
  scales: Float64Array,
  rhs: Float64Array | undefined,
  warmStart: Storable | undefined,
): Script<Solution> {
  const rows = yield* observations.rowsFor(scales, rhs);
  return yield* seam.solve(rows, { unscaledErrors: false, terms: request.terms, warmStart });
}

/** Counts a solve's rounds on from those of the solves before it. */
export function after(earlier: Solution, solution: Solution): Solution {
  const history = solution.history.map(([round, at]) => [earlier.rounds + round, at] as const);
  return { ...solution, rounds: earlier.rounds + solution.rounds, history };
}

export function stalled(solution: Solution, ...notes: string[]): Solution {
  return { ...solution, status: 'stalled', errorEstimate: null, notes };
}

/**
 * Takes a state from pass to pass, until it is over. A checkpoint holds the latest state and the
 * messages of one pass, however many came before.
 */
export function* repeat<State extends Storable & { readonly isOver: boolean }>(
  peers: Peers,
  first: () => Script<State>,
  next: (state: State) => Script<State>,
): Script<State> {
  const kept = peers.remember<{ states: State[] }>(() => ({ states: [] }));
  function* pass(): Script<boolean> {
    kept.states = [yield* kept.states.length > 0 ? next(kept.states[0]) : first()];
    return kept.states[0].isOver;
  }
  for (let isOver = false; !isOver; ) isOver = yield* peers.once(pass);
  return kept.states[0];
}

/** A masked sum has no room for Infinity or NaN, and no sum of this may overflow. */
export const MAX_TERM = 1e300;

export function boundedTerms(...values: number[]): Float64Array {
  return Float64Array.from(values, (value) => (Math.abs(value) < MAX_TERM ? value : MAX_TERM));
}
