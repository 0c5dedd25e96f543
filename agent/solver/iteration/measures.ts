import type { AgentPlan } from '../../topology/plan-agent.js';
import type { Forcing } from '../local/local-system.js';
import type { Reading } from '../methods/method.js';
import { type Rows, residualOf } from '../rows.js';
import { sumOfSquares } from '../vectors.js';

/** What a check finds out about one solve: norms over the whole network, in scaled units. */
export type Measures = {
  /** The method's residual, computed afresh from the iterate. */
  residual: number;
  /** The same at a start from zero. */
  first: number;
  iterateNorm: number;
  multipliers: number;
  rhsNorm: number;
  /** ‖Hz − h‖ */
  misfit: number;
  /** ‖z − the known answer‖, or ‖z‖ where none is known. */
  distance: number;
  /** About 1/σ² for the least singular value σ of any agent's local system. */
  compliance: number;
};

const NAMES = [
  'residual',
  'first',
  'iterateNorm',
  'multipliers',
  'rhsNorm',
  'misfit',
  'distance',
  'compliance',
] as const;
export const MEASURE_COUNT = NAMES.length;

/** The least residual that rounding allows. */
export function roundingOf({ iterateNorm, rhsNorm, first }: Measures): number {
  return Number.EPSILON * (iterateNorm + Math.max(rhsNorm, first));
}

/** This agent's terms of the squared measures. An unknown counts at its owner alone. */
export function ownSquares(
  plan: AgentPlan,
  rows: Rows,
  forcing: Forcing,
  { residual, first, iterateNorm, multipliers, rowCost }: Reading,
  z: Float64Array,
  departure: Float64Array,
  response: Float64Array,
): number[] {
  const squares: Measures = {
    residual,
    first,
    iterateNorm,
    multipliers,
    compliance: sumOfSquares(ownedPart(plan, response)),
    rhsNorm: sumOfSquares(forcing.own) + sumOfSquares(forcing.shared),
    misfit: rowCost + sumOfSquares(residualOf({ matrix: rows.own.matrix, rhs: forcing.own }, z)),
    distance: sumOfSquares(ownedPart(plan, departure)),
  };
  return NAMES.map((name) => squares[name]);
}

export function measuresFrom(sums: Float64Array, start: number): Measures {
  const entries = NAMES.map((name, k) => [name, Math.sqrt(sums[start + k])]);
  return Object.fromEntries(entries) as Measures;
}

export function ownedPart(plan: AgentPlan, vector: Float64Array): Float64Array {
  return vector.map((value, position) => (plan.ownerLinks[position] < 0 ? value : 0));
}
