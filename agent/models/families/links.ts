// Links between a row's linear predictor η and its fitted mean μ. Each function of η is written so that
// it keeps its digits where μ is near an end of its range.

export interface Link {
  /** η, from μ. */
  predictor(mean: number): number;
  mean(eta: number): number;
  logMean(eta: number): number;
  /** dμ/dη */
  slope(eta: number): number;
}

/** A link for means from 0 to 1, where 1 − μ needs the same care as μ. */
export interface ProbabilityLink extends Link {
  complement(eta: number): number;
  logComplement(eta: number): number;
}

/** e^η stays far inside the range of doubles, and so do sums and roots of it. */
const MAX_PREDICTOR = 500;

const exp = (eta: number): number =>
  Math.exp(Math.max(-MAX_PREDICTOR, Math.min(eta, MAX_PREDICTOR)));

/** log(1 + e^η) */
const softplus = (eta: number): number => Math.max(eta, 0) + Math.log1p(Math.exp(-Math.abs(eta)));

export const logit: ProbabilityLink = {
  predictor: (mean) => Math.log(mean / (1 - mean)),
  // The mean, its complement and the slope all take e^η, so that compiled code finds it once.
  mean(eta) {
    const odds = exp(eta);
    return odds / (1 + odds);
  },
  complement: (eta) => 1 / (1 + exp(eta)),
  logMean: (eta) => -softplus(-eta),
  logComplement: (eta) => -softplus(eta),
  slope(eta) {
    const odds = exp(eta);
    return odds / (1 + odds) / (1 + odds);
  },
};

export const log: Link = {
  predictor: Math.log,
  mean: exp,
  logMean: (eta) => Math.min(eta, MAX_PREDICTOR),
  slope: exp,
};
