// Generalised linear models: McCullagh and Nelder (1989), chapters 2, 4 and 6. A family is three
// separate things: a link, a distribution with its variance function, and a dispersion. y is a row's
// response, η its linear predictor, and μ its fitted mean.

import { logGamma } from './gamma.js';
import { type Fitted, type Link, log, logit } from './links.js';

/** The distribution of y, under some link. */
interface Distribution {
  readonly link: Link;
  /** Whether the link's slope is the variance, which then need not be worked out again. */
  readonly isCanonical: boolean;
  /** Completes "it must be …". */
  readonly expected: string;
  /** What to do about a response that is not as expected. */
  readonly cure: string;
  /** Whether a row's residual tells its response, by its sign. */
  readonly isTwoValued: boolean;
  /** Why no finite estimate may be best. */
  readonly separation: string;
  allows(y: number): boolean;
  /** A mean near y whose link is finite. */
  start(y: number): number;
  /** V(μ): the variance of y, for a dispersion of 1. */
  variance(fitted: Fitted): number;
  /** y − μ, with no cancellation where μ is near an end of its range. */
  residual(y: number, fitted: Fitted): number;
  deviance(y: number, eta: number): number;
  /** As R's `logLik` has it. `trials` are those of `cbind`, which the weight includes. */
  logLikelihood(y: number, eta: number, weight: number, trials?: number): number;
  /** Where the link is not canonical: what stands for its slope in the observed information. */
  readonly observedSlope?: (y: number, fitted: Fitted) => number;
  /** What e to an unknown is a ratio of. */
  readonly ratio: 'odds' | 'rate';
  /** The sign of the infinite η that fits y best; 0 if a finite one does. */
  side(y: number): number;
}

export interface Family extends Distribution {
  /** As the setting `family` has it, and as a summary does. */
  readonly name: string;
  readonly title: string;
  /** Whether the dispersion is 1, or else is estimated from the residuals. */
  readonly hasKnownDispersion: boolean;
  /** Whether θ is to be estimated. The family in the table is then that of an infinite θ. */
  readonly hasShape?: boolean;
}

/** The link must be symmetric, so that −η gives 1 − μ. */
const binomial = (link: Link): Distribution => ({
  link,
  isCanonical: link === logit,
  expected: '0 or 1, or a proportion with its number of trials as the weight',
  cure: 'Correct it, or declare its two codes under levels',
  isTwoValued: true,
  separation: 'the columns predict some responses perfectly',
  allows: (y) => y >= 0 && y <= 1,
  start: (y) => (y + 0.5) / 2,
  variance: ({ mean, complement }) => mean * complement,
  residual: (y, { mean, complement }) => y * complement - (1 - y) * mean,
  deviance(y, eta) {
    // One test for both 0 and 1, since which of them comes next cannot be predicted.
    if (y * (1 - y) === 0) return -2 * link.logMean((2 * y - 1) * eta);
    const yes = y * (Math.log(y) - link.logMean(eta));
    const no = (1 - y) * (Math.log1p(-y) - link.logMean(-eta));
    return Math.max(0, 2 * (yes + no));
  },
  logLikelihood(y, eta, weight, trials = weight) {
    const [all, yes] = [Math.round(trials), Math.round(trials * y)];
    const ways = logGamma(all + 1) - logGamma(yes + 1) - logGamma(all - yes + 1);
    return (weight / trials) * (ways + yes * link.logMean(eta) + (all - yes) * link.logMean(-eta));
  },
  ratio: 'odds',
  side: (y) => Math.floor(y) + Math.ceil(y) - 1,
});

const poisson = (link: Link): Distribution => ({
  link,
  isCanonical: link === log,
  expected: 'a count, which is 0 or more',
  cure: 'Correct it',
  isTwoValued: false,
  separation: 'the columns single out rows whose counts are all 0',
  allows: (y) => y >= 0,
  start: (y) => y + 0.1,
  variance: ({ mean }) => mean,
  residual: (y, { mean }) => y - mean,
  deviance(y, eta) {
    if (y === 0) return 2 * link.invert(eta).mean;
    const excess = link.logMean(eta) - Math.log(y);
    return 2 * y * (Math.expm1(excess) - excess);
  },
  logLikelihood: (y, eta, weight) =>
    weight * (y * link.logMean(eta) - link.invert(eta).mean - logGamma(y + 1)),
  ratio: 'rate',
  side: (y) => (y === 0 ? -1 : 0),
});

export const FAMILIES = {
  binomial: { name: 'binomial', title: 'logistic', ...binomial(logit), hasKnownDispersion: true },
  poisson: { name: 'poisson', title: 'Poisson', ...poisson(log), hasKnownDispersion: true },
  quasibinomial: {
    name: 'quasibinomial',
    title: 'quasi-binomial',
    ...binomial(logit),
    hasKnownDispersion: false,
  },
  quasipoisson: {
    name: 'quasipoisson',
    title: 'quasi-Poisson',
    ...poisson(log),
    hasKnownDispersion: false,
  },
  negbin: {
    name: 'negbin',
    title: 'negative binomial',
    ...poisson(log),
    hasKnownDispersion: true,
    hasShape: true,
  },
} satisfies Record<string, Family>;

/** Counts with the variance μ + μ²/θ. */
export function negativeBinomial(theta: number): Family {
  const logOfTheta = logGamma(theta);
  return {
    ...FAMILIES.negbin,
    isCanonical: false,
    variance: ({ mean }) => mean * (1 + mean / theta),
    observedSlope: (y, { mean }) => mean * ((theta + y) / (theta + mean)),
    deviance(y, eta) {
      const { mean } = log.invert(eta);
      const own = y === 0 ? 0 : y * (Math.log(y) - log.logMean(eta));
      const excess = Math.log1p(y / theta) - Math.log1p(mean / theta);
      return Math.max(0, 2 * (own - (y + theta) * excess));
    },
    logLikelihood(y, eta, weight) {
      const ways = logGamma(theta + y) - logOfTheta - logGamma(y + 1);
      const rest = (y + theta) * Math.log1p(log.invert(eta).mean / theta);
      return weight * (ways + y * (log.logMean(eta) - Math.log(theta)) - rest);
    },
  };
}
