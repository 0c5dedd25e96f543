// What has changed between two versions of a topology, in sentences for whoever must approve it.

import { listSome, quote } from '../../agent/base/wording.js';
import { hidesRows } from '../../agent/fit/choose-method.js';
import { columnsIn } from '../../agent/formula/arithmetic.js';
import { namesOf } from '../../agent/topology/name-list.js';
import { DEFAULT_SETTINGS } from '../../agent/topology/settings.js';
import { sideReadingsOf, topologiesIn } from '../../agent/topology/study.js';
import type { BlockSpec, StudyModel, Topology } from '../../agent/topology/topology.js';
import {
  columnsReadIn,
  designsIn,
  LIMIT_FLAGS,
  unknownsIn,
} from '../../agent/topology/topology.js';
import { withRanges } from '../problems/topology-text.js';

type Facts = Readonly<Record<string, unknown>>;
type Pair<Value> = readonly [old: Value, now: Value];

/** Those that bear on what a site gives away come first, and begin with "Privacy:". */
export function changesBetween(old: Topology, now: Topology): string[] {
  const both = <Value>(of: (topology: Topology) => Value): Pair<Value> => [of(old), of(now)];
  const byId = both(({ agents }) => new Map(agents.map((agent) => [agent.id, agent])));
  const models = both(({ study }) => new Map(study?.models.map((model) => [model.name, model])));
  return [
    ...privacyChanges(old, now).map((change) => `Privacy: ${change}`),
    ...changedFacts(
      '',
      both(({ name, quorum }) => ({ name, quorum })),
    ),
    ...changedFacts(
      'In solver, ',
      both(({ solver }) => ({ ...DEFAULT_SETTINGS, ...solver })),
    ),
    ...changedEntries(
      models,
      'model',
      (model) => `: ${factsText(factsOfModel(model))}`,
      modelChanges,
    ),
    ...descriptionChanges(both(descriptionOf)),
    ...changedFacts(
      'In levels, where the first is the baseline, ',
      both(({ levels }) => Object.fromEntries(levels)),
    ),
    ...changedFacts(
      'In start, ',
      both(({ start }) => Object.fromEntries(start)),
    ),
    ...changedFacts('In sharedRows, ', both(partitionsOf)),
    ...changedEntries(
      byId,
      'site',
      () => '',
      (id, pair) => [
        ...changedFacts(
          `At ${quote(id)}, `,
          mapPair(pair, ({ address, fingerprint, blocks }) => ({
            address,
            fingerprint,
            'the number of blocks': blocks.length,
          })),
        ),
      ],
    ),
    ...blockChanges(byId),
    ...comings(
      'link',
      both(({ links }) => links.map((ends) => ends.toSorted().join(' – '))),
    ),
  ];
}

const mapPair = <From, To>([old, now]: Pair<From>, of: (value: From) => To): Pair<To> => [
  of(old),
  of(now),
];

function privacyChanges(old: Topology, now: Topology): string[] {
  const limits = (Object.keys(LIMIT_FLAGS) as (keyof typeof LIMIT_FLAGS)[]).flatMap((name) => {
    const [before, after] = [old, now].map(({ privacy }) => privacy?.[name] ?? 0);
    const verdict = after < before ? 'LOOSER' : 'stricter';
    return before === after
      ? []
      : `${name} is ${verdict}: ${after || 'none'}, where it was ${before || 'none'}.`;
  });
  const [wasMasked, isMasked] = [old, now].map(({ solver }) => hidesRows(solver.method));
  const [before, after] = [old, now].map(columnsOf);
  const [fresh, spared] = [
    after.filter((name) => !before.includes(name)),
    before.filter((name) => !after.includes(name)),
  ];
  const [oldLinks, newLinks] = [old, now].map(
    ({ transport }) => transport ?? 'chosen by the addresses',
  );
  return [
    wasMasked &&
      !isMasked &&
      "the sums are NO LONGER MASKED, so neighbours will see each site's own.",
    !wasMasked && isMasked && 'the sums are now masked.',
    ...limits,
    oldLinks !== newLinks && `the transport is ${newLinks}, where it was ${oldLinks}.`,
    fresh.length > 0 && `these columns are now read: ${listSome(withRanges(fresh), Infinity)}.`,
    spared.length > 0 &&
      `these columns are no longer read: ${listSome(withRanges(spared), Infinity)}.`,
  ].filter((change) => change !== false);
}

function columnsOf(topology: Topology): string[] {
  const { expressions, clusters } = sideReadingsOf(topology);
  const blocks = topologiesIn(topology).flatMap(({ agents }) =>
    agents.flatMap((agent) => agent.blocks),
  );
  const names = [
    ...topologiesIn(topology).flatMap(columnsReadIn),
    ...expressions.flatMap(columnsIn),
    ...clusters,
    ...blocks.flatMap(({ weight, sigma, key, equation }) => [
      weight?.column,
      sigma?.column,
      key,
      ...(equation?.idColumns ?? []),
    ]),
  ];
  return [...new Set(names)].filter((name): name is string => Boolean(name));
}

function textOfValue(value: unknown): string {
  if (value === undefined || value === '') return 'not set';
  if (Array.isArray(value)) return `[${value.map(textOfValue).join(', ')}]`;
  return typeof value === 'object' && value ? `{${factsText(value as Facts)}}` : String(value);
}

const factsText = (facts: Facts): string =>
  Object.entries(facts)
    .flatMap(([key, value]) => (value === undefined ? [] : `${key}: ${textOfValue(value)}`))
    .join('; ');

