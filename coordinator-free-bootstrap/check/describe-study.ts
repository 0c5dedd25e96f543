// What `check` says of a study: its models, and what each reveals. docs/security.md sets it out.

import { counted, listSome } from '../../agent/base/wording.js';
import { hidesRows } from '../../agent/fit/choose-method.js';
import { fitsOf, type StudyFit, subsetOf } from '../../agent/fit/study/fits.js';
import { modelFor } from '../../agent/models/table.js';
import { wordingOf } from '../../agent/result/model-wording.js';
import { type Plan, unknownNames } from '../../agent/topology/plan.js';
import type { MethodName, SolverSettings } from '../../agent/topology/settings.js';
import type { Description, Study } from '../../agent/topology/topology.js';
import { tabulate } from '../terminal/table.js';
import { regressionTotals, UNLIMITED } from './disclosure.js';

const MAX_NAMES = 12;

export function studyLines(
  plan: Plan,
  study: Study,
  method: MethodName,
  settings: SolverSettings,
): string[] {
  const fits = fitsOf(study, settings).slice(0, study.models.length);
  const rows = fits.map(({ name, plan: { topology }, settings: own }) => [
    name,
    modelFor(topology, own).title ?? 'least squares',
    wordingOf(topology, own).formula ?? "the blocks' columns",
  ]);
  const models = rows.length > 0 ? ['Models', ...tabulate(rows), ''] : [];
  if (plan.ids.length === 1) return models.slice(0, -1);
  const { description } = study;
  const { privacy } = plan.topology;
  const parts = [
    ...(description
      ? [['describe', describeTotals(description, subsetOf(study, settings, description))] as const]
      : []),
    ...fits.map((fit, k) => [fit.name, fitTotals(fit, study.models[k])] as const),
  ];
  return [
    ...models,
    hidesRows(method)
      ? `What each part reveals with ${method}: every agent learns these over all the sites together`
      : `What each part reveals with ${method}: a neighbour learns these of a site's own rows, or of those behind it`,
    ...parts.flatMap(([name, totals]) => [`  ${name}`, ...totals.map((total) => `    ${total}`)]),
    ...(privacy
      ? [
          '  The root of the tree also learns how many rows any two parts have in common, and the counts of thin cells.',
        ]
      : ['  Two parts whose rows differ by a few give those away.', UNLIMITED]),
  ];
}

function fitTotals(
  { plan, settings }: StudyFit,
  { rowsOf, compare }: Study['models'][number],
): string[] {
  const { subset, residuals } = settings;
  const inEachPass = modelFor(plan.topology, settings).reveals?.inEachPass;
  const rows = [subset && `where ${subset}`, rowsOf !== undefined && `that ${rowsOf} uses`]
    .filter(Boolean)
    .join(', and ');
  return [
    `the sums of products of the response and ${listSome(unknownNames(plan), MAX_NAMES)}, over the complete rows${rows && ` ${rows}`}`,
    inEachPass && `the same again at each pass, with ${inEachPass}`,
    ...regressionTotals(plan, settings),
    compare !== undefined && `all that ${compare} reveals, for these rows`,
    residuals && 'no more for its residuals, which stay at their sites',
  ].filter((line) => typeof line === 'string');
}

function describeTotals({ variables, by, rowsOf }: Description, subset: string): string[] {
  const named = (areCategories: boolean) =>
    variables.filter(({ levels }) => Boolean(levels) === areCategories).map(({ name }) => name);
  const [categories, numbers] = [named(true), named(false)];
  const groups = by
    ? `in each of the ${counted(by.levels?.length ?? 0, 'group')} of ${by.name}`
    : 'in all';
  return [
    `the number of rows ${groups}${subset && `, where ${subset}`}${rowsOf === undefined ? '' : `, that ${rowsOf} uses`}, and of those that lack each variable`,
    categories.length > 0 && `the count of each level of ${listSome(categories, MAX_NAMES)}`,
    numbers.length > 0 &&
      `the mean and the standard deviation of ${listSome(numbers, MAX_NAMES)}; and how many values lie under each of up to 66 round numbers, which find the quartiles`,
  ].filter((line) => line !== false);
}
