// Generalised linear models with canonical links: McCullagh and Nelder (1989), chapters 2, 4 and 6.
// y is a row's response, η its linear predictor, and μ its fitted mean.

export interface Family {
  /** As the setting `family` has it, and as a summary does. */
  readonly name: string;
  readonly title: string;
  /** Completes "it must be …". */
  readonly expected: string;
  /** What to do about a response that is not. */
  readonly cure: string;
  /** Whether a row's residual tells its response, by its sign. */
  readonly isTwoValued: boolean;
  /** Why no finite estimate may be best. */
  readonly separation: string;
  allows(y: number): boolean;
  link(mean: number): number;
  /** A mean near y whose link is finite. */
  start(y: number): number;
  /** Of y, which for a canonical link is dμ/dη too. */
  variance(eta: number): number;
  /** y − μ, with no cancellation where μ is near an end of its range. */
  residual(y: number, eta: number): number;
  deviance(y: number, eta: number): number;
  /** The sign of the infinite η that fits y best; 0 if a finite one does. */
  side(y: number): number;
}

/** e^η stays far inside the range of doubles, and so do sums and roots of it. */
const MAX_PREDICTOR = 500;

const exp = (eta: number): number =>
  Math.exp(Math.max(-MAX_PREDICTOR, Math.min(eta, MAX_PREDICTOR)));

/** log(1 + e^η) */
const softplus = (eta: number): number => Math.max(eta, 0) + Math.log1p(Math.exp(-Math.abs(eta)));

const binomial: Family = {
  name: 'binomial',
  title: 'logistic',
  isTwoValued: true,
  cure: 'Correct it, or declare its two codes under levels',
  separation: 'the columns predict some responses perfectly',
  expected: '0 or 1, or a proportion with its number of trials as the weight',
  allows: (y) => y >= 0 && y <= 1,
  link: (mean) => Math.log(mean / (1 - mean)),
  start: (y) => (y + 0.5) / 2,
  variance(eta) {
    const odds = exp(eta);
    return odds / (1 + odds) / (1 + odds);
  },
  residual(y, eta) {
    const odds = exp(eta);
    return (y - (1 - y) * odds) / (1 + odds);
  },
  deviance(y, eta) {
    const yes = y > 0 ? y * (Math.log(y) + softplus(-eta)) : 0;
    const no = y < 1 ? (1 - y) * (Math.log1p(-y) + softplus(eta)) : 0;
    return Math.max(0, 2 * (yes + no));
  },
  side: (y) => Number(y === 1) - Number(y === 0),
};

const poisson: Family = {
  name: 'poisson',
  title: 'Poisson',
  isTwoValued: false,
  cure: 'Correct it',
  separation: 'the columns single out rows whose counts are all 0',
  expected: 'a count, which is 0 or more',
  allows: (y) => y >= 0,
  link: Math.log,
  start: (y) => y + 0.1,
  variance: exp,
  residual: (y, eta) => y - exp(eta),
  deviance(y, eta) {
    if (y === 0) return 2 * exp(eta);
    const excess = Math.min(eta, MAX_PREDICTOR) - Math.log(y);
    return 2 * y * (Math.expm1(excess) - excess);
  },
  side: (y) => (y === 0 ? -1 : 0),
};

export const FAMILIES = { binomial, poisson };
