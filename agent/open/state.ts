import assert from 'node:assert';
import type { Block } from '../data/block.js';
import type { Protocol } from '../network/protocol.js';
import type { Attempt } from './attempt.js';
import type { Subnetwork } from './subnetwork.js';

/** A tick that this agent is to solve, from the asking until its result or its failure. */
export interface Call {
  readonly tick: number;
  readonly blocks: readonly Block[];
  ageMs: number;
  wasBegun: boolean;
}

/** Where an open session stands. Every generation takes it back to `changingView`. */
export type State =
  /** It has yet to read its ledger, so it cannot answer a view change. */
  | { readonly name: 'reading' }
  | { readonly name: 'changingView' }
  /** The view is complete, but its members may not solve, for the reason in `error`. */
  | { readonly name: 'tooFew'; readonly error: unknown }
  | { readonly name: 'idle'; readonly subnetwork: Subnetwork }
  | Solving
  | { readonly name: 'ended'; readonly lastPhase: Protocol['phase'] };

export interface Solving {
  readonly name: 'solving';
  readonly subnetwork: Subnetwork;
  readonly call: Call;
  readonly attempt: Attempt;
}

const TRANSITIONS: Readonly<Record<State['name'], readonly State['name'][]>> = {
  reading: ['changingView', 'ended'],
  changingView: ['idle', 'tooFew', 'ended'],
  tooFew: ['changingView', 'ended'],
  idle: ['solving', 'changingView', 'ended'],
  solving: ['idle', 'ended'],
  ended: [],
};

export function transition(from: State, to: State): State {
  assert(
    TRANSITIONS[from.name].includes(to.name),
    `a session went from ${from.name} to ${to.name}`,
  );
  return to;
}

export function phaseOf(state: State): Protocol['phase'] {
  switch (state.name) {
    case 'changingView':
    case 'tooFew':
      return 'connecting';
    case 'solving':
      return undefined;
    case 'ended':
      return state.lastPhase;
    default:
      return state.name;
  }
}
