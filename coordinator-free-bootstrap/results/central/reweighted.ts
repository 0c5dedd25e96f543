// The binomial, Poisson and Huber fits of pooled rows, by the textbook's loops. They share only the
// families' formulas with the agents: no start, no stopping rule, and no way to find a median.
import { multiply } from '../../../agent/algebra/sparse-matrix.js';
import type { Family } from '../../../agent/models/families/families.js';
import { HUBER_CONSTANT, NORMAL_MEDIAN } from '../../../agent/models/huber/psi.js';
import { INTERCEPT } from '../../../agent/topology/topology.js';
import type { Whole } from '../../problems/submatrix.js';
import type { Pooled } from './assemble.js';
import { norm } from './norms.js';
import { type CentralSolution, methodFor, type Regularisation, solveWhole } from './solve.js';

const MAX_PASSES = { likelihood: 100, huber: 1000 };
const MAX_HALVINGS = 60;
/** The largest relative change of a predictor, and that of a residual in units of the scale. */
const SETTLED = { likelihood: 1e-6, huber: 1e-10 };
/** What rounding alone may change, as a share of the data's size. */
const ROUNDING = 1e-13;
/** A row further than this from its fit pulls as hard from here, and swamps no sum. */
const MAX_DISTANCE = 1e7;
/** There are many passes, so each counts as this many solves when the solver is chosen. */
const PASSES_PER_CHOICE = 30;

/** Multiplies each row of the weighted H by a factor, and takes this h. */
function solvePass(
  data: Whole,
  settings: Regularisation,
  factors: Float64Array,
  rhs: Float64Array,
) {
  const { rowCount, rowStarts } = data.matrix;
  const values = data.matrix.values.slice();
  for (let row = 0; row < rowCount; row++) {
    for (let at = rowStarts[row]; at < rowStarts[row + 1]; at++) values[at] *= factors[row];
  }
  const matrix = { ...data.matrix, values };
  const whole = { ...data, matrix, rhs: rhs.map((value, row) => factors[row] * value) };
  return solveWhole(whole, settings, methodFor(matrix, PASSES_PER_CHOICE));
}

function fittedBy({ matrix }: Whole, z: Float64Array): Float64Array {
  const fitted = new Float64Array(matrix.rowCount);
  multiply(matrix, z, fitted);
  return fitted;
}

const zOf = ({ solution }: CentralSolution): Float64Array => Float64Array.from(solution.values());

/** Undefined if it does not settle, as under separation. */
export function solveLikelihood(
  data: Pooled,
  family: Family,
  settings: Regularisation,
): CentralSolution | undefined {
  const { scales, names } = data;
  const { ridge = 0 } = settings;
  const response = data.rhs.map((value, row) => value / scales[row]);
  const offsets = data.extras.map(({ offset = 0 }) => offset);
  // Fisher's scoring gains only a fixed fraction in a pass, unless the link is canonical.
  const settled = SETTLED.likelihood * (family.isCanonical ? 1 : 1e-4);
  const pointAt = (z: Float64Array) => {
    const predictors = fittedBy(data, z).map((value, row) => value / scales[row] + offsets[row]);
    const deviance = predictors.reduce(
      (sum, eta, row) => sum + scales[row] ** 2 * family.deviance(response[row], eta),
      0,
    );
    const penalty = z.reduce(
      (sum, value, k) => sum + (names[k] === INTERCEPT ? 0 : ridge * value ** 2),
      0,
    );
    return { z, predictors, deviance, cost: deviance + penalty };
  };
  const newton = (predictors: Float64Array): CentralSolution => {
    const ratios = predictors.map(
      (eta) => family.link.invert(eta).slope / family.variance(family.link.invert(eta)),
    );
    const residuals = predictors.map(
      (eta, row) => ratios[row] * family.residual(response[row], family.link.invert(eta)),
    );
    const weights = predictors.map((eta, row) =>
      Math.max(
        ratios[row] * family.link.invert(eta).slope,
        Math.abs(residuals[row]) / MAX_DISTANCE,
      ),
    );
    const rhs = predictors.map(
      (eta, row) => scales[row] * (eta - offsets[row] + residuals[row] / weights[row]),
    );
    return solvePass(data, settings, weights.map(Math.sqrt), rhs);
  };

  const first = newton(response.map((y) => family.link.predictor(family.start(y))));
  let point = pointAt(zOf(first));
  for (let pass = 0; pass < MAX_PASSES.likelihood; pass++) {
    const central = newton(point.predictors);
    if (central.rank < first.rank) break;
    let next = pointAt(zOf(central));
    const { z, predictors, cost } = point;
    const isStill = (eta: number, row: number) =>
      Math.abs(eta - predictors[row]) <= settled * Math.max(1, Math.abs(eta));
    const pearson = central.residualNorm / Math.sqrt(scales.length - central.rank);
    if (next.predictors.every(isStill))
      return {
        ...central,
        deviance: next.deviance,
        rootDispersion: family.hasKnownDispersion ? 1 : pearson,
      };
    const isShort = () => next.predictors.every((eta, row) => Math.abs(eta - predictors[row]) <= 1);
    for (let halving = 0; halving < MAX_HALVINGS && !(next.cost <= cost || isShort()); halving++) {
      next = pointAt(next.z.map((value, k) => (value + z[k]) / 2));
    }
    point = next;
  }
  return undefined;
}

