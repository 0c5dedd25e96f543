// The lines under R's table of coefficients, in words that the summary and the report share.

import { counted } from '../../agent/base/wording.js';
import { modelOf } from '../../agent/models/table.js';
import { formatProbability } from '../../agent/page/numbers.js';
import type { Result } from '../../agent/result/result.js';
import { INTERCEPT } from '../../agent/topology/topology.js';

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
export const modelName = ({ settings, equations }: Result): string | undefined =>
  modelOf(settings, equations).title;

/** A network of meters has sigmas or many unknowns. Its R² is all nines, and says nothing. */
export const isRegression = ({ solution, chiSquared, unknowns }: Result): boolean =>
  Object.hasOwn(solution, INTERCEPT) || (chiSquared === undefined && unknowns <= MAX_TERMS);

export function fitFacts(result: Result): [label: string, text: string][] {
  const { degreesOfFreedom: freedom, residualStandardDeviation: deviation, settings } = result;
  const { rSquared, adjustedRSquared, fStatistic, deviance, nullDeviance, chiSquared } = result;
  const on = freedom === null ? '' : ` on ${counted(freedom, 'degree')} of freedom`;
  const clause = (
    words: string,
    value: number | undefined,
    format: (value: number) => string = shown,
  ): string => (value === undefined ? '' : `, ${words} ${format(value)}`);
  const chance = (p: number | undefined) => clause('p', p, formatProbability);
  const facts: [string, string][] = [];
  if (deviance === undefined) {
    const name = modelOf(settings, result.equations).isRobust ? 'scale' : 'standard deviation';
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
  if (settings.sigmas === 'absolute' && result.standardErrors) {
    facts.push(['errors', 'from the stated sigmas, and not scaled by the residuals']);
  }
  return facts;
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
