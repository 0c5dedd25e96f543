/**
 * The solver's whole view of the world: an ordered stream of frames to and from each neighbour.
 * Links are numbered as in `AgentPlan.links`.
 *
 * The solver moves in steps. In a step it sends and takes at most one frame on each link, and its
 * state changes only together with `commit`. So the state, with the counts of frames at the last
 * commit, is a checkpoint at any moment: a solver restored from it sends the same frames again.
 */
export interface Channels {
  /** Sends a copy of the first `length` values. */
  send(link: number, values: Float64Array, length: number): void;
  /** Copies the next frame, which must hold `length` values, or returns false if it is not here. */
  receive(link: number, into: Float64Array, length: number): boolean;
  /** Sends a frame whose length the receiver need not know: any whole number of doubles. */
  post(link: number, bytes: Uint8Array): void;
  /** The next frame, which the caller may keep and must not change, if it is here. */
  take(link: number): Uint8Array | undefined;
  commit(): void;
}
