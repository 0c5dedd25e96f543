// The table of methods, and what `auto` makes of a plan. All agents decide alike, with no message.

import { InputError } from '../base/errors.js';
import { direct } from '../methods/direct/direct.js';
import { objectionToDirect } from '../methods/direct/limits.js';
import { accelerated } from '../methods/iterative/accelerated/accelerated.js';
import { admm } from '../methods/iterative/algorithm-1/admm.js';
import { masked } from '../methods/masked/masked.js';
import type { Method } from '../methods/method.js';
import { modelRefusal, needsOf } from '../models/table.js';
import { FORMATS } from '../topology/formats.js';
import type { Plan } from '../topology/plan.js';
import type { MethodName, SolverSettings } from '../topology/settings.js';
import type { Study } from '../topology/topology.js';
import { refusalOfComparison } from './study/comparison.js';
import { fitsOf, titleOf } from './study/fits.js';

const METHODS: Record<MethodName, Method> = { direct, masked, accelerated, admm };

const ASKED = 'the settings ask for it';

export interface Choice {
  readonly name: MethodName;
  readonly method: Method;
  /** Completes "because …". */
  readonly reason: string;
}

/** Whether the method of this name shows only pooled totals. `auto` never chooses such a one. */
export const hidesRows = (name: SolverSettings['method'] | undefined): boolean =>
  name !== undefined && name !== 'auto' && METHODS[name].abilities.hidesRows;

/** Throws an InputError if the method cannot give what the settings ask. */
export function chooseMethod(plan: Plan, settings: SolverSettings): Choice {
  const { study, file } = plan.topology;
  return study ? chooseForStudy(file, study, settings) : chooseForFit(`${file}: `, plan, settings);
}

/** Each model has its own choice. This one serves the description and the guards. */
function chooseForStudy(file: string, study: Study, settings: SolverSettings): Choice {
  if (settings.trace)
    throw new InputError(
      `${file}: a trace follows one problem, and a study has several. Leave out trace.`,
    );
  const fits = fitsOf(study, settings);
  for (const fit of fits) {
    const place = `${file}: in ${titleOf(fit)}, `;
    chooseForFit(place, fit.plan, fit.settings);
    const refusal = fit.smaller !== undefined && refusalOfComparison(fit, fits[fit.smaller]);
    if (refusal) throw new InputError(place + refusal);
  }
  const name = settings.method === 'auto' ? 'direct' : settings.method;
  const reason =
    settings.method === 'auto' ? 'it serves each model that is not too wide for it' : ASKED;
  return { name, method: METHODS[name], reason };
}

/** Messages begin with `place`. */
function chooseForFit(place: string, plan: Plan, settings: SolverSettings): Choice {
  const impossible = modelRefusal(plan, settings);
  if (impossible) throw new InputError(place + impossible);
  const { name, reason } = nameOf(plan, settings);
  const method = METHODS[name];
  const refusal = refusalOfMethod(name, plan, settings);
  if (!refusal) return { name, method, reason };
  const why = settings.method === 'auto' ? `auto chose ${name}, because ${reason}. But ` : '';
  throw new InputError(place + why + refusal);
}

/** Why this method cannot serve the model that the settings ask for; undefined if it can. */
export function refusalOfMethod(
  name: MethodName,
  plan: Plan,
  settings: SolverSettings,
): string | undefined {
  return METHODS[name].refusal(plan, { ...settings, method: name }, needsOf(plan, settings));
}

function nameOf(plan: Plan, { method, trace }: SolverSettings): Omit<Choice, 'method'> {
  if (method !== 'auto') return { name: method, reason: ASKED };
  const objection = trace ? 'a trace needs rounds' : objectionToDirect(plan);
  if (!objection)
    return { name: 'direct', reason: 'what crosses each link of the tree is narrow enough' };
  const { file, format } = plan.topology;
  const cure = !trace && format && FORMATS[format].wideCutCure;
  if (cure) throw new InputError(`${file}: the cut is too wide: ${objection}. ${cure}`);
  return { name: 'accelerated', reason: objection };
}
