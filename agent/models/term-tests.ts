// Wald's test that all the unknowns of a term are 0: zᵀV⁻¹z, for their covariance V.

import { SparseBuilder } from '../algebra/sparse-matrix.js';
import { sumOfSquares } from '../algebra/vectors.js';
import type { AgentPlan } from '../topology/plan-agent.js';
import { positionsInOrder } from '../topology/plan-agent.js';
import { designsIn, type Topology } from '../topology/topology.js';
import { FullNoise } from './noise.js';

export interface Test {
  /** χ², or where the dispersion is estimated F, which is that over `degreesOfFreedom`. */
  readonly statistic: number;
  readonly degreesOfFreedom: number;
}

export const hasJointTerms = (topology: Topology): boolean =>
  designsIn(topology).some(({ unknownsByTerm }) =>
    [...unknownsByTerm.values()].some(({ length }) => length > 1),
  );

/**
 * For the agent's own terms that have several unknowns. `covariance` has NaN for an unknown with no
 * estimate. One whose column is empty is left out, as R drops a level that no row has.
 */
export function termTestsOf(
  plan: AgentPlan,
  z: Float64Array,
  covariance: readonly Float64Array[],
  { isF, runaways }: { readonly isF: boolean; readonly runaways?: Uint8Array },
): Map<string, Test> {
  const order = positionsInOrder(plan);
  const entry = (a: number, b: number) => covariance[a][order.indexOf(b)];
  const tests = new Map<string, Test>();
  for (const [term, names] of designsIn({ agents: [plan.spec] }).flatMap((design) => [
    ...design.unknownsByTerm,
  ])) {
    const all = names.map((name) => plan.positions.get(name) as number);
    const tested = all.filter((position) => !Number.isNaN(entry(position, position)));
    if (all.length < 2 || tested.length === 0 || all.some((position) => runaways?.[position]))
      continue;
    const upper = tested.flatMap((a, i) => tested.slice(i).map((b) => entry(a, b)));
    const noise = new FullNoise(tested.length, Float64Array.from(upper));
    if (noise.firstInvalid >= 0) continue;
    const whitened = Float64Array.from(tested, (position) => z[position]);
    const noColumns = new SparseBuilder(0);
    for (const _ of tested) noColumns.endRow();
    noise.whiten(noColumns.build(), whitened);
    const statistic = sumOfSquares(whitened) / (isF ? tested.length : 1);
    tests.set(term, { statistic, degreesOfFreedom: tested.length });
  }
  return tests;
}
