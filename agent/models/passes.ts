// What the fits that take several passes have in common.
import type { Storable } from '../base/storable.js';
import type { Seam, Solution } from '../methods/method.js';
import type { Peers, Script } from '../script/peers.js';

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

export function* sumInParts(seam: Seam, terms: Float64Array, width: number): Script<Float64Array> {
  const totals = new Float64Array(terms.length);
  for (let at = 0; at < terms.length; at += width)
    totals.set(yield* seam.sum(terms.slice(at, at + width)), at);
  return totals;
}
