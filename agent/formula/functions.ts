// The functions that formulas and equations may call, each with its derivative.

export interface UnaryFunction {
  value(x: number): number;
  /** The derivative at x, where the function has the value y. */
  slope(x: number, y: number): number;
}

export const UNARY_FUNCTIONS = {
  I: { value: (x) => x, slope: () => 1 },
  log: { value: Math.log, slope: (x) => 1 / x },
  log2: { value: Math.log2, slope: (x) => Math.LOG2E / x },
  log10: { value: Math.log10, slope: (x) => Math.LOG10E / x },
  log1p: { value: Math.log1p, slope: (x) => 1 / (1 + x) },
  exp: { value: Math.exp, slope: (_, y) => y },
  sqrt: { value: Math.sqrt, slope: (_, y) => 0.5 / y },
  // At the corner, the slope on the right: a slope of 0 would make a start at 0 look like a minimum.
  abs: { value: Math.abs, slope: (x) => (x < 0 ? -1 : 1) },
  sin: { value: Math.sin, slope: Math.cos },
  cos: { value: Math.cos, slope: (x) => -Math.sin(x) },
  tan: { value: Math.tan, slope: (_, y) => 1 + y * y },
  asin: { value: Math.asin, slope: (x) => 1 / Math.sqrt((1 - x) * (1 + x)) },
  acos: { value: Math.acos, slope: (x) => -1 / Math.sqrt((1 - x) * (1 + x)) },
  atan: { value: Math.atan, slope: (x) => 1 / (1 + x * x) },
  sinh: { value: Math.sinh, slope: Math.cosh },
  cosh: { value: Math.cosh, slope: Math.sinh },
  tanh: { value: Math.tanh, slope: (x) => Math.cosh(x) ** -2 },
} satisfies Record<string, UnaryFunction>;

/** The fewest and the most operands of each function that takes several. */
export const POLYADIC_FUNCTIONS = {
  atan2: { value: Math.atan2, fewest: 2, most: 2, example: 'atan2(a, b)' },
  hypot: { value: Math.hypot, fewest: 2, most: 16, example: 'hypot(a, b)' },
};

/** The same for the calls that are no arithmetic, and that formulas alone may make. */
export const SPECIAL_FUNCTIONS = {
  offset: { fewest: 1, most: 1, example: 'offset(log(years))' },
  cbind: { fewest: 2, most: 2, example: 'cbind(yes, no)' },
  Surv: { fewest: 2, most: 2, example: 'Surv(time, event). There is no delayed entry' },
  strata: { fewest: 1, most: 8, example: 'strata(site())' },
  site: { fewest: 0, most: 0, example: 'site()' },
  rcs: {
    fewest: 2,
    most: 2,
    example: 'rcs(age, c(30, 50, 70)). No site knows the pooled quantiles',
  },
  c: { fewest: 1, most: 1000, example: 'c(30, 50, 70)' },
  'is.na': { fewest: 1, most: 1, example: 'is.na(x)' },
};

export type SpecialName = keyof typeof SPECIAL_FUNCTIONS;
export type UnaryName = keyof typeof UNARY_FUNCTIONS;
export type PolyadicName = keyof typeof POLYADIC_FUNCTIONS;