function changedFacts(opening: string, [old, now]: Pair<Facts>): string[] {
  return Object.keys({ ...old, ...now }).flatMap((key) => {
    const [before, after] = [old, now].map((facts) =>
      Object.hasOwn(facts, key) ? facts[key] : undefined,
    );
    // Spaces in a formula or a subset change nothing, unless they are in quotes.
    const bare = (value: unknown) => {
      const isCode = ['formula', 'equation', 'subset'].includes(key);
      return isCode
        ? textOfValue(value).replace(/("[^"]*"|'[^']*'|`[^`]*`)|\s/g, '$1')
        : JSON.stringify(value);
    };
    if (bare(before) === bare(after)) return [];
    return `${opening || 'The '}${key} is now ${textOfValue(after)}, where it was ${textOfValue(before)}.`;
  });
}

function changedEntries<Entry>(
  [old, now]: Pair<ReadonlyMap<string, Entry>>,
  noun: string,
  detailsOf: (entry: Entry) => string,
  changesOf: (name: string, pair: Pair<Entry>) => string[],
): string[] {
  const gone = [...old.keys()]
    .filter((name) => !now.has(name))
    .map((name) => `The ${noun} ${quote(name)} is gone.`);
  const rest = [...now].flatMap(([name, entry]) => {
    const before = old.get(name);
    return before
      ? changesOf(name, [before, entry])
      : `The ${noun} ${quote(name)} is new${detailsOf(entry)}.`;
  });
  return [...rest, ...gone];
}

function comings(noun: string, [old, now]: Pair<readonly string[]>, opening = ''): string[] {
  const only = (some: readonly string[], others: readonly string[], verdict: string) => {
    const known = new Set(others);
    const names = withRanges(some.filter((name) => !known.has(name)));
    if (names.length === 0) return [];
    return `${opening || 'The '}${noun}${names.length > 1 ? 's' : ''} ${listSome(names, 20)} ${names.length > 1 ? 'are' : 'is'} ${verdict}.`;
  };
  return [only(now, old, 'new'), only(old, now, 'gone')].flat();
}

function factsOfModel({ topology, solver, rowsOf, compare }: StudyModel): Facts {
  const [block] = topology.agents.flatMap(({ blocks }) => blocks);
  const { formula, equation, weight } = factsOfBlock(block);
  const start = topology.start.size > 0 ? Object.fromEntries(topology.start) : undefined;
  return { formula, equation, weight, start, ...solver, rowsOf, compare };
}

function modelChanges(name: string, pair: Pair<StudyModel>): string[] {
  const termsOf = ({ topology }: StudyModel) => {
    const terms = designsIn(topology).flatMap(({ unknownsByTerm }) => [...unknownsByTerm.keys()]);
    return terms.length > 0 ? terms : namesOf(unknownsIn(topology).list);
  };
  const opening = `In the model ${quote(name)}, `;
  return [
    ...changedFacts(opening, mapPair(pair, factsOfModel)),
    ...comings('term', mapPair(pair, termsOf), `${opening}the `),
  ];
}

function descriptionOf({ study }: Topology): (Facts & { variables: string[] }) | undefined {
  if (!study?.description) return undefined;
  const { variables, by, subset, rowsOf } = study.description;
  return { variables: variables.map(({ name }) => name), by: by?.name, subset, rowsOf };
}

function descriptionChanges([old, now]: Pair<ReturnType<typeof descriptionOf>>): string[] {
  if (!old || !now)
    return now
      ? [`The baseline table is new: ${factsText(now)}.`]
      : old
        ? ['The baseline table is gone.']
        : [];
  const opening = 'In the baseline table, ';
  return [
    ...comings('variable', [old.variables, now.variables], `${opening}the `),
    ...changedFacts(
      opening,
      mapPair([old, now], ({ variables, ...rest }) => rest),
    ),
  ];
}

function partitionsOf({ sharedRows, linkedRows }: Topology): Facts {
  return Object.fromEntries(
    Array.from(sharedRows, ([name, count]) => [
      name,
      linkedRows.has(name) ? `at most ${count}` : count,
    ]),
  );
}

function factsOfBlock({
  place,
  design,
  equation,
  columns,
  intercept,
  rhs,
  ...rest
}: BlockSpec): Facts {
  if (design) return { formula: design.formula, ...rest };
  if (!equation)
    return {
      columns: columns.length > 0 ? withRanges(namesOf(columns)) : undefined,
      intercept,
      rhs,
      ...rest,
    };
  const { equations, sigmas, covariance, exact, periods } = equation;
  return {
    equation: equations.map(({ text }) => text).join('; '),
    sigmas,
    covariance,
    exact,
    periods,
    ...rest,
  };
}

/** A change that several sites have, as from `blockDefaults`, is said once. */
function blockChanges([old, now]: Pair<ReadonlyMap<string, Topology['agents'][number]>>): string[] {
  const sitesByChange = new Map<string, string[]>();
  for (const [id, { blocks }] of now) {
    const before = old.get(id)?.blocks ?? [];
    for (const [k, block] of blocks.entries()) {
      const opening = blocks.length > 1 ? `in block ${k + 1}, ` : 'the ';
      const changes = before[k]
        ? changedFacts(opening, mapPair([before[k], block], factsOfBlock))
        : [
            `block ${k + 1} is new: ${factsText({ ...factsOfBlock(block), intercept: block.intercept || undefined })}.`,
          ];
      for (const change of changes)
        sitesByChange.set(change, [...(sitesByChange.get(change) ?? []), id]);
    }
  }
  return Array.from(
    sitesByChange,
    ([change, ids]) =>
      `At ${ids.length === now.size && ids.length > 1 ? 'every site' : listSome(ids.map(quote), Infinity)}, ${change}`,
  );
}
