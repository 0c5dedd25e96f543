// What each agent will learn, and from whom. It follows from the plan and the method, as
// docs/security.md sets out.

import { linkedPartitions, matcherOf } from '../../agent/admission/common-ids.js';
import { counted, listSome, quote } from '../../agent/base/wording.js';
import { hidesRows } from '../../agent/fit/choose-method.js';
import { SITE } from '../../agent/formula/conditions.js';
import { crossingsOf } from '../../agent/methods/direct/crossings.js';
import { layoutOf } from '../../agent/methods/masked/layout.js';
import { sitesWithOwnRows, warningsOf } from '../../agent/methods/masked/limits.js';
import { partedResponse } from '../../agent/models/linear/responses.js';
import { responderOf } from '../../agent/models/linear/row-trees.js';
import { modelFor } from '../../agent/models/table.js';
import { FORMATS } from '../../agent/topology/formats.js';
import { namesOf } from '../../agent/topology/name-list.js';
import type { Plan, RowPartition } from '../../agent/topology/plan.js';
import { planAgent } from '../../agent/topology/plan-agent.js';
import {
  hasRobustErrors,
  type MethodName,
  type SolverSettings,
} from '../../agent/topology/settings.js';
import {
  designsIn,
  isRegression,
  linearityOf,
  unknownListOf,
} from '../../agent/topology/topology.js';
import { indexedNamesIn } from './describe-equations.js';

/** Of a larger network, `check --id` shows any one. */
const MAX_AGENTS = 24;
const MAX_NAMES = 5;

export const UNLIMITED =
  '  A total over a thin cell gives its rows away. To refuse that, set privacy: {minRows: 10, minCount: 5}.';

/** From whom, and what. */
type Lesson = readonly [sources: string, what: string];

const REJECTION: Lesson = [
  'all together, and from each subtree below it',
  'the two largest standardised residuals over the limit, and whose the largest is; and all the above again without that row, which shows its part by subtraction',
];

/** Sentences for whoever is about to run this plan. */
export function privacyWarnings(
  plan: Plan,
  method: MethodName,
  settings: SolverSettings,
): string[] {
  if (method === 'masked') return warningsOf(plan);
  // Rounds show only the span, and that of as many columns as rows is everything.
  const hasNarrowBlock = ({ name, rowCount }: RowPartition): boolean =>
    plan.topology.agents.some(({ blocks }) =>
      blocks.some((block) => block.rows === name && unknownListOf(block).length < rowCount),
    );
  const exposed = plan.partitions.filter(
    (rows) => rows.holders.length > 1 && (method === 'direct' || hasNarrowBlock(rows)),
  );
  if (exposed.length === 0) return [];
  const { reweighting } = modelFor(plan.topology, settings).needs(plan);
  const advice = reweighting
    ? `No method hides it in a fit that reweights those rows, as ${reweighting} does. Only least squares can be masked.`
    : 'With the method masked they learn only the pooled totals.';
  return [
    `With the method ${method}, neighbours can recover a column of the shared rows ${partitionNames(exposed)}: they see the span of the columns, and one of few values, such as 0 and 1, stands out in it. ${advice}`,
  ];
}

/** For the agent `id`, or for all. */
export function disclosureLines(
  plan: Plan,
  method: MethodName,
  settings: SolverSettings,
  id?: string,
): string[] {
  if (plan.ids.length === 1) return [];
  const ids = id === undefined ? plan.topology.agents.map((agent) => agent.id) : [id];
  const lessonsOf =
    { masked: maskedLessons, direct: directLessons }[method as string] ?? iterativeLessons;
  const lines = ids.slice(0, MAX_AGENTS).flatMap((learner) => {
    const agent = plan.ids.indexOf(learner);
    const lessons = [
      ...lessonsOf(plan, agent),
      ...passLessons(plan, settings),
      ...regressionTotals(plan, settings).map((total): Lesson => ['all together', total]),
      ...(settings.loss === 'huber' && !plan.topology.format ? [medianLesson(method)] : []),
      ...(method === 'masked' ? [] : rowLessons(plan, settings, agent)),
      ...(settings.reject > 0 ? [REJECTION] : []),
      ...idLessons(plan, agent),
      ...pointLessons(plan, settings, agent),
    ];
    return [`  ${learner} learns`, ...lessons.map(([from, what]) => `    from ${from}: ${what}`)];
  });
  const rest = ids.length - MAX_AGENTS;
  return [
    `What each agent learns with ${method}`,
    ...lines,
    ...(rest > 0 ? [`  and ${counted(rest, 'more agent')}: use check --id for any one`] : []),
    ...(hidesRows(method) && !plan.topology.privacy?.minCount ? [UNLIMITED] : []),
  ];
}

