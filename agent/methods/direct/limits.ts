// How large a problem direct can hold, and how large a one `auto` gives it. The plan alone shows both.

import { PROBES } from '../../algebra/pivoting.js';
import { most } from '../../algebra/vectors.js';
import { counted, quote } from '../../base/wording.js';
import type { Plan } from '../../topology/plan.js';
import type { AgentPlan } from '../../topology/plan-agent.js';
import type { SolverSettings } from '../../topology/settings.js';
import type { Needs } from '../method.js';
import { MOST_DATUM_DIRECTIONS } from './analysis.js';
import type { Crossing } from './crossings.js';
import { crossingsOf } from './crossings.js';

/** What `auto` accepts: 256 MB in a message or a front, and about a minute of arithmetic on one. */
const AFFORDABLE = { values: 2 ** 25, operations: 2e11 };

/** The most numbers in a front, even if direct is asked for: frames and arrays have bounded lengths. */
const MOST_VALUES = 2 ** 27;

/**
 * The widest basis of a subtree's columns that `auto` lets it send: a wider one reveals too much. A
 * subtree sends a basis where it has more open rows than variables to move them by.
 */
const WIDEST_BASIS = 256;

/** Room for a message's few numbers and names. */
const SMALL_FIELDS = 256;

export function refusalOfDirect(plan: Plan, { trace }: SolverSettings): string | undefined {
  if (trace) return 'direct has no rounds to trace. Use --method accelerated or admm.';
  const agent = crossingsOf(plan).findIndex((crossing) => valuesOf(crossing) > MOST_VALUES);
  if (agent < 0) return undefined;
  return `direct cannot hold ${frontOf(plan, agent)}. Use --method accelerated.`;
}

/** Why `auto` does not take direct, completing "because …"; undefined if it does. */
export function objectionToDirect(plan: Plan): string | undefined {
  const crossings = crossingsOf(plan);
  const costly = crossings.findIndex(
    (crossing) =>
      valuesOf(crossing) > AFFORDABLE.values ||
      2 * valuesOf(crossing) * crossing.frontWidth > AFFORDABLE.operations,
  );
  if (costly >= 0) return `direct would take too much time or memory for ${frontOf(plan, costly)}`;
  const telling = crossings.findIndex(
    ({ openRowCount, basisCount }) => openRowCount > basisCount && basisCount > WIDEST_BASIS,
  );
  if (telling < 0) return undefined;
  return `direct would have ${quote(plan.ids[telling])} send a basis of ${counted(crossings[telling].basisCount, 'column')}, which reveals more than rounds do`;
}

function valuesOf({ frontWidth, frontRowCount }: Crossing): number {
  return frontWidth * (frontWidth + frontRowCount);
}

function frontOf(plan: Plan, agent: number): string {
  const { frontWidth, frontRowCount } = crossingsOf(plan)[agent];
  return `a dense front of ${counted(frontWidth, 'column')} and ${counted(frontRowCount, 'shared row')} at ${quote(plan.ids[agent])}`;
}

export function frameValues(
  { whole, index }: AgentPlan,
  { datum, covariance }: SolverSettings,
  { sumWidth }: Needs,
): number {
  const crossings = crossingsOf(whole);
  const directions = datum ? Math.min(MOST_DATUM_DIRECTIONS, whole.unknownCount) + 1 : 0;
  const vectors = Math.max(4 * PROBES + directions, covariance ? whole.unknownCount : 0);
  const onLinks = [index, ...whole.graph[index]].map((agent) => {
    const { width, openRowCount, partitions } = crossings[agent];
    return (
      (width + 1) * (width + vectors) + openRowCount * (width + 2 * PROBES) + partitions.length
    );
  });
  return (
    SMALL_FIELDS +
    sumWidth +
    most(onLinks) +
    2 * directions * (covariance ? whole.unknownCount + 1 : directions)
  );
}
