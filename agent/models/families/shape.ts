// The negative binomial's θ for given means, by maximum likelihood, as in `MASS::theta.ml`.
import type { Seam } from '../../methods/method.js';
import type { Script } from '../../script/peers.js';
import { boundedTerms } from '../passes.js';
import { digamma, trigamma } from './gamma.js';

const MAX_STEPS = 60;
/** In log θ. Newton's next step would be about the square of one that has settled. */
const STEP = { settled: 1e-5, longest: 2 };
/** Where θ is this many times the usual mean, the variance is Poisson's to six digits. */
const POISSON_RATIO = 1e6;

export interface Counts {
  readonly response: Float64Array;
  readonly means: Float64Array;
  /** The root of each row's weight. */
  readonly scales: Float64Array;
}

/** Infinity if the counts vary no more than Poisson's do, and NaN if it does not settle. */
export function* shapeOf(seam: Seam, counts: Counts, guess: number): Script<number> {
  const [excess, squares, means] = yield* seam.sum(
    sumsOver(counts, (y, mean) => [(y - mean) ** 2 - y, mean * mean, mean]),
  );
  // Twice the slope of the likelihood in 1/θ, at 0.
  if (!(excess > 0)) return Infinity;
  const largest = (POISSON_RATIO * squares) / means;
  let theta = Number.isFinite(guess) ? guess : Math.min(squares / excess, largest);
  for (let [steps, below, above] = [0, 0, Infinity]; steps < MAX_STEPS; steps++) {
    const [score, slope] = yield* seam.sum(sumsOver(counts, derivativesAt(theta)));
    if (score > 0 && theta >= largest) return Infinity;
    if (score > 0) below = theta;
    else above = theta;
    const curvature = score + theta * slope;
    const newton = curvature < 0 ? -score / curvature : Math.sign(score) * STEP.longest;
    const next = theta * Math.exp(Math.max(-STEP.longest, Math.min(newton, STEP.longest)));
    if (Math.abs(newton) < STEP.settled || above < below * (1 + STEP.settled)) return next;
    theta = next > below && next < above ? next : Math.sqrt(below * above);
  }
  return Number.NaN;
}

/** The first two of a row's log-likelihood, by θ. */
function derivativesAt(theta: number): (y: number, mean: number) => number[] {
  const [first, second] = [digamma(theta), trigamma(theta)];
  return (y, mean) => {
    const sum = theta + mean;
    return [
      digamma(theta + y) - first - Math.log1p(mean / theta) + (mean - y) / sum,
      trigamma(theta + y) - second + mean / (theta * sum) + (y - mean) / (sum * sum),
    ];
  };
}

function sumsOver(
  { response, means, scales }: Counts,
  termsOf: (y: number, mean: number) => number[],
): Float64Array {
  const sums = termsOf(0, 1).map(() => 0);
  for (let row = 0; row < scales.length; row++) {
    if (scales[row] === 0) continue;
    const terms = termsOf(response[row], means[row]);
    for (let k = 0; k < sums.length; k++) sums[k] += scales[row] ** 2 * terms[k];
  }
  return boundedTerms(...sums);
}
