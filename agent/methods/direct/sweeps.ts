// A further pair of sweeps with the same factors, for the datum, the whole covariance matrix, and a
// model's own use.

import { joined, NONE } from '../../algebra/vectors.js';
import type { Peers, Script } from '../../script/peers.js';
import type { KeptFactors } from '../method.js';
import type { Coordinates, Descent, Subtree } from './subtree.js';

type Parcel = { readonly vectors: readonly Float64Array[]; readonly totals: Float64Array };

/**
 * (HᵀH)⁻¹p for each vector p, which is the sum of all the agents' `pulls`. `termsOf` makes terms
 * to add up from this agent's part of each R⁻ᵀp, which is known on the way up.
 */
export function* applyCovariance(
  peers: Peers,
  subtree: Subtree,
  pulls: readonly Float64Array[],
  termsOf?: (images: readonly Float64Array[]) => Float64Array,
): Script<Parcel> {
  const firsts = yield* subtree.own.pullAll(pulls);
  const children = yield* peers.fromChildren<Parcel>();
  const solved: { coordinates: Coordinates; up: Float64Array }[] = [];
  for (const [k, first] of firsts.entries()) {
    const below = children.map(({ vectors }) => vectors[k]);
    solved.push(subtree.pull(first, below));
    yield;
  }
  const own = termsOf?.(solved.map(({ coordinates }) => joined(coordinates))) ?? NONE;
  const subtotal = own.map((term, k) =>
    children.reduce((sum, { totals }) => sum + totals[k], term),
  );
  yield* peers.toParent({ vectors: solved.map(({ up }) => up), totals: subtotal } satisfies Parcel);

  const { vectors: given, totals } = yield* peers.fromParent<Parcel>(() => ({
    vectors: [],
    totals: subtotal,
  }));
  const products: Descent[] = [];
  for (const [k, { coordinates }] of solved.entries()) {
    products.push(subtree.back(coordinates, given[k] ?? NONE));
    yield;
  }
  yield* peers.toChildren(
    (child): Parcel => ({ vectors: products.map(({ children }) => children[child]), totals }),
  );
  return { vectors: yield* subtree.own.finishAll(products), totals };
}

export function keptFactors(peers: Peers, subtree: Subtree): KeptFactors {
  return {
    *solve(gradient, termsOf) {
      let image: Float64Array = NONE;
      const { vectors, totals } = yield* applyCovariance(peers, subtree, [gradient], (images) => {
        [image] = images;
        return termsOf(image);
      });
      return { step: vectors[0], image, totals };
    },
  };
}
