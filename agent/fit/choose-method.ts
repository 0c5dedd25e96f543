// The table of methods, and what `auto` makes of a plan. All agents decide alike, with no message.

import { InputError } from '../base/errors.js';
import { direct } from '../methods/direct/direct.js';
import { objectionToDirect } from '../methods/direct/limits.js';
import { accelerated } from '../methods/iterative/accelerated/accelerated.js';
import { admm } from '../methods/iterative/algorithm-1/admm.js';
import { masked } from '../methods/masked/masked.js';
import type { Method } from '../methods/method.js';
import { modelFor, modelRefusal } from '../models/table.js';
import { FORMATS } from '../topology/formats.js';
import type { Plan } from '../topology/plan.js';
import type { MethodName, SolverSettings } from '../topology/settings.js';

const METHODS: Record<MethodName, Method> = { direct, masked, accelerated, admm };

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
  const impossible = modelRefusal(plan, settings);
  if (impossible) throw new InputError(`${plan.topology.file}: ${impossible}`);
  const { name, reason } = nameOf(plan, settings);
  const method = METHODS[name];
  const refusal = refusalOfMethod(name, plan, settings);
  if (!refusal) return { name, method, reason };
  const why = settings.method === 'auto' ? `auto chose ${name}, because ${reason}. But ` : '';
  throw new InputError(`${plan.topology.file}: ${why}${refusal}`);
}

/** Why this method cannot serve the model that the settings ask for; undefined if it can. */
export function refusalOfMethod(
  name: MethodName,
  plan: Plan,
  settings: SolverSettings,
): string | undefined {
  const needs = modelFor(plan.topology, settings).needs(plan);
  return METHODS[name].refusal(plan, { ...settings, method: name }, needs);
}

function nameOf(plan: Plan, { method, trace }: SolverSettings): Omit<Choice, 'method'> {
  if (method !== 'auto') return { name: method, reason: 'the settings ask for it' };
  const objection = trace ? 'a trace needs rounds' : objectionToDirect(plan);
  if (!objection)
    return { name: 'direct', reason: 'what crosses each link of the tree is narrow enough' };
  const { file, format } = plan.topology;
  const cure = !trace && format && FORMATS[format].wideCutCure;
  if (cure) throw new InputError(`${file}: the cut is too wide: ${objection}. ${cure}`);
  return { name: 'accelerated', reason: objection };
}
