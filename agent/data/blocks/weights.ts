import type { BlockSpec } from '../../topology/topology.js';
import type { Row } from './source.js';

/** The square root of the weight that a row's weight or σ stands for. */
export function scaleOf({ sigma }: BlockSpec, weighting: number): number {
  return sigma ? 1 / weighting : Math.sqrt(weighting);
}

/** Why a row cannot have this weight or σ, if it cannot. */
export function faultOfWeighting(
  spec: BlockSpec,
  weighting: number,
  row: Row,
  rhs: number,
): string | undefined {
  const name = spec.sigma ? 'standard deviation' : 'weight';
  if (weighting < 0 || (spec.sigma && weighting === 0)) {
    return `the ${name} is ${weighting}. It must be ${spec.sigma ? 'above 0' : '0 or more'}.`;
  }
  let largest = Math.max(1, Math.abs(rhs));
  for (const value of row.values) largest = Math.max(largest, Math.abs(value));
  if (largest * scaleOf(spec, weighting) !== Number.POSITIVE_INFINITY) return undefined;
  return `with the ${name} ${weighting}, the row is too large for a finite number. Change its units.`;
}
