// The model of `Surv(time, event) ~ … + strata(site())`: R's `survival::coxph`. Each site compares only
// its own rows with one another, so the likelihood is a sum over the sites.

import type { Script } from '../../script/peers.js';
import { hasRobustErrors } from '../../topology/settings.js';
import { checkResponses } from '../families/glm.js';
import { type LinearFitting, withObservations } from '../linear/solves.js';
import { type Estimate, type Model, USUAL_SUM_WIDTH } from '../model.js';
import { Newton } from '../newton.js';
import { boundedTerms } from '../passes.js';
import { isWhole } from '../statistics.js';
import { PartialLikelihood } from './partial-likelihood.js';

const SURVEY_WEIGHTS =
  'Some weights are not whole numbers, but classical errors take a weight for a number of people. For sampling or inverse-probability weights, set errors: HC0.';

export const cox: Model = {
  title: 'Cox',
  ratio: 'hazard',
  hasKnownDispersion: true,
  needsWholeRows: true,
  hasScores: true,
  reveals: {
    inEachPass:
      'the partial likelihood, and how many sites have rows that still move; no time leaves a site',
  },
  needs: () => ({ sumWidth: USUAL_SUM_WIDTH, reweighting: "Cox's model" }),
  refusal(_plan, { family, loss, residuals, errors }) {
    const foreign = [
      family !== 'gaussian' && 'family',
      loss !== 'squares' && 'loss',
      residuals && 'residuals',
      errors === 'HC3' && 'errors: HC3',
    ].find(Boolean);
    return foreign
      ? `${foreign} does not apply to Cox's model, which Surv() chooses. Leave it out.`
      : undefined;
  },
  checkBlocks: (agent, blocks) =>
    checkResponses(
      agent,
      blocks,
      (event) => event === 0 || event === 1,
      'An event must be 1, and a censored time 0. For other codes, compare, as in Surv(time, status == 2).',
    ),
  fit: (fitting) => fitCox(withObservations(fitting)),
};

function* fitCox(fitting: LinearFitting): Script<Estimate> {
  const { context, seam, observations } = fitting;
  const { response, scales } = observations;
  const likelihood = new PartialLikelihood(observations);
  const newton = new Newton(fitting, likelihood);
  const ascent = yield* newton.fromPoint(new Float64Array(context.plan.heldCount));
  const { point, passes, limit } = ascent;
  if (!point || ascent.solution.status !== 'converged')
    return { solution: ascent.solution, figures: { passes } };

  const labels = limit?.labels ?? null;
  const predictors = observations.predictAgain(point.z, point.shared);
  const { solution, runaways } = yield* newton.conclude(ascent, function* (request) {
    return yield* seam.solve(yield* likelihood.rowsAt(predictors, labels), request);
  });
  const offsets = observations.offsets();
  const [nullDeviance, events, fractionalSites] = yield* seam.sum(
    boundedTerms(
      likelihood.tally({ from: offsets, to: offsets }, 0, null)[0],
      response.reduce((count, event, row) => count + event * Math.sign(scales[row]), 0),
      Number(scales.some((scale) => !isWhole(scale ** 2))),
    ),
  );
  const isDoubtful = fractionalSites > 0 && !hasRobustErrors(context.settings);
  const isSound = context.settings.ridge === 0 && solution.rank !== null;
  return {
    solution: { ...solution, notes: [...solution.notes, ...(isDoubtful ? [SURVEY_WEIGHTS] : [])] },
    runaways,
    figures: {
      passes: passes + 1,
      events,
      logLikelihood: -point.deviance / 2,
      nullLogLikelihood: -nullDeviance / 2,
      aic: isSound ? point.deviance + 2 * (solution.rank ?? 0) : undefined,
    },
    scores: () => likelihood.scores(predictors, labels),
  };
}
