// The upper tails of F and χ², which keep their digits however small they are. The library's own
// distributions have only lower tails, and its incomplete gamma function is off by 7e-3 at 24,000
// degrees of freedom.

/** From this shape on, three terms of Stirling's series are right to about 1e-14. */
const STIRLING_SHAPE = 30;

/** P(F > f). The incomplete beta function gets the smaller of x and 1 − x, since the larger has lost digits. */
export async function tailOfF(f: number, numerator: number, denominator: number): Promise<number> {
  const { default: betainc } = await import('@stdlib/math-base-special-betainc');
  const odds = (numerator * f) / denominator;
  if (odds > 1) return betainc(1 / (1 + odds), denominator / 2, numerator / 2);
  return odds <= 0 ? 1 : betainc(odds / (1 + odds), numerator / 2, denominator / 2, true, true);
}

/** P(χ² > value), which is Q(a, x) for half of each: DLMF 8.7.1 and 8.9.2. Some √a terms are needed. */
export function tailOfChiSquared(value: number, freedom: number): number {
  const [a, x] = [freedom / 2, value / 2];
  if (x === 0) return 1;
  const kernel = Math.exp(logKernel(a, x));
  return x < a + 1 ? 1 - kernel * lowerSeries(a, x) : kernel * upperFraction(a, x);
}

/** log(xᵃ e⁻ˣ / Γ(a)), arranged so that its large terms cancel before they are rounded. */
function logKernel(a: number, x: number): number {
  if (a < STIRLING_SHAPE) return logKernel(a + 1, x) + Math.log(a) - Math.log(x);
  const excess = (x - a) / a;
  const logRatio = x < a / 2 ? Math.log(x / a) : Math.log1p(excess);
  const stirling = (1 / 12 - (1 / 360 - 1 / (1260 * a * a)) / (a * a)) / a;
  return a * (logRatio - excess) + Math.log(a / (2 * Math.PI)) / 2 - stirling;
}

/** Σ xᵏ / (a (a + 1) … (a + k)) */
function lowerSeries(a: number, x: number): number {
  let sum = 0;
  for (let k = 1, term = 1 / a; term > Number.EPSILON * sum; k++) {
    sum += term;
    term *= x / (a + k);
  }
  return sum;
}

/** 1 / (x + 1 − a + 1 (a − 1) / (x + 3 − a + 2 (a − 2) / …)), by Lentz's method. */
function upperFraction(a: number, x: number): number {
  let [c, d] = [Infinity, 1 / (x + 1 - a)];
  let fraction = d;
  for (let k = 1, factor = 0; Math.abs(factor - 1) > 4 * Number.EPSILON; k++) {
    const [above, beside] = [k * (a - k), x + 2 * k + 1 - a];
    c = beside + above / c;
    d = 1 / (beside + above * d);
    factor = c * d;
    fraction *= factor;
  }
  return fraction;
}