/** Of the sizes. */
export function median(values: Float64Array): number {
  const sorted = values.map(Math.abs).sort();
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2 || 0;
}

/** Undefined if it does not settle. With `heldScale`, the weights follow that, and not the residuals' own. */
export function solveHuber(
  data: Pooled,
  settings: Regularisation,
  heldScale?: number,
): CentralSolution | undefined {
  const { rhs } = data;
  const typical = median(rhs.filter((value) => value !== 0));
  const clamp = (value: number, limit: number) => Math.max(-limit, Math.min(value, limit));
  const ones = rhs.map(() => 1);
  let central = solvePass(data, settings, ones, rhs);
  let before: Float64Array | undefined;
  for (let pass = 0; pass < MAX_PASSES.huber; pass++) {
    const fitted = fittedBy(data, zOf(central));
    const residuals = rhs.map((value, row) => value - fitted[row]);
    const size = Math.max(typical, norm(fitted) / Math.sqrt(rhs.length));
    const scale = Math.max(median(residuals) / NORMAL_MEDIAN, Number.EPSILON * size);
    const limit = HUBER_CONSTANT * (heldScale ?? scale);
    const move =
      before && norm(before.map((value, row) => value - fitted[row])) / Math.sqrt(rhs.length);
    // The terms of a fitted value can be far larger than it, and so can their rounding.
    const terms = norm(zOf(central).map((value, k) => value * central.columnNorms[k]));
    const rounding = ROUNDING * Math.max(size, terms / Math.sqrt(rhs.length));
    if (move !== undefined && move <= SETTLED.huber * scale + rounding) {
      // Differences are measured with the prior weights, against an h that outliers do not inflate.
      const tame = fitted.map(
        (value, row) => value + clamp(residuals[row], Math.max(limit, typical)),
      );
      const plain = solvePass(data, settings, ones, tame);
      const rootDispersion = huberDispersionFactor(
        residuals.map((residual) => clamp(residual, limit)),
        limit,
        plain.rank,
      );
      // With a scale that is mostly rounding, so are the standard errors.
      const isExact = scale < Math.sqrt(Number.EPSILON) * size;
      return {
        ...plain,
        solution: central.solution,
        scale,
        rootDispersion: isExact ? undefined : rootDispersion,
      };
    }
    const near = residuals.map((residual) => clamp(residual, MAX_DISTANCE * scale));
    const factors = near.map((r) => (Math.abs(r) > limit ? Math.sqrt(limit / Math.abs(r)) : 1));
    central = solvePass(
      data,
      settings,
      factors,
      fitted.map((value, row) => value + near[row]),
    );
    before = fitted;
  }
  return undefined;
}

/** As in R's `summary.rlm`. */
export function huberDispersionFactor(clamped: Float64Array, limit: number, rank: number): number {
  return dispersionOfPulls(
    clamped,
    clamped.filter((value) => Math.abs(value) < limit).length,
    rank,
  );
}

/** The same from each row's ψ, and the sum of ψ′. */
export function dispersionOfPulls(clamped: Float64Array, slopes: number, rank: number): number {
  const count = clamped.length;
  const inside = slopes / count;
  const correction = 1 + (rank * (1 - inside)) / ((count - 1) * inside);
  return (norm(clamped) / Math.sqrt(count - rank)) * (correction / inside);
}
