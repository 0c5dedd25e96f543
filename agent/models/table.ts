// The table of models, and which of them the settings and the topology call for.

import { counted } from '../base/wording.js';
import { FORMATS } from '../topology/formats.js';
import type { Plan } from '../topology/plan.js';
import type { SolverSettings } from '../topology/settings.js';
import type { Linearity, Topology } from '../topology/topology.js';
import { linearityOf } from '../topology/topology.js';
import { equationsModel } from './equations/equations.js';
import { FAMILIES } from './families/families.js';
import { likelihoodModel } from './families/likelihood.js';
import { huber } from './huber/huber.js';
import { linear } from './linear/linear.js';
import type { Model } from './model.js';

/** Results of release 1.0 have none of these. */
type Chosen = Partial<Pick<SolverSettings, 'family' | 'loss'>>;

/** The matrix of this many takes 32 MB in memory, and about 80 MB as text. */
const MAX_COVARIANCE_UNKNOWNS = 2000;

const MODELS = {
  linear,
  huber,
  binomial: likelihoodModel(FAMILIES.binomial),
  poisson: likelihoodModel(FAMILIES.poisson),
} satisfies Record<string, Model>;

export function modelOf({ family = 'gaussian', loss }: Chosen, equations?: Linearity): Model {
  if (equations) return equationsModel(equations, loss === 'huber');
  if (family !== 'gaussian') return MODELS[family];
  return loss === 'huber' ? MODELS.huber : MODELS.linear;
}

export const modelFor = (topology: Topology, settings: Chosen): Model =>
  modelOf(settings, linearityOf(topology));

/** Whether blocks must be loaded with `keepRows`. */
export const needsWholeRows = (topology: Topology, settings: SolverSettings): boolean =>
  modelFor(topology, settings).needsWholeRows || settings.residuals;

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
  const own = modelFor(topology, settings).refusal?.(plan, settings);
  if (own) return own;
  if (covariance && unknownCount > MAX_COVARIANCE_UNKNOWNS) {
    return `the covariance matrix is written for up to ${counted(MAX_COVARIANCE_UNKNOWNS, 'unknown')}, and there are ${unknownCount}. Use --standard-errors, which gives its diagonal.`;
  }
  if (covariance && ridge > 0) {
    return 'with a ridge there is no covariance matrix: the estimates are biased, and the usual formula would mislead. Leave out either covariance or ridge.';
  }
  return undefined;
}
