// The lines under R's table of coefficients, in words that the summary and the report share.

import { counted, listSome } from '../../agent/base/wording.js';
import type { Test } from '../../agent/models/term-tests.js';
import { formatProbability } from '../../agent/page/numbers.js';
import { statisticOf } from '../../agent/result/inference.js';
import { textOfBaselines } from '../../agent/result/model-wording.js';
import { modelIn, type Result } from '../../agent/result/result.js';
import { INTERCEPT } from '../../agent/topology/topology.js';
import { presentCount } from './merge.js';

export const DIGITS = 7;
/** With more unknowns and no intercept, a problem is taken for a network. */
const MAX_TERMS = 100;
/** The χ² test is two-sided, at 5%. */
const TAIL = 0.025;

export function shown(value: number, digits = DIGITS): string {
  const rounded = Number(value.toPrecision(digits));
  const isPlain = rounded === 0 || (Math.abs(rounded) >= 1e-4 && Math.abs(rounded) < 1e9);
  return isPlain ? String(rounded) : rounded.toExponential();
}

export const countedPasses = (passes: number): string => `${passes} pass${passes > 1 ? 'es' : ''}`;

/** What was fitted, unless it was plain least squares. */
export const modelName = (result: Result): string | undefined => modelIn(result).title;

/** A network of meters has sigmas or many unknowns. Its R² is all nines, and says nothing. */
export const isRegression = ({ solution, chiSquared, unknowns }: Result): boolean =>
  Object.hasOwn(solution, INTERCEPT) || (chiSquared === undefined && unknowns <= MAX_TERMS);

export function fitFacts(result: Result): [label: string, text: string][] {
  const { degreesOfFreedom: freedom, residualStandardDeviation: deviation } = result;
  const { rSquared, adjustedRSquared, fStatistic, deviance, nullDeviance, chiSquared } = result;
  const on = freedom === null ? '' : ` on ${counted(freedom, 'degree')} of freedom`;
  const clause = (
    words: string,
    value: number | undefined,
    format: (value: number) => string = shown,
  ): string => (value === undefined ? '' : `, ${words} ${format(value)}`);
  const chance = (p: number | undefined) => clause('p', p, formatProbability);
  const facts: [string, string][] = [];
  if (result.ratio === 'hazard') {
    const { logLikelihood, nullLogLikelihood } = result;
    if (logLikelihood !== undefined)
      facts.push(['log-likelihood', `${shown(logLikelihood)}${clause('null', nullLogLikelihood)}`]);
  } else if (deviance === undefined) {
    const name = modelIn(result).isRobust ? 'scale' : 'standard deviation';
    const spread = deviation === null ? '' : `, ${name} ${shown(deviation)}${on}`;
    facts.push(['residual', `norm ${shown(result.residualNorm)}${spread}`]);
  } else facts.push(['deviance', `${shown(deviance)}${on}${clause('null', nullDeviance)}`]);
  if (rSquared !== undefined && isRegression(result)) {
    facts.push(['R²', `${shown(rSquared)}${clause('adjusted', adjustedRSquared)}`]);
  }
  if (fStatistic !== undefined && result.fPValue !== undefined && isRegression(result)) {
    const both = on.replace('on', `on ${result.fDegreesOfFreedom} and`);
    facts.push(['F', `${shown(fStatistic)}${both}${chance(result.fPValue)}`]);
  }
  if (chiSquared !== undefined) {
    facts.push(['χ²', `${shown(chiSquared)}${on}${chance(result.chiSquaredPValue)}`]);
  }
  const figures = { dispersion: result.dispersion, θ: result.theta, AIC: result.aic };
  for (const [label, value] of Object.entries(figures))
    if (value !== undefined) facts.push([label, shown(value)]);
  const errors = result.standardErrors && kindOfErrors(result);
  return [
    ...facts,
    ...(errors ? [['errors', errors] as [string, string]] : []),
    ...testFacts(result),
  ];
}

/** Undefined for classical ones. */
export function kindOfErrors({ settings, clusters }: Result): string | undefined {
  const { errors = 'classical', cluster, sigmas } = settings;
  if (cluster) {
    const count = clusters === undefined ? '' : `, in ${counted(clusters, 'cluster')}`;
    return `clustered by ${cluster}${count}${errors === 'classical' ? '' : `, ${errors}`}`;
  }
  if (errors !== 'classical') return `robust, ${errors}`;
  return sigmas === 'absolute'
    ? 'from the stated sigmas, and not scaled by the residuals'
    : undefined;
}

function testFacts(result: Result): [string, string][] {
  const { termTests = {}, termPValues = {}, comparison, comparePValue } = result;
  const said = ({ statistic, degreesOfFreedom }: Test, p: number): string => {
    const [name, freedom] =
      statisticOf(result) === 'z'
        ? ['χ²', degreesOfFreedom]
        : ['F', `${degreesOfFreedom} and ${result.degreesOfFreedom}`];
    return `${name} ${shown(statistic, 4)} on ${freedom} df, p ${formatProbability(p)}`;
  };
  const facts = Object.entries(termTests).map(([term, test]): [string, string] => [
    'joint test',
    `${term}: ${said(test, termPValues[term])}`,
  ]);
  if (comparison && comparePValue !== undefined)
    facts.push(['compared with', `${comparison.with}: ${said(comparison, comparePValue)}`]);
  return facts;
}

/** What was fitted, and to which rows. Nothing for a network. */
export function modelFacts(result: Result): [label: string, text: string][] {
  const { formula, event, rows, droppedRows, events, settings } = result;
  const counts = [
    `${counted(rows, 'row')} used`,
    droppedRows !== undefined && `${droppedRows} dropped for missing values`,
    events !== undefined && counted(events, 'event'),
  ];
  const facts = {
    formula,
    event,
    baselines: textOfBaselines(result),
    subset: settings.subset,
    data: (formula ?? events) !== undefined && counts.filter(Boolean).join(', '),
  };
  return Object.entries(facts).filter((fact): fact is [string, string] => Boolean(fact[1]));
}

export function trafficOf(result: Result): string {
  const { agents, messages, bytes } = result;
  const senders =
    agents.length === presentCount(result) ? '' : `, from ${listSome(agents.map(({ id }) => id))}`;
  return `${counted(messages, 'message')}, ${counted(bytes, 'byte')}${senders}`;
}

export function remarksOnChiSquared({
  chiSquaredPValue: p,
  settings,
  equations,
}: Result): string[] {
  if (p === undefined || (p >= TAIL && p <= 1 - TAIL)) return [];
  if (p > TAIL)
    return ['By the χ² test, the rows fit better than their sigmas say: those may be too large.'];
  const more =
    equations === 'nonlinear'
      ? ' Or the units are wrong, or the starts led to a local optimum.'
      : '';
  const cure = settings.residuals ? '' : ' --residuals names the worst rows.';
  return [
    `The χ² test fails: the rows fit worse than their sigmas allow. A reading is wrong, or the sigmas are too small.${more}${cure}`,
  ];
}
