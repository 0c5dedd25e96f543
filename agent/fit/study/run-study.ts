// A whole study at one agent: the guards on its sets of rows, the description, and then each fit in turn.
// Every part has secrets of its own, and a part that fails leaves the others to go on.

import { Patterns } from '../../algebra/front-tree.js';
import { NONE } from '../../algebra/vectors.js';
import type { InputError } from '../../base/errors.js';
import type { Block } from '../../data/block.js';
import type { Context } from '../../script/context.js';
import type { Script } from '../../script/peers.js';
import { deriveKey } from '../../script/secrets.js';
import type { Traffic } from '../../script/step.js';
import { chooseMethod } from '../choose-method.js';
import { fitModel } from '../fit.js';
import type { ModelOutcome, Outcome, Refused, StudyOutcome } from '../outcome.js';
import { comparisonOf } from './comparison.js';
import { describe } from './describe.js';
import { StudyParts } from './parts.js';

export function* runStudy(context: Context, blocks: readonly Block[]): Script<Outcome> {
  const { plan, peers, settings } = context;
  const parts = new StudyParts(context, settings, blocks);
  const { study, fits, faults } = parts;
  const { ids } = plan.whole;
  const refusedBy = (agent: number, own?: InputError): Refused => ({
    refusedBy: ids[agent],
    why: own?.message,
  });
  const firstAtFault = yield* peers.allReduce(
    Float64Array.from(faults, (fault) => (fault ? plan.index : ids.length)),
    (some, more) => some.map((agent, part) => Math.min(agent, more[part])),
  );
  const choice = chooseMethod(plan.whole, settings);
  const seam = yield* choice.method.open({
    ...context,
    settings: { ...settings, method: choice.name },
  });
  const screening = parts.screening((part) => firstAtFault[part] === ids.length);
  const conflicts = screening.refusals(yield* seam.screen(screening));
  const refusalOf = (part: number): Refused | undefined => {
    if (firstAtFault[part] < ids.length) return refusedBy(firstAtFault[part], faults[part]);
    return conflicts.has(part) ? { why: conflicts.get(part) } : undefined;
  };

  function* runFit(at: number): Script<ModelOutcome | Refused> {
    const refusal = refusalOf(at);
    if (refusal) return refusal;
    const own: Context = {
      ...context,
      ...parts.siteOf(at),
      settings: fits[at].settings,
      patterns: new Patterns(),
      secret: deriveKey(context.secret, ['fit', at]),
      watch: (progress) =>
        context.watch(() => ({ ...progress(), phase: 'solving', model: fits[at].name })),
    };
    const rows = parts.blocksOf(at);
    const before = peers.trafficSoFar();
    const ending = yield* peers.attempt(() => fitModel(own, rows, undefined));
    if ('failedAt' in ending) return refusedBy(ending.failedAt, ending.error);
    const outcome = withTraffic(ending.result, before, peers.trafficSoFar());
    return { plan: own.plan, settings: own.settings, blocks: rows, outcome };
  }

  const { description } = study;
  const described =
    description &&
    (refusalOf(parts.last) ?? (yield* describe(seam, description, parts.described())));
  const models = new Map<string, ModelOutcome | Refused>();
  for (const [at, { name, compare }] of study.models.entries()) {
    const full = yield* runFit(at);
    const { smaller } = fits[at];
    models.set(name, full);
    if (!('outcome' in full) || compare === undefined || smaller === undefined) continue;
    const reduced = yield* runFit(smaller);
    const { summary } = full.outcome;
    const { comparison, notes } = comparisonOf(
      compare,
      [fits[at], fits[smaller]],
      [summary, 'outcome' in reduced ? reduced.outcome.summary : undefined],
    );
    const why = 'outcome' in reduced || !reduced.why ? [] : [reduced.why];
    const compared = {
      ...summary,
      ...(comparison && { comparison }),
      notes: [...summary.notes, ...notes, ...why],
    };
    models.set(name, { ...full, outcome: { ...full.outcome, summary: compared } });
  }
  const rows =
    parts.faults[parts.last] || !description
      ? 0
      : parts.described().reduce((count, { groups }) => count + groups.length, 0);
  return outcomeOf({ models, described }, choice.name, peers.traffic, rows);
}

/** With what was sent for it alone. */
function withTraffic(outcome: Outcome, before: Traffic, after: Traffic): Outcome {
  return {
    ...outcome,
    summary: {
      ...outcome.summary,
      setupRounds: after.setupRounds - before.setupRounds,
      sequentialHops: after.sequentialHops - before.sequentialHops,
    },
    traffic: after.links.map(({ frames, values }, link) => ({
      frames: frames - before.links[link].frames,
      values: values - before.links[link].values,
    })),
  };
}

/** A study has no unknowns of its own. Its rows are the most that any part has. */
function outcomeOf(
  study: StudyOutcome,
  method: Outcome['summary']['method'],
  { links, setupRounds, sequentialHops }: Traffic,
  describedRows: number,
): Outcome {
  const { models, described } = study;
  const outcomes = [...models.values()].flatMap((model) =>
    'outcome' in model ? model.outcome : [],
  );
  const summaries = outcomes.map(({ summary }) => summary);
  const groups = described && 'groups' in described ? described.groups : [];
  const isWhole = outcomes.length === models.size && (!described || groups.length > 0);
  const statuses = summaries.map(({ status }) => status).filter((status) => status !== 'converged');
  return {
    summary: {
      status: statuses[0] ?? (isWhole ? 'converged' : 'stalled'),
      method,
      rounds: summaries.reduce((count, { rounds }) => count + rounds, 0),
      setupRounds,
      sequentialHops,
      residualNorm: 0,
      rows: Math.max(
        groups.reduce((count, { n }) => count + (Number(n) || 0), 0),
        ...summaries.map(({ rows }) => rows),
      ),
      unknowns: 0,
      unique: null,
      degreesOfFreedom: null,
      residualStandardDeviation: null,
      errorEstimate: null,
      notes: [],
      history: [],
    },
    unknowns: [],
    z: NONE,
    undetermined: [],
    share: { rows: Math.max(describedRows, ...outcomes.map(({ share }) => share.rows)) },
    linked: [],
    traffic: links,
    warmStart: null,
    study,
  };
}
