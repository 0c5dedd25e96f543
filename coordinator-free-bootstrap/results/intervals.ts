import type { Result } from '../../agent/store/result.js';

export interface Estimate {
  readonly name: string;
  readonly value: number;
  readonly isUndetermined: boolean;
  /** Absent if not asked for; null where there can be no estimate. */
  readonly standardError?: number | null;
  /** The 95% confidence interval. */
  readonly interval?: readonly [lower: number, upper: number];
}

const CONFIDENCE = 0.95;
/** The normal distribution's quantile at 0.975. */
const Z = 1.959963984540054;
/** From here on, the expansion's first omitted term is below 1e-15. */
const MIN_EXPANDED_FREEDOM = 1000;

/** A result's unknowns in its own order, each with its interval if it has one. */
export function estimatesOf(result: Result): Estimate[] {
  const errors = new Map(Object.entries(result.standardErrors ?? {}));
  const undetermined = new Set(result.undetermined);
  const factor = result.degreesOfFreedom ? studentQuantile(result.degreesOfFreedom) : undefined;
  return Object.entries(result.solution).map(([name, value]) => {
    const standardError = errors.get(name);
    const estimate = { name, value, isUndetermined: undetermined.has(name), standardError };
    if (typeof standardError !== 'number' || factor === undefined) return estimate;
    const margin = factor * standardError;
    return { ...estimate, interval: [value - margin, value + margin] };
  });
}

/** The t for which P(|T| ≤ t) = 95%, for a whole number of degrees of freedom. */
export function studentQuantile(freedom: number): number {
  if (freedom >= MIN_EXPANDED_FREEDOM) return expandedQuantile(freedom);
  // Bisection on the angle θ = atan(t / √ν), down to neighbouring doubles.
  let [low, high] = [0, Math.PI / 2];
  for (let angle = high / 2; low < angle && angle < high; angle = (low + high) / 2) {
    if (coverage(angle, freedom) < CONFIDENCE) low = angle;
    else high = angle;
  }
  return Math.sqrt(freedom) * Math.tan(high);
}

/** P(|T| ≤ √ν tan θ), which for whole ν is a finite series in cos θ. */
function coverage(angle: number, freedom: number): number {
  const cosine = Math.cos(angle);
  const isOdd = freedom % 2 === 1;
  let term = isOdd ? cosine : 1;
  let sum = 0;
  for (let power = freedom % 2; power <= freedom - 2; power += 2) {
    sum += term;
    term *= (cosine * cosine * (power + 1)) / (power + 2);
  }
  const series = Math.sin(angle) * sum;
  return isOdd ? (2 / Math.PI) * (angle + series) : series;
}

/** The Cornish–Fisher expansion about the normal quantile, in powers of 1/ν. */
function expandedQuantile(freedom: number): number {
  const terms = [
    Z,
    (Z ** 3 + Z) / 4,
    (5 * Z ** 5 + 16 * Z ** 3 + 3 * Z) / 96,
    (3 * Z ** 7 + 19 * Z ** 5 + 17 * Z ** 3 - 15 * Z) / 384,
    (79 * Z ** 9 + 776 * Z ** 7 + 1482 * Z ** 5 - 1920 * Z ** 3 - 945 * Z) / 92160,
  ];
  return terms.reduceRight((sum, term) => sum / freedom + term);
}
