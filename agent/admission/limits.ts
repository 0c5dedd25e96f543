// The limits below which an agent refuses to take part: the topology's `privacy`, and its own.

import { InputError } from '../base/errors.js';
import { quote } from '../base/wording.js';
import type { AgentPlan } from '../topology/plan-agent.js';
import { LIMIT_FLAGS, linearityOf, type Privacy } from '../topology/topology.js';

/** An agent, with the limits of its own command line. */
export interface Guarded {
  readonly plan: AgentPlan;
  readonly privacy?: Privacy;
}

/** 0 where there is none. */
export type Limits = Required<Privacy>;

export function strictest(all: readonly (Privacy | undefined)[]): Limits {
  const most = (name: keyof Privacy) => Math.max(...all.map((one) => one?.[name] ?? 0));
  return { minRows: most('minRows'), minCount: most('minCount'), minEvents: most('minEvents') };
}

export const hasAny = ({ minRows, minCount, minEvents }: Limits): boolean =>
  minRows + minCount + minEvents > 0;

export function limitsOf({
  plan: {
    whole: { topology },
  },
  privacy,
}: Guarded): Limits {
  const limits = strictest([topology.privacy, privacy]);
  if (!linearityOf(topology)) return limits;
  // Any column of an equation may be its outcome, so events are cells like any other.
  return { ...limits, minCount: Math.max(limits.minCount, limits.minEvents) };
}

/** Who set this limit, to complete "…, and". */
export function sourceOf({ plan, privacy }: Guarded, name: keyof Privacy, limit: number): string {
  for (const key of [name, 'minEvents'] as const) {
    if (limit === plan.whole.topology.privacy?.[key]) return `privacy has ${key}: ${limit}`;
    if (limit === privacy?.[key]) return `it was started with --${LIMIT_FLAGS[key]} ${limit}`;
  }
  return `a site asks for --${LIMIT_FLAGS[name]} ${limit}`;
}

export class Refusal extends InputError {
  /** What is wrong and where, with neither the limit nor the cure. */
  readonly finding: string;
  readonly cure: string;

  /** With `isPooled`, the fault lies in all sites' rows together. */
  constructor({ plan }: Guarded, fault: string, reason: string, cure: string, isPooled = false) {
    const agent = `agent ${quote(plan.spec.id)}`;
    const who = isPooled ? 'the run is refused' : `${agent} refuses to take part`;
    super(`${plan.whole.topology.file}: ${who}: ${fault}${reason}. ${cure}`);
    this.cure = cure;
    this.finding = isPooled ? fault : `at ${agent}, ${fault}`;
  }
}
