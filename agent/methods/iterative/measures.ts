import { sumOfSquares } from '../../algebra/vectors.js';
import type { AgentPlan } from '../../topology/plan-agent.js';
import { type Rows, residualOf } from '../rows.js';
import type { RightHandSide } from './local-system.js';

/** What a check finds out about one solve: norms over the whole network, in scaled units. */
export type Measures = {
  /** The scheme's residual, computed afresh from the iterate. */
  residual: number;
  /** The scheme's residual at a start from zero. */
  first: number;
  iterateNorm: number;
  multipliers: number;
  rhsNorm: number;
  /** ‖Hz − h‖ */
  misfit: number;
  /** ‖z − the known answer‖, or ‖z‖ where none is known. */
  distance: number;
};

const NAMES = [
  'residual',
  'first',
  'iterateNorm',
  'multipliers',
  'rhsNorm',
  'misfit',
  'distance',
] as const;
export const MEASURE_COUNT = NAMES.length;

/** The least residual that rounding allows. */
export function roundingOf({ iterateNorm, rhsNorm, first }: Measures): number {
  return Number.EPSILON * (iterateNorm + Math.max(rhsNorm, first));
}

export function noiseOf(measures: Measures): number {
  return Math.max(measures.residual, roundingOf(measures));
}

/** This agent's terms of the squared measures. An unknown counts at its owner alone. */
export function ownSquares(
  plan: AgentPlan,
  rows: Rows,
  given: RightHandSide,
  { residual, first, iterateNorm, multipliers, rowCost }: Reading,
  z: Float64Array,
  error: Float64Array,
): number[] {
  const squares: Measures = {
    residual,
    first,
    iterateNorm,
    multipliers,
    rhsNorm: sumOfSquares(given.own) + sumOfSquares(given.shared),
    misfit: rowCost + sumOfSquares(residualOf({ matrix: rows.own.matrix, rhs: given.own }, z)),
    distance: sumOfSquares(ownedPart(plan, error)),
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

/** An agent's view of one solve. The numbers are squares, to be summed over the network. */
export interface Reading {
  /** The scheme's residual, computed from the iterate and not by a recurrence. */
  readonly residual: number;
  /** The scheme's residual at a start from zero. */
  readonly first: number;
  readonly iterateNorm: number;
  /** ‖λ‖², in the units of h; 0 from a scheme whose λ cannot drift. */
  readonly multipliers: number;
  /** Σ w u² over the shared rows. */
  readonly rowCost: number;
}
