// The table of models, and which of them the settings and the topology call for.

import { counted } from '../base/wording.js';
import { hasRowExtras } from '../formula/design.js';
import type { Needs } from '../methods/method.js';
import { FORMATS } from '../topology/formats.js';
import type { Plan } from '../topology/plan.js';
import { hasRobustErrors, type SolverSettings } from '../topology/settings.js';
import type { Linearity, Topology } from '../topology/topology.js';
import { designsIn, isSurvival, linearityOf } from '../topology/topology.js';
import { cox } from './cox/cox.js';
import { equationsModel } from './equations/equations.js';
import { FAMILIES } from './families/families.js';
import { familyModel } from './families/glm.js';
import { huber } from './huber/huber.js';
import { linear } from './linear/linear.js';
import type { Model } from './model.js';
import { sandwichWidth } from './sandwich.js';

/** Results of release 1.0 have none of these. */
type Chosen = Partial<Pick<SolverSettings, 'family' | 'loss'>>;

/** The matrix of this many takes 32 MB in memory, and about 80 MB as text. */
const MAX_COVARIANCE_UNKNOWNS = 2000;

const MODELS = {
  linear,
  huber,
  cox,
  binomial: familyModel(FAMILIES.binomial),
  poisson: familyModel(FAMILIES.poisson),
  quasibinomial: familyModel(FAMILIES.quasibinomial),
  quasipoisson: familyModel(FAMILIES.quasipoisson),
  negbin: familyModel(FAMILIES.negbin),
} satisfies Record<string, Model>;

/** `rows` says what they are, unless they are linear ones with a plain response. */
export function modelOf(
  { family = 'gaussian', loss }: Chosen,
  rows?: Linearity | 'survival',
): Model {
  if (rows === 'survival') return MODELS.cox;
  if (rows) return equationsModel(rows, loss === 'huber');
  if (family !== 'gaussian') return MODELS[family];
  return loss === 'huber' ? MODELS.huber : MODELS.linear;
}

export const modelFor = (topology: Topology, settings: Chosen): Model =>
  modelOf(settings, isSurvival(topology) ? 'survival' : linearityOf(topology));

/** The model's, and those of its errors. */
export function needsOf(plan: Plan, settings: SolverSettings): Needs {
  const needs = modelFor(plan.topology, settings).needs(plan);
  if (!hasRobustErrors(settings)) return needs;
  return { ...needs, sumWidth: Math.max(needs.sumWidth, sandwichWidth(plan.unknownCount)) };
}

/** Whether blocks must be loaded with `keepRows`. */
export const needsWholeRows = (topology: Topology, settings: SolverSettings): boolean =>
  modelFor(topology, settings).needsWholeRows ||
  settings.residuals ||
  hasRobustErrors(settings) ||
  designsIn(topology).some(hasRowExtras);

export const rejectionUnderLimits = (limits: string): string =>
  `reject cannot keep to ${limits}: the fits with and without a row give that row away. Leave out one of them.`;

/** Why no method can fit what the settings ask for, if none can. */
export function modelRefusal(plan: Plan, settings: SolverSettings): string | undefined {
  const { family, loss, covariance, ridge } = settings;
  const { unknownCount, topology } = plan;
  if (family !== 'gaussian' && loss !== 'squares') {
    return `the loss ${loss} is for the family gaussian alone. Leave out either loss or family.`;
  }
  if (settings.sigmas === 'file' && !(topology.format && FORMATS[topology.format].defaults?.sigmas))
    return "sigmas: file follows a Gama file's sigma-act. Choose relative or absolute.";
  if (settings.reject > 0 && (family !== 'gaussian' || loss !== 'squares' || ridge > 0)) {
    const other = ridge > 0 ? 'ridge' : loss === 'squares' ? 'family' : 'loss';
    return `reject is for plain least squares. Leave out either reject or ${other}.`;
  }
  if (settings.reject > 0 && topology.privacy) return rejectionUnderLimits('privacy');
  const own =
    modelFor(topology, settings).refusal?.(plan, settings) ?? refusalOfRows(plan, settings);
  if (own) return own;
  if (covariance && unknownCount > MAX_COVARIANCE_UNKNOWNS) {
    return `the covariance matrix is written for up to ${counted(MAX_COVARIANCE_UNKNOWNS, 'unknown')}, and there are ${unknownCount}. Use --standard-errors, which gives its diagonal.`;
  }
  if (covariance && ridge > 0) {
    return 'with a ridge there is no covariance matrix: the estimates are biased, and the usual formula would mislead. Leave out either covariance or ridge.';
  }
  return undefined;
}

/** Of `cbind`, `subset`, and robust and clustered errors. */
function refusalOfRows(
  { topology, unknownCount }: Plan,
  settings: SolverSettings,
): string | undefined {
  const { subset, errors, cluster, ridge } = settings;
  const model = modelFor(topology, settings);
  if (model.ratio !== 'odds' && designsIn(topology).some(({ failures }) => failures !== undefined))
    return 'a response of cbind() counts successes and failures. Set the family binomial or quasibinomial.';
  const robust = hasRobustErrors(settings) && (cluster ? 'cluster' : `errors: ${errors}`);
  const key = robust || (subset && 'subset');
  if (key && (topology.sharedRows.size > 0 || topology.format))
    return `${key} is for tables of private rows, since it looks at each row whole. Leave it out.`;
  if (!robust) return undefined;
  if (!model.hasScores || ridge > 0) {
    const other = ridge > 0 ? 'a ridge' : model.isRobust ? "Huber's loss" : 'an equation';
    return `${robust} does not apply to a fit with ${other}. Leave out one of them.`;
  }
  if (cluster && errors === 'HC3')
    return 'clustered errors are HC0 or HC1, and not HC3. Leave out errors.';
  if (unknownCount <= MAX_COVARIANCE_UNKNOWNS) return undefined;
  return `${robust} serves up to ${counted(MAX_COVARIANCE_UNKNOWNS, 'unknown')}, and there are ${unknownCount}. Fit fewer.`;
}
