// The equations of meters: Abur and Expósito, Power System State Estimation (2004), section 2.6.
// At the bus i, with θₖ = vaᵢ − vaₖ, the active power into a branch or into the whole grid is
//
//   P = vmᵢ² G + Σₖ vmᵢ vmₖ (Gₖ cos θₖ + Bₖ sin θₖ)
//
// The reactive power is the same, with each admittance G + iB turned into −B + iG.

import { parseEquations } from '../../formula/equations.js';
import type { CodedEquations, EquationSpec } from '../../topology/topology.js';
import { type Admittance, RADIANS_PER_DEGREE } from './grid.js';

export const METER_TYPES = ['p', 'q', 'v', 'va'] as const;
export type MeterType = (typeof METER_TYPES)[number];

/** What a meter's equation reads, beside its value. */
export interface Terms {
  /** Its own bus, and then the others. */
  readonly buses: readonly string[];
  /** For a power, one for each bus. */
  readonly admittances: readonly Admittance[];
}

/** The numbers are the reading, G, and then each Gₖ and Bₖ. The unknowns are each bus's vm and va. */
const power: CodedEquations = (
  numbers,
  start,
  state,
  { values, jacobian, magnitudes, observed },
) => {
  const [reading, own, vm] = [numbers[start], numbers[start + 1], state[0]];
  let inPhase = 0;
  let byOwnAngle = 0;
  for (let k = 2; k < state.length; k += 2) {
    const theta = (state[1] - state[k + 1]) * RADIANS_PER_DEGREE;
    const cos = Math.cos(theta);
    const sin = Math.sin(theta);
    const along = numbers[start + k] * cos + numbers[start + k + 1] * sin;
    const across = numbers[start + k] * sin - numbers[start + k + 1] * cos;
    jacobian[k] = vm * along;
    jacobian[k + 1] = vm * state[k] * across * RADIANS_PER_DEGREE;
    inPhase += state[k] * along;
    byOwnAngle -= jacobian[k + 1];
  }
  jacobian[0] = 2 * vm * own + inPhase;
  jacobian[1] = byOwnAngle;
  values[0] = vm * (vm * own + inPhase) - reading;
  observed[0] = reading;
  magnitudes[0] = Math.abs(reading) + vm * vm * Math.abs(own);
};

/** Gives the numbers that follow the reading. */
export function pushAdmittances(type: MeterType, { admittances }: Terms, numbers: number[]): void {
  for (const [k, [g, b]] of admittances.entries()) {
    numbers.push(type === 'p' ? g : -b);
    if (k > 0) numbers.push(type === 'p' ? b : g);
  }
}

export function meterEquation(type: MeterType, isFlow: boolean, busCount: number): EquationSpec {
  const key = (isFlow ? ['bus', 'to'] : ['bus']).map((label, k) => [label, k] as const);
  const shared = { sigmas: [], exact: false, periods: [type === 'va' ? 360 : 0] };
  if (type === 'v' || type === 'va') {
    const list = parseEquations([type === 'v' ? 'v ~ vm[bus]' : 'va ~ va[bus]'], new Set());
    return { ...list, ...shared, equations: [{ ...list.equations[0], key }] };
  }
  const others = Array.from({ length: busCount - 1 }, (_, k) => k + 1);
  const idColumns = ['bus', ...others.map((k) => (isFlow ? 'to' : `neighbour ${k}`))];
  return {
    ...shared,
    equations: [{ text: type, sides: [type, isFlow ? 'flow' : 'injection'], key }],
    numberColumns: ['value', 'G', ...others.flatMap((k) => [`G${k}`, `B${k}`])],
    idColumns,
    unknowns: idColumns.flatMap((_, idColumn) => ['vm', 'va'].map((name) => ({ name, idColumn }))),
    code: power,
  };
}
