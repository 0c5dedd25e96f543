import { HEADER_BYTES, VALUE_BYTES } from '../base/frame-size.js';
import { RELEASE } from '../base/release.js';
import { setField } from '../base/set-field.js';
import { counted, quote } from '../base/wording.js';
import type { Block } from '../data/block.js';
import type { Outcome, Refused, StudyOutcome } from '../fit/outcome.js';
import type { Points } from '../models/equations/points.js';
import type { AgentPlan } from '../topology/plan-agent.js';
import type { SolverSettings } from '../topology/settings.js';
import { type Topology, unknownListOf } from '../topology/topology.js';
import { wordingOf } from './model-wording.js';
import { type NetworkOutline, RESULT_VERSION, type RefusedPart, type Result } from './result.js';

function outlineOf({ links, sharedRows, agents }: Topology, { linked }: Outcome): NetworkOutline {
  const counts = new Map([...sharedRows, ...linked.map(({ name, rows }) => [name, rows] as const)]);
  return {
    links,
    sharedRows: Array.from(counts, ([name, rows]) => ({ name, rows })),
    agents: agents.map(({ id, blocks }) => ({
      id,
      blocks: blocks.map((block) => ({
        rows: block.rows ?? null,
        unknowns: unknownListOf(block).length,
        rhs: block.rhs !== undefined,
      })),
    })),
  };
}

const total = (counts: readonly number[]): number => counts.reduce((sum, next) => sum + next, 0);

/** `Object.fromEntries` would make a pair for each unknown. */
function recordOf<Value>(byName: ReadonlyMap<string, Value>): Record<string, Value> {
  const record = {};
  byName.forEach((value, name) => {
    setField(record, name, value);
  });
  return record;
}

function solutionOf({ unknowns, z }: Outcome): Record<string, number> {
  const solution = {};
  for (let k = 0; k < unknowns.length; k++) setField(solution, unknowns[k], z[k]);
  return solution;
}

/** Nothing in it depends on time or on faults, so a disturbed run gives the same bytes. */
export function assembleResult(
  plan: AgentPlan,
  settings: SolverSettings,
  blocks: readonly Block[],
  outcome: Outcome,
  /** The whole network's, where `plan` is that of the agents that were there. */
  { topology, digest } = plan.whole,
): Result {
  const { history, ...summary } = outcome.summary;
  const sent = outcome.traffic.map(({ frames, values }, link) => ({
    to: plan.links[link].neighbour,
    messages: frames,
    bytes: HEADER_BYTES * frames + VALUE_BYTES * values,
  }));
  const droppedRows = total(blocks.map((block) => block.droppedRows));
  const { id } = plan.spec;
  const { counts, ...ofPoints } = outcome.points ?? {};
  const points = counts && (ofPoints as Points);
  const linkedRows = outcome.linked.flatMap(({ name, rows: used, ownRows: own }) =>
    own === undefined ? [] : { name, own, used },
  );
  const ownNotes = [
    ...blocks.flatMap((block) => block.notes ?? []),
    ...linkedRows.map(
      ({ name, own, used }) =>
        `${id}: of its ${counted(own, 'complete row')} of ${quote(name)}, ${used} used: those whose ids all holders have.`,
    ),
  ];
  return {
    version: RESULT_VERSION,
    release: RELEASE,
    name: topology.name,
    ...(outcome.study ? {} : wordingOf(topology, settings)),
    ...summary,
    notes: [...new Set([...summary.notes, ...ownNotes])],
    messages: total(sent.map(({ messages }) => messages)),
    bytes: total(sent.map(({ bytes }) => bytes)),
    solution: solutionOf(outcome),
    undetermined: outcome.undetermined,
    ...(outcome.runaways && { runaways: outcome.runaways }),
    ...(outcome.termTests && { termTests: recordOf(outcome.termTests) }),
    ...(outcome.standardErrors && { standardErrors: recordOf(outcome.standardErrors) }),
    ...(points && { points }),
    ...(outcome.study && partsOf(outcome.study)),
    agents: [
      {
        id,
        ...outcome.share,
        droppedRows,
        ...(counts && { points: counts }),
        ...(linkedRows.length > 0 && { linkedRows }),
        sent,
      },
    ],
    settings: { ...settings, ...outcome.settings },
    topologyDigest: digest,
    network: outlineOf(topology, outcome),
    history,
  };
}

function partsOf({ models, described }: StudyOutcome): Pick<Result, 'models' | 'describe'> {
  const results = Array.from(models, ([name, model]): [string, Result | RefusedPart] => [
    name,
    'outcome' in model
      ? { ...assembleResult(model.plan, model.settings, model.blocks, model.outcome), name }
      : refusedPart(name, model),
  ]);
  return {
    models: recordOf(new Map(results)),
    ...(described && {
      describe: 'cells' in described ? described : refusedPart('describe', described),
    }),
  };
}

function refusedPart(name: string, { refusedBy, why }: Refused): RefusedPart {
  const notes = [
    refusedBy && `Agent ${quote(refusedBy)} could not take part. Its own result says why.`,
    why,
  ];
  return { name, status: 'refused', notes: notes.filter((note) => note !== undefined) };
}
