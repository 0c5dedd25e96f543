// The table of methods, and what `auto` makes of a plan. All agents decide alike, with no message.
import { InputError } from '../errors.js';
import type { Plan } from '../topology/plan.js';
import type { MethodName, SolverSettings } from '../topology/settings.js';
import { accelerated } from './accelerated/accelerated.js';
import { admm } from './algorithm-1/admm.js';
import type { Method } from './method.js';

const METHODS: Partial<Record<MethodName, Method>> = { accelerated, admm };

export interface Choice {
  readonly name: MethodName;
  readonly method: Method;
  /** Completes "because …". */
  readonly reason: string;
}

/** Throws an InputError if the method cannot give what the settings ask. */
export function chooseMethod(plan: Plan, settings: SolverSettings): Choice {
  const name = settings.method === 'auto' ? 'accelerated' : settings.method;
  const method = METHODS[name];
  const refusal = method ? method.refusal(plan, { ...settings, method: name }) : `no ${name} yet.`;
  if (refusal || !method) throw new InputError(`${plan.topology.file}: ${refusal}`);
  return { name, method, reason: 'the settings name it' };
}
