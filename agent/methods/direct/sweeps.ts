// Further sweeps with the factors that are there, for the datum and the whole covariance matrix.

import { NONE } from '../../algebra/vectors.js';
import type { Peers, Script } from '../../script/peers.js';
import type { Coordinates, Shares, Subtree } from './subtree.js';

/** A null vector for each dependent column of the network, in the order of a walk through the tree. */
export function* nullBasis(peers: Peers, subtree: Subtree, count: number): Script<Float64Array[]> {
  type Down = { first: number; vectors: readonly Float64Array[] };
  const { first, vectors } = yield* peers.fromParent<Down>(() => ({ first: 0, vectors: [] }));
  const nulls: Shares[] = [];
  for (let k = 0; k < count; k++) {
    const dependent = new Float64Array(subtree.dependentCount).map((_, at) =>
      Number(first + at === k),
    );
    nulls.push(subtree.back(subtree.zeros, vectors[k] ?? NONE, dependent));
    yield;
  }
  yield* peers.toChildren(
    (child): Down => ({
      first: subtree.children
        .slice(0, child)
        .reduce((sum, { dependentCount }) => sum + dependentCount, first + subtree.dependentCount),
      vectors: nulls.map(({ children }) => children[child]),
    }),
  );
  return nulls.map(({ own }) => own);
}

/** (HᵀH)⁻¹ times each vector, which is the sum of all the agents' `pulls`. */
export function* applyCovariance(
  peers: Peers,
  subtree: Subtree,
  pulls: readonly Float64Array[],
): Script<Float64Array[]> {
  const children = yield* peers.fromChildren<readonly Float64Array[]>();
  const solved: { coordinates: Coordinates; up: Float64Array }[] = [];
  for (const [k, own] of pulls.entries()) {
    solved.push(subtree.pull({ own, children: children.map((child) => child[k]) }));
    yield;
  }
  yield* peers.toParent(solved.map(({ up }) => up));
  const given = yield* peers.fromParent<readonly Float64Array[]>(() => []);
  const products: Shares[] = [];
  for (const [k, { coordinates }] of solved.entries()) {
    products.push(subtree.back(coordinates, given[k] ?? NONE));
    yield;
  }
  yield* peers.toChildren((child) => products.map(({ children }) => children[child]));
  return products.map(({ own }) => own);
}
