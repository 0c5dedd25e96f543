// `compare`: a model against a smaller one on the same rows, as in R's `anova`.

import { quote } from '../../base/wording.js';
import type { Design } from '../../formula/design.js';
import { textOf } from '../../formula/expression.js';
import { isDispersionKnown } from '../../models/statistics.js';
import { modelFor } from '../../models/table.js';
import { hasRobustErrors } from '../../topology/settings.js';
import { designsIn } from '../../topology/topology.js';
import type { Summary } from '../outcome.js';
import type { StudyFit } from './fits.js';

/** Of the larger model's misfit. The smaller may seem better by this much, through rounding alone. */
const ROUNDING = 1e-9;

/** Why the two likelihoods have nothing to do with each other, if they have not. */
export function refusalOfComparison(larger: StudyFit, smaller: StudyFit): string | undefined {
  const aspectsOf = ({ plan: { topology }, settings }: StudyFit) => {
    const blocks = topology.agents.flatMap((agent) => agent.blocks);
    const strataOf = ({ strata, variables }: Design) =>
      strata.map((at) => textOf(variables[at].expression)).sort();
    return {
      response: blocks.map(
        ({ rhs, equation }) =>
          rhs?.column ?? equation?.equations.map(({ sides }) => sides[0]).join(),
      ),
      family: settings.family,
      weights: blocks.map(({ weight, sigma }) => [weight, sigma]),
      strata: designsIn(topology)
        .map(strataOf)
        .find(({ length }) => length > 0),
    };
  };
  const [ours, theirs] = [larger, smaller].map((fit) => Object.entries(aspectsOf(fit)));
  const [aspect] =
    ours.find((entry, k) => JSON.stringify(entry) !== JSON.stringify(theirs[k])) ?? [];
  if (aspect)
    return `compare needs two models with the same ${aspect}. Give them that, or leave it out.`;
  const hasLikelihood = ({ settings: { loss, ridge, reject } }: StudyFit) =>
    loss === 'squares' && ridge + reject === 0;
  if ([larger, smaller].every(hasLikelihood)) return undefined;
  return "compare does not apply with Huber's loss, a ridge or reject. Leave it out.";
}

/** The test, or a note on why there is none. */
export function comparisonOf(
  name: string,
  [larger, smaller]: readonly StudyFit[],
  [full, reduced]: readonly (Summary | undefined)[],
): Pick<Summary, 'comparison' | 'notes'> {
  const lack = (why: string) => ({ notes: [`There is no test against ${quote(name)}: ${why}`] });
  const isKnown = isDispersionKnown(
    modelFor(larger.plan.topology, larger.settings),
    larger.settings,
  );
  // The negative binomial's deviances have different θ.
  const misfitOf = (fit?: Summary): number => {
    if (!fit || (fit.status !== 'converged' && (fit.deviance ?? fit.logLikelihood) === undefined))
      return Number.NaN;
    const byLikelihood = fit.nullLogLikelihood !== undefined || larger.settings.family === 'negbin';
    return byLikelihood
      ? -2 * (fit.logLikelihood ?? Number.NaN)
      : (fit.deviance ?? fit.residualNorm ** 2);
  };
  const gain = misfitOf(reduced) - misfitOf(full);
  const degreesOfFreedom =
    (reduced?.degreesOfFreedom ?? Number.NaN) - (full?.degreesOfFreedom ?? Number.NaN);
  if (Number.isNaN(gain + degreesOfFreedom))
    return lack('it takes a fit of both models on these rows, with their ranks.');
  if (degreesOfFreedom <= 0)
    return lack('that model is not smaller. Put compare in the larger one.');
  if (gain < -ROUNDING * misfitOf(full))
    return lack('that model fits better, so it is no special case of this one.');
  const scale = isKnown
    ? 1
    : degreesOfFreedom * (full?.residualStandardDeviation ?? Number.NaN) ** 2;
  const statistic = Math.max(gain, 0) / scale;
  if (!Number.isFinite(statistic)) return lack('this model leaves no residual to measure it by.');
  return {
    comparison: { with: name, statistic, degreesOfFreedom },
    notes: [
      !looksNested(larger, smaller) &&
        `The test against ${quote(name)} holds only if that is a special case of this model, which its terms do not show.`,
      hasRobustErrors(larger.settings) &&
        `The test against ${quote(name)} trusts the likelihood, and does not use the robust errors. The tests of terms do.`,
    ].filter((note) => note !== false),
  };
}

/** Only formulas can show it. A spline holds the straight line. */
function looksNested(larger: StudyFit, smaller: StudyFit): boolean {
  const termsOf = ({ plan }: StudyFit) =>
    designsIn(plan.topology).flatMap(({ terms, variables }) =>
      terms.map((term) =>
        term
          .map(({ variable }) => {
            const { expression } = variables[variable];
            return textOf(
              expression.kind === 'spline' && expression.column === 0
                ? expression.operand
                : expression,
            );
          })
          .sort()
          .join(':'),
      ),
    );
  const own = new Set(termsOf(larger));
  return termsOf(smaller).every((term) => own.has(term));
}