const partitionNames = (partitions: readonly RowPartition[]): string =>
  listSome(
    partitions.map(({ name }) => quote(name)),
    MAX_NAMES,
  );

const idsOf = ({ ids }: Plan, agents: readonly number[]): string =>
  listSome(
    agents.map((agent) => ids[agent]),
    MAX_NAMES,
  );

const childrenOf = ({ graph, tree }: Plan, agent: number): number[] =>
  graph[agent].filter((child) => tree.parent.get(child) === agent);

const subtreeOf = (plan: Plan, child: number): string =>
  plan.ids[child] + (childrenOf(plan, child).length > 0 ? ' and those behind it' : '');

/** The unknowns that cross a link, in words. Only a run finds which indexed ones do. */
function unknownsAcross({ topology }: Plan, listed: readonly string[]): string {
  const unshared = topology.format && FORMATS[topology.format].otherName;
  const indexed = indexedNamesIn(topology, unshared);
  const parts = [
    listSome(listed, MAX_NAMES),
    indexed && `${indexed} for the ids shared across their link`,
  ];
  return parts.filter(Boolean).join(', and ');
}

function maskedLessons(plan: Plan, agent: number): Lesson[] {
  const { holdings, pairs } = layoutOf(plan);
  const lessons: Lesson[] = [
    ['all together', 'the pooled totals (sums of products of the columns) and the number of rows'],
  ];
  const others = sitesWithOwnRows(plan).filter((id) => id !== plan.ids[agent]);
  if (others.length === 1) lessons.push([others[0], "its private rows' totals, by subtraction"]);
  if (partedResponse(plan.topology) !== undefined) {
    const isRoot = plan.tree.depth.get(agent) === 0;
    const what = isRoot
      ? 'the sum of the norms of the parts of the rhs'
      : 'a bound on the norm of the rhs, to a factor of 2';
    lessons.push(['all together', what]);
  }
  for (const [partition, all] of holdings.entries()) {
    const weigher = all.find(({ statesWeights }) => statesWeights)?.agent;
    if (weigher === undefined || weigher === agent) continue;
    if (!all.some((holding) => holding.agent === agent)) continue;
    const rows = quote(plan.partitions[partition].name);
    lessons.push([plan.ids[weigher], `the weight of each row of ${rows}`]);
  }
  const helped = pairs.filter(({ helper }) => helper === agent);
  const holders = [...new Set(helped.flatMap(({ a, b }) => [a.agent, b.agent]))];
  if (holders.length > 0) {
    const what = 'as their helper, only noise, unless it compares notes with one of them';
    lessons.push([idsOf(plan, holders), what]);
  }
  return lessons;
}

function directLessons(plan: Plan, agent: number): Lesson[] {
  const { tree, partitions, groups } = plan;
  const crossings = crossingsOf(plan);
  const crossing = (child: number) => ({
    unknowns: crossings[child].groups.flatMap((group) => namesOf(groups[group].names)),
    rows: crossings[child].partitions.map((partition) => partitions[partition]),
  });
  const lessons = childrenOf(plan, agent).map((child): Lesson => {
    const { unknowns, rows } = crossing(child);
    return [subtreeOf(plan, child), summaryOf(unknownsAcross(plan, unknowns), rows)];
  });
  const parent = tree.parent.get(agent);
  if (parent === undefined) return lessons;
  const { unknowns, rows } = crossing(agent);
  const across = unknownsAcross(plan, unknowns);
  const parts = [
    across && `the estimates of ${across}`,
    rows.length > 0 && `the fit of its own columns of ${partitionNames(rows)}`,
    "the run's totals",
  ];
  return [...lessons, [plan.ids[parent], parts.filter(Boolean).join('; ')]];
}

function iterativeLessons(plan: Plan, agent: number): Lesson[] {
  const { links, unknowns } = planAgent(plan, plan.ids[agent]);
  return links.map((link) => {
    const names = Array.from(link.unknowns, (position) => unknowns[position]);
    return [
      link.neighbour,
      summaryOf(
        unknownsAcross(plan, names),
        link.partitions.map(({ shared }) => shared),
      ),
    ];
  });
}

/** What a neighbour's messages tell of its rows, when they are not masked. */
function summaryOf(unknowns: string, partitions: readonly RowPartition[]): string {
  const parts = [
    unknowns && `its own sums of products over ${unknowns}`,
    partitions.length > 0 && `the span of its columns of ${partitionNames(partitions)}, row by row`,
    partitions.some(({ weighted }) => weighted) && "those rows' weights",
    'its row count and sum of squared residuals',
  ];
  return parts.filter(Boolean).join('; ');
}

