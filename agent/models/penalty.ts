// The ridge and the datum of the settings, in the form that comes with each solve.

import { splitIndexedName } from '../formula/equations.js';
import type { Datum, Penalty } from '../methods/method.js';
import type { AgentPlan } from '../topology/plan-agent.js';
import type { SolverSettings } from '../topology/settings.js';
import { INTERCEPT } from '../topology/topology.js';

export function ridgeOf(
  { unknowns, heldCount }: AgentPlan,
  { ridge }: SolverSettings,
): Penalty | undefined {
  if (ridge === 0) return undefined;
  const root = Math.sqrt(ridge);
  return {
    roots: new Float64Array(heldCount).map((_, k) => (unknowns[k] === INTERCEPT ? 0 : root)),
  };
}

/** This agent's part of what the settings' ridge adds to the cost of z. */
export function ridgeCost(
  { unknowns, ownerLinks }: AgentPlan,
  { ridge }: SolverSettings,
  z: Float64Array,
): number {
  const isPenalised = (k: number) => ownerLinks[k] < 0 && unknowns[k] !== INTERCEPT;
  return z.reduce((sum, value, k) => sum + (isPenalised(k) ? ridge * value * value : 0), 0);
}

export function datumOf(
  { unknowns, heldCount, whole }: Pick<AgentPlan, 'unknowns' | 'heldCount' | 'whole'>,
  { datum }: SolverSettings,
): Datum | undefined {
  if (!datum) return undefined;
  const members = new Uint8Array(heldCount);
  if (datum === 'all') return { members: members.fill(1) };
  const named = new Set(datum);
  const namedWhole = new Set(whole.topology.indexedNames.filter((name) => named.has(name)));
  const isMember = (name: string) =>
    named.has(name) || namedWhole.has(splitIndexedName(name)?.name ?? '');
  return { members: members.map((_, k) => Number(isMember(unknowns[k]))) };
}
