// Links between a row's linear predictor η and its fitted mean μ. Each function of η is written so that
// it keeps its digits where μ is near an end of its range.

/** What a link makes of one η. They are found together, since they share an exponential. */
export interface Fitted {
  readonly mean: number;
  /** 1 − μ */
  readonly complement: number;
  /** dμ/dη */
  readonly slope: number;
}

export interface Link {
  /** η, from μ. */
  predictor(mean: number): number;
  /** The result holds until the next call, so that a pass over the rows makes no garbage. */
  invert(eta: number): Fitted;
  logMean(eta: number): number;
}

/** e^η stays far inside the range of doubles, and so do sums and roots of it. */
const MAX_PREDICTOR = 500;

const fitted = { mean: Number.NaN, complement: Number.NaN, slope: Number.NaN };

export const logit: Link = {
  predictor: (mean) => Math.log(mean / (1 - mean)),
  invert(eta) {
    const odds = Math.exp(Math.max(-MAX_PREDICTOR, Math.min(eta, MAX_PREDICTOR)));
    fitted.mean = odds / (1 + odds);
    fitted.complement = 1 / (1 + odds);
    fitted.slope = fitted.mean * fitted.complement;
    return fitted;
  },
  logMean: (eta) => Math.min(eta, 0) - Math.log1p(Math.exp(-Math.abs(eta))),
};

export const log: Link = {
  predictor: Math.log,
  invert(eta) {
    fitted.mean = Math.exp(Math.max(-MAX_PREDICTOR, Math.min(eta, MAX_PREDICTOR)));
    fitted.complement = 1 - fitted.mean;
    fitted.slope = fitted.mean;
    return fitted;
  },
  logMean: (eta) => Math.min(eta, MAX_PREDICTOR),
};