function passLessons({ topology }: Plan, settings: SolverSettings): Lesson[] {
  // A network's file needs no median for Huber's loss.
  const more = modelFor(topology, topology.format ? {} : settings).reveals?.inEachPass;
  const linearity = linearityOf(topology);
  if (linearity) {
    // Constraints or a far start give even linear equations a few passes.
    const when = linearity === 'linear' && !more ? 'any further pass' : 'each pass';
    const totals = more ?? 'the cost and the column norms at each step';
    return [
      ['all together', `the same again at ${when}, for new values of the unknowns; and ${totals}`],
    ];
  }
  if (!more) return [];
  return [['all together', `the same again at each pass of reweighting, and ${more}`]];
}

/** What a formula or a curve reveals beside its solves. */
export function regressionTotals({ topology }: Plan, settings: SolverSettings): string[] {
  if (!isRegression(topology) && !hasRobustErrors(settings)) return [];
  const { isLeastSquares, ratio } = modelFor(topology, settings);
  const isWeighted = topology.agents.some(({ blocks }) =>
    blocks.some(({ weight, sigma }) => weight ?? sigma),
  );
  const hasSite = designsIn(topology).some(({ terms, variables }) =>
    terms.flat().some(({ variable }) => variables[variable].name === SITE),
  );
  const figures = ratio
    ? ', the events, and the log-likelihood'
    : isLeastSquares && isWeighted
      ? ', and the product of the weights'
      : '';
  return [
    `how many rows were dropped${figures}`,
    hasSite &&
      "EACH SITE'S OWN number of rows and sum of each column, since site() has a column for it",
    hasRobustErrors(settings) &&
      `the sums of products of the scores of each ${settings.cluster ? 'cluster, and how many there are' : 'row'}, for the robust errors`,
  ].filter((total) => total !== false);
}

function medianLesson(method: MethodName): Lesson {
  const what = hidesRows(method)
    ? 'that median to about three digits; and totals over the outliers alone, by subtraction'
    : "that median exactly, which is one row's own, and with the estimates can give the row away";
  return ['all together', what];
}

/** What passes between the members of a partition, for a fit that looks at single rows. */
function rowLessons(plan: Plan, settings: SolverSettings, agent: number): Lesson[] {
  const { reveals } = modelFor(plan.topology, settings);
  if (!reveals && !settings.residuals) return [];
  const joint = plan.partitions.filter(({ members }) => members.size > 1 && members.has(agent));
  return joint.map((rows) => {
    const responder = responderOf(plan, rows);
    const each = `each row of ${quote(rows.name)}`;
    if (agent === responder) {
      const others = rows.holders.filter((holder) => holder !== agent);
      return [idsOf(plan, others), `their part of the prediction for ${each}`];
    }
    const worse = reveals?.ofSharedRows ? `, which gives ${reveals.ofSharedRows} away` : '';
    return [plan.ids[responder], `the weight or residual of ${each}${worse}`];
  });
}

function idLessons(plan: Plan, agent: number): Lesson[] {
  return linkedPartitions(plan).map((rows) => {
    const matcher = matcherOf(plan, rows);
    const partners = rows.holders.filter((holder) => holder !== matcher);
    const name = quote(rows.name);
    if (agent === matcher && partners.length > 0) {
      const who = partners.length > 1 ? 'each of them' : 'it';
      return [idsOf(plan, partners), `which of its own ids of ${name} ${who} has too`];
    }
    const what = rows.holders.includes(agent) ? 'which of its own' : 'how many';
    return [plan.ids[matcher], `${what} ids of ${name} all holders have`];
  });
}

/** What it takes to find the ids that sites share, before the fit. */
function pointLessons(plan: Plan, { covariance }: SolverSettings, agent: number): Lesson[] {
  if (plan.topology.indexedNames.length === 0) return [];
  const format = plan.topology.format && FORMATS[plan.topology.format];
  const more = format?.revealsOfSharedPoints ? `; ${format.revealsOfSharedPoints}` : '';
  const claims = `who uses them, their starts and fixed values, and any last answer${more}`;
  const lessons = childrenOf(plan, agent).map(
    (child): Lesson => [
      subtreeOf(plan, child),
      `a digest of each id there, which shows how many there are and confirms any guess; and for those that any other site names or guesses, ${claims}`,
    ],
  );
  const parent = plan.tree.parent.get(agent);
  if (parent !== undefined) {
    const whose = lessons.length > 0 ? 'its own ids, and of those behind it,' : 'its own ids';
    lessons.push([plan.ids[parent], `which of ${whose} are named elsewhere too; and ${claims}`]);
  }
  const names = covariance ? ', and the name of every unknown' : '';
  if (format) lessons.push(['all together, and from each subtree below it', format.reveals]);
  return [...lessons, ['all together', `how many unknowns each set of sites holds${names}`]];
}
