// A plan's digest says only that two topologies differ. These say in what.
import { createHash } from 'node:crypto';
import { listSome } from '../base/wording.js';
import { describedOf, modelsOf } from './digest.js';
import type { Plan } from './plan.js';
import type { BlockSpec } from './topology.js';

/** Enough to tell two versions apart by chance. Only the plan's own digest decides. */
const DIGEST_LENGTH = 8;

/** A short digest of each part of a topology, by its name in messages. */
export type Aspects = Readonly<Record<string, string>>;

export function aspectsOf({ topology, ids, graph, partitions }: Plan): Aspects {
  const { name, agents, linkedRows, quorum, privacy, study } = topology;
  const blocks = agents.toSorted((a, b) => (a.id < b.id ? -1 : 1)).flatMap((agent) => agent.blocks);
  const distinct = (of: (block: BlockSpec) => unknown[] | undefined) =>
    [
      ...new Set(blocks.flatMap((block) => of(block) ?? []).map((one) => JSON.stringify(one))),
    ].sort();
  const each = (of: (block: BlockSpec) => unknown) => blocks.map(of).filter(Boolean);
  const parts = {
    name,
    agents: ids,
    links: graph,
    'shared rows': [
      partitions.map((rows) => [rows.name, rows.rowCount, rows.keyed, rows.weighted]),
      [...linkedRows].sort(),
    ],
    formulas: each(
      ({ design }) =>
        design && [
          design.variables.map((variable) => variable.name),
          design.terms.map((term) => term.map(({ variable }) => variable)),
          design.intercept,
        ],
    ),
    levels: distinct(({ design }) =>
      design?.variables.filter(({ levels }) => levels).map((one) => [one.name, one.levels]),
    ),
    equations: each(({ equation, format }) =>
      equation ? [equation.equations.map(({ sides }) => sides), equation.periods] : format,
    ),
    models: study && modelsOf(study),
    describe: study && describedOf(study),
    quorum,
    privacy: [privacy?.minRows, privacy?.minCount, privacy?.minEvents],
  };
  const digestOf = (part: unknown) =>
    createHash('sha256')
      .update(JSON.stringify([part]))
      .digest('hex')
      .slice(0, DIGEST_LENGTH);
  return Object.fromEntries(Object.entries(parts).map(([key, part]) => [key, digestOf(part)]));
}

/** Completes "the topology differs in its …", for two whose digests differ. */
export function differingAspects(ours: Aspects, theirs: Aspects): string {
  const differing = Object.keys(ours).filter((key) => ours[key] !== theirs[key]);
  // Another agent brings its links and blocks with it.
  if (differing.includes('agents')) return 'agents';
  // Columns may run to millions, so they are not hashed a second time: they are what remains.
  return listSome(differing) || "blocks' columns, intercept, rows or additive rhs";
}
