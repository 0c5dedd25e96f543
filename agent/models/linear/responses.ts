// What the topology says of the responses and the intercept of linear rows.
import { memoised } from '../../base/memoised.js';
import type { BlockSpec, Topology } from '../../topology/topology.js';

/** Whether every row has the intercept. */
export const hasIntercept = memoised(({ agents }: Topology): boolean => {
  const blocks = agents.flatMap((agent) => agent.blocks);
  const covered = new Set(blocks.filter(({ intercept }) => intercept).map(({ rows }) => rows));
  return blocks.every(({ intercept, rows }) => intercept || (rows && covered.has(rows)));
});

/** A shared partition whose h is a sum of several blocks' parts, if there is one. */
export const partedResponse = memoised(({ agents }: Topology): string | undefined => {
  const seen = new Set<string>();
  for (const { rows, rhs } of agents.flatMap(({ blocks }) => blocks)) {
    if (rows === undefined || !rhs) continue;
    if (seen.has(rows)) return rows;
    seen.add(rows);
  }
  return undefined;
});

/** The file in which a person would look a block's row up. */
export const sourceOf = ({ file, rhs }: BlockSpec, index: number): string =>
  file ?? rhs?.file ?? `block ${index + 1}`;
