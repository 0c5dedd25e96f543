// A further pair of sweeps with the same factors, for the datum and the whole covariance matrix.

import { dot, joined, NONE } from '../../algebra/vectors.js';
import type { Peers, Script } from '../../script/peers.js';
import type { Coordinates, Shares, Subtree } from './subtree.js';

type Parcel = { readonly vectors: readonly Float64Array[]; readonly gram: Float64Array };

/**
 * (HᵀH)⁻¹p for each vector p, which is the sum of all the agents' `pulls`. With `wantsGram`, also each
 * pᵀ(HᵀH)⁻¹q, row by row. That is (R⁻ᵀp)ᵀ(R⁻ᵀq), so it is known on the way up.
 */
export function* applyCovariance(
  peers: Peers,
  subtree: Subtree,
  pulls: readonly Float64Array[],
  wantsGram = false,
): Script<Parcel> {
  const children = yield* peers.fromChildren<Parcel>();
  const solved: { coordinates: Coordinates; up: Float64Array }[] = [];
  for (const [k, own] of pulls.entries()) {
    solved.push(subtree.pull({ own, children: children.map(({ vectors }) => vectors[k]) }));
    yield;
  }
  const whole = wantsGram ? solved.map(({ coordinates }) => joined(coordinates)) : [];
  const own = Float64Array.from(whole.flatMap((p) => whole.map((q) => dot(p, 0, q, 0, q.length))));
  const subtotal = own.map((term, k) => children.reduce((sum, { gram }) => sum + gram[k], term));
  yield* peers.toParent({ vectors: solved.map(({ up }) => up), gram: subtotal } satisfies Parcel);

  const { vectors: given, gram } = yield* peers.fromParent<Parcel>(() => ({
    vectors: [],
    gram: subtotal,
  }));
  const products: Shares[] = [];
  for (const [k, { coordinates }] of solved.entries()) {
    products.push(subtree.back(coordinates, given[k] ?? NONE));
    yield;
  }
  yield* peers.toChildren(
    (child): Parcel => ({ vectors: products.map(({ children }) => children[child]), gram }),
  );
  return { vectors: products.map(({ own }) => own), gram };
}
