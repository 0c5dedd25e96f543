// Sums by unknown. Each goes up the tree only as far as its holders' ways meet, and comes down again.

import { pick, scatter } from '../algebra/vectors.js';
import { memoised } from '../base/memoised.js';
import type { Plan } from '../topology/plan.js';
import { waysOf } from '../topology/plan.js';
import type { AgentPlan } from '../topology/plan-agent.js';
import type { Peers, Script } from './peers.js';

export interface Sums {
  /** Added up over all the agents. */
  readonly terms: Float64Array;
  /** For each unknown that the agent holds, added up over its holders. */
  readonly byUnknown: Float64Array;
}

/** The terms, and then the entries of each group that crosses the link. */
type Parcel = readonly Float64Array[];

/** For each agent, the groups that have holders both inside its subtree and outside. */
const groupsAbove = memoised((plan: Plan): readonly (readonly number[])[] => {
  const above = plan.ids.map((): number[] => []);
  for (const [index, group] of plan.groups.entries()) {
    for (const agent of waysOf(plan, group).below) above[agent].push(index);
  }
  return above;
});

/** Each total is made by one agent, in a fixed order, so all holders get the same bits. */
export function* sumOverHolders(plan: AgentPlan, peers: Peers, own: Sums): Script<Sums> {
  const { whole, index } = plan;
  const above = groupsAbove(whole);
  const aboveChild = peers.children.map((link) => above[whole.graph[index][link]]);
  const held = [...plan.groups].filter(([group]) => whole.groups[group].holders.includes(index));
  const sums = new Map(held.map(([group, positions]) => [group, pick(own.byUnknown, positions)]));
  const parcelOf = (terms: Float64Array, groups: readonly number[]): Parcel => [
    terms,
    ...groups.map((group) => sums.get(group) as Float64Array),
  ];
  const added = (sum: Float64Array | undefined, next: Float64Array) =>
    sum?.map((term, k) => term + next[k]) ?? next;

  let subtotals = own.terms;
  for (const [child, [terms, ...parts]] of (yield* peers.fromChildren<Parcel>()).entries()) {
    subtotals = added(subtotals, terms);
    for (const [k, group] of aboveChild[child].entries())
      sums.set(group, added(sums.get(group), parts[k]));
  }
  yield* peers.toParent(parcelOf(subtotals, above[index]));

  const [terms, ...totals] = yield* peers.fromParent<Parcel>(() => [subtotals]);
  for (const [k, group] of above[index].entries()) sums.set(group, totals[k]);
  yield* peers.toChildren((child) => parcelOf(terms, aboveChild[child]));

  const byUnknown = new Float64Array(plan.heldCount);
  for (const [group, positions] of held)
    scatter(sums.get(group) as Float64Array, positions, byUnknown);
  return { terms, byUnknown };
}
