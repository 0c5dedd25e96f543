// The p-values and intervals of a result. Each distribution takes about 10 ms to load, so it is
// loaded only for a result that needs it.

import { splitIndexedName } from '../formula/equations.js';
import { isDispersionKnown } from '../models/statistics.js';
import type { Test } from '../models/term-tests.js';
import { isRefused, modelIn, type Result } from './result.js';
import { tailOfChiSquared, tailOfF } from './tails.js';

export interface Coefficient {
  readonly name: string;
  readonly value: number;
  readonly isUndetermined: boolean;
  readonly runsAway?: true;
  /** Absent if not asked for; null where there can be no estimate. */
  readonly standardError?: number | null;
  /** t or z: the value over its standard error. An indexed unknown has neither this nor `pValue`. */
  readonly statistic?: number;
  readonly pValue?: number;
  /** The 95% confidence interval. */
  readonly interval?: readonly [lower: number, upper: number];
  /** e to the value and to those ends, where the model has ratios and the value is an estimate. */
  readonly ratio?: number;
  readonly ratioInterval?: readonly [lower: number, upper: number];
}

/** The upper end of a 95% interval. */
const UPPER_PROBABILITY = 0.975;

/** Where the dispersion is known, the statistic is normal. */
export const statisticOf = (result: Result): 'z' | 't' =>
  isDispersionKnown(modelIn(result), result.settings) ? 'z' : 't';

/** An indexed unknown is a coordinate or the like, whose 0 is only a convention and needs no test. */
export const isIndexed = ({ points }: Result, name: string): boolean =>
  points !== undefined && splitIndexedName(name) !== undefined;

export async function withProbabilities(result: Result): Promise<Result> {
  const { standardErrors, fStatistic, fDegreesOfFreedom, chiSquared } = result;
  const freedom = result.degreesOfFreedom ?? 0;
  const hasF = standardErrors && fStatistic !== undefined && fDegreesOfFreedom !== undefined;
  const { termTests, comparison, models } = result;
  const pValueOf = async ({ statistic, degreesOfFreedom }: Test) =>
    statisticOf(result) === 'z'
      ? tailOfChiSquared(statistic, degreesOfFreedom)
      : tailOfF(statistic, degreesOfFreedom, freedom);
  return {
    ...result,
    ...(models && {
      models: await mapValues(models, async (model) =>
        isRefused(model) ? model : withProbabilities(model),
      ),
    }),
    ...(termTests && { termPValues: await mapValues(termTests, pValueOf) }),
    ...(comparison && { comparePValue: await pValueOf(comparison) }),
    ...(standardErrors && { pValues: await pValuesOf(result) }),
    ...(hasF && { fPValue: await tailOfF(fStatistic, fDegreesOfFreedom, freedom) }),
    ...(chiSquared !== undefined && {
      chiSquaredPValue: tailOfChiSquared(chiSquared, freedom),
    }),
  };
}

async function mapValues<From, To>(
  record: Readonly<Record<string, From>>,
  make: (value: From) => Promise<To>,
): Promise<Record<string, To>> {
  const entries = Object.entries(record).map(async ([key, value]) => [key, await make(value)]);
  return Object.fromEntries(await Promise.all(entries));
}

async function pValuesOf(result: Result): Promise<Record<string, number | null>> {
  const { solution, standardErrors = {} } = result;
  const tested = Object.keys(standardErrors).filter((name) => !isIndexed(result, name));
  if (tested.length === 0) return {};
  const twoSided = await twoSidedTail(result);
  const entries = tested.map((name) => {
    const statistic = solution[name] / (standardErrors[name] ?? Number.NaN);
    return [name, Number.isNaN(statistic) ? null : twoSided(statistic)];
  });
  return Object.fromEntries(entries);
}

async function twoSidedTail(result: Result): Promise<(statistic: number) => number> {
  if (statisticOf(result) === 'z') {
    const { default: cdf } = await import('@stdlib/stats-base-dists-normal-cdf');
    return (z) => 2 * cdf(-Math.abs(z), 0, 1);
  }
  const { default: cdf } = await import('@stdlib/stats-base-dists-t-cdf');
  return (t) => 2 * cdf(-Math.abs(t), result.degreesOfFreedom ?? Number.NaN);
}

async function criticalValue(result: Result): Promise<number> {
  if (statisticOf(result) === 'z') {
    const { default: quantile } = await import('@stdlib/stats-base-dists-normal-quantile');
    return quantile(UPPER_PROBABILITY, 0, 1);
  }
  const { default: quantile } = await import('@stdlib/stats-base-dists-t-quantile');
  return quantile(UPPER_PROBABILITY, result.degreesOfFreedom ?? Number.NaN);
}

/** A result's unknowns in its own order, each with all that is known of it. */
export async function coefficientsOf(result: Result): Promise<Coefficient[]> {
  return Object.keys(result.solution).map(await coefficientFinder(result));
}

/** The same by name, for a result too large to have them all at once. */
export async function coefficientFinder(result: Result): Promise<(name: string) => Coefficient> {
  const { solution, standardErrors: errors = {} } = result;
  const undetermined = new Set(result.undetermined);
  const runaways = new Set(result.runaways);
  const hasErrors = Object.keys(errors).length > 0;
  const factor = hasErrors ? await criticalValue(result) : Number.NaN;
  // Results of release 1.0 have standard errors, and no p-values.
  const pValues = hasErrors ? (result.pValues ?? (await pValuesOf(result))) : {};
  return (name) => {
    const value = solution[name];
    const standardError = hasErrors && Object.hasOwn(errors, name) ? errors[name] : undefined;
    const [isUndetermined, runsAway] = [undetermined.has(name), runaways.has(name) || undefined];
    const ratio = result.ratio && !isUndetermined && !runsAway ? Math.exp(value) : undefined;
    const known = { name, value, isUndetermined, runsAway, standardError, ratio };
    if (typeof standardError !== 'number' || Number.isNaN(factor)) return known;
    const margin = factor * standardError;
    return {
      ...known,
      statistic: standardError > 0 && !isIndexed(result, name) ? value / standardError : undefined,
      pValue: pValues[name] ?? undefined,
      interval: [value - margin, value + margin],
      ratioInterval:
        ratio === undefined ? undefined : [Math.exp(value - margin), Math.exp(value + margin)],
    };
  };
}
