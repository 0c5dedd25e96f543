// How well a family fits, as R's `summary.glm` and `AIC` have it, and where its errors would mislead.

import type { Solution } from '../../methods/method.js';
import type { Script } from '../../script/peers.js';
import { hasRobustErrors } from '../../topology/settings.js';
import { hasIntercept } from '../linear/responses.js';
import type { LinearFitting } from '../linear/solves.js';
import type { Figures } from '../model.js';
import { boundedTerms, MAX_TERM } from '../passes.js';
import { freedomOf, isWhole } from '../statistics.js';
import type { Family } from './families.js';

/** Pearson's χ² must be this many times its degrees of freedom, and this many standard deviations above them. */
const OVERDISPERSED = { ratio: 1.1, score: 2.33 };
/** For the intercept beside an offset. Newton's next step would be the square of one that has settled. */
const NULL_STEP = { settled: 1e-5, longest: 2, most: 100 };

const NO_SHAPE =
  "The counts vary no more than Poisson's do, so θ is infinite, and this is the Poisson fit.";
const SURVEY_WEIGHTS =
  'Some weights are not whole numbers, but classical errors take a weight for a number of trials. For sampling or inverse-probability weights, set errors: HC0.';

interface Fit {
  readonly solution: Solution;
  readonly deviance: number;
  readonly predictors: Float64Array;
  /** Of the rows that separation has left in force. */
  readonly scales: Float64Array;
  readonly theta: number;
}

export function* goodnessOf(
  fitting: LinearFitting,
  family: Family,
  fit: Fit,
): Script<{ figures: Figures; notes: string[] }> {
  const { context, seam } = fitting;
  const { solution, deviance, theta } = fit;
  const totals = yield* seam.sum(boundedTerms(...ownTotals(fitting, family, fit)));
  const [weight, events, offsets, saturated, fractionalSites, groupedSites] = totals;
  const start = family.link.predictor(events / weight) - offsets / weight;
  const isClassical = family.hasKnownDispersion && !hasRobustErrors(context.settings);
  const isSound = context.settings.ridge === 0;
  const freedom = (isSound && freedomOf(solution)) || Number.NaN;
  // Responses of 0 and 1 have no dispersion to estimate.
  const isMeasurable = !family.hasKnownDispersion || !family.isTwoValued || groupedSites > 0;
  const dispersion = isMeasurable ? solution.residualNorm ** 2 / freedom : undefined;
  const hasLikelihood =
    isSound && family.hasKnownDispersion && (family.isTwoValued || fractionalSites === 0);
  const logLikelihood = hasLikelihood ? saturated - deviance / 2 : Number.NaN;
  return {
    figures: {
      deviance,
      nullDeviance: yield* nullDeviance(fitting, family, start),
      events: Number(events.toPrecision(12)),
      dispersion,
      theta,
      logLikelihood,
      aic: 2 * ((solution.rank ?? Number.NaN) + Number(family.hasShape ?? false) - logLikelihood),
    },
    notes: [
      family.hasShape && theta === Infinity && NO_SHAPE,
      isClassical && family.isTwoValued && fractionalSites > 0 && SURVEY_WEIGHTS,
      isClassical && !family.hasShape && noteOnOverdispersion(family, dispersion ?? 0, freedom),
    ].filter((note) => typeof note === 'string'),
  };
}

/** In the order in which `goodnessOf` names them. The last two are 0 or 1. */
function ownTotals({ observations }: LinearFitting, family: Family, fit: Fit): number[] {
  const { response, scales } = observations;
  const offsets = observations.hasOffsets ? observations.offsets() : undefined;
  const trials = observations.extras('trials');
  let [weight, events, offset, saturated, isFractional, isGrouped] = [0, 0, 0, 0, false, false];
  for (let row = 0; row < scales.length; row++) {
    const [y, prior] = [response[row], scales[row] ** 2];
    if (prior === 0) continue;
    weight += prior;
    events += prior * y;
    if (offsets) offset += prior * offsets[row];
    // The usual row of a logistic fit adds nothing more.
    if (family.isTwoValued && prior === 1 && y * (1 - y) === 0) continue;
    isFractional ||= !isWhole(family.isTwoValued ? prior : y);
    isGrouped ||= y * (1 - y) !== 0;
    if (fit.scales[row] === 0 || !family.hasKnownDispersion) continue;
    const eta = fit.predictors[row];
    saturated +=
      family.logLikelihood(y, eta, prior, trials?.[row]) + (prior * family.deviance(y, eta)) / 2;
  }
  return [weight, events, offset, saturated, Number(isFractional), Number(isGrouped)];
}

function noteOnOverdispersion(family: Family, ratio: number, freedom: number): string | undefined {
  // Wilson and Hilferty's cube root makes χ² nearly normal.
  const variance = 2 / (9 * freedom);
  const score = (Math.cbrt(ratio) - 1 + variance) / Math.sqrt(variance);
  if (!(ratio >= OVERDISPERSED.ratio && score >= OVERDISPERSED.score)) return undefined;
  const families = family.isTwoValued ? 'quasibinomial' : 'quasipoisson or negbin';
  return `There is overdispersion: the responses vary ${Number(ratio.toPrecision(3))} times as much as ${family.name} allows, so these standard errors and p-values are too small. Use the family ${families}, or errors: HC0; or cluster, if rows come in groups.`;
}

/** With the offsets and the intercept alone, or with no unknown if there is no intercept. */
function* nullDeviance(fitting: LinearFitting, family: Family, start: number): Script<number> {
  const { context, seam, observations } = fitting;
  const { response, scales } = observations;
  const offsets = observations.hasOffsets ? observations.offsets() : undefined;
  const isFitted = hasIntercept(context.plan.whole.topology);
  let intercept = isFitted ? start : 0;
  const weighted = (term: (y: number, eta: number) => number): number => {
    // Most responses are 0 or 1, whose terms are worked out once.
    const usual = offsets ? undefined : Float64Array.of(term(0, intercept), term(1, intercept));
    let sum = 0;
    for (let row = 0; row < scales.length; row++) {
      const y = response[row];
      if (scales[row] === 0) continue;
      const isUsual = usual && y * (1 - y) === 0;
      sum +=
        scales[row] ** 2 * (isUsual ? usual[y | 0] : term(y, intercept + (offsets?.[row] ?? 0)));
    }
    return sum;
  };
  const { link } = family;
  const overVariance = (eta: number) => link.invert(eta).slope / family.variance(link.invert(eta));
  const scoreOf = (y: number, eta: number) =>
    overVariance(eta) * family.residual(y, link.invert(eta));
  const informationOf = (y: number, eta: number) =>
    overVariance(eta) * (family.observedSlope?.(y, link.invert(eta)) ?? link.invert(eta).slope);
  for (let steps = 0; isFitted && offsets && Number.isFinite(intercept); steps++) {
    if (steps === NULL_STEP.most) return Number.NaN;
    const [score, information] = yield* seam.sum(
      boundedTerms(weighted(scoreOf), weighted(informationOf)),
    );
    // The bound shrinks, so that long steps cannot swing to and fro.
    const bound = NULL_STEP.longest / Math.sqrt(1 + steps);
    intercept += Math.max(-bound, Math.min(score / information, bound));
    if (Math.abs(score) < NULL_STEP.settled * information) break;
  }
  const [deviance] = yield* seam.sum(boundedTerms(weighted(family.deviance)));
  return deviance < MAX_TERM ? deviance : Number.NaN;
}
