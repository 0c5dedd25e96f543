import { expect, test } from 'vitest';
import { coefficientsOf, withProbabilities } from '../../../agent/result/inference.js';
import { DEFAULT_SETTINGS } from '../../../agent/topology/settings.js';
import { madeUpResult } from '../../coordinator-free-bootstrap/results/made-up.js';

const unit = { solution: { a: 0 }, standardErrors: { a: 1 } };

// From scipy.stats.t.ppf(0.975, freedom).
test.each([
  [1, 12.706204736174694],
  [3, 3.1824463052837078],
  [1000, 1.9623390808264083],
  [1e6, 1.959966356814107],
])('the interval for %d degrees of freedom', async (degreesOfFreedom, expected) => {
  const [{ interval }] = await coefficientsOf(madeUpResult({ ...unit, degreesOfFreedom }));
  expect(interval[1]).toBeCloseTo(expected, 10);
});

test('only an unknown with a standard error has an interval and a p-value', async () => {
  const [a, b, other] = await coefficientsOf(
    madeUpResult({
      solution: { a: 10, b: 1, toString: 2 },
      standardErrors: { a: 2, b: null },
      undetermined: ['b'],
      degreesOfFreedom: 3,
    }),
  );
  expect(a.interval).toEqual([expect.closeTo(3.6351, 4), expect.closeTo(16.3649, 4)]);
  expect([a.statistic, a.pValue]).toEqual([5, expect.closeTo(0.01539244, 8)]);
  expect(b).toEqual({ name: 'b', value: 1, isUndetermined: true, standardError: null });
  expect(other).toEqual({ name: 'toString', value: 2, isUndetermined: false });
});

// The rest are R's pt, pnorm and pchisq.
test.each([
  ['gaussian', 2 * 1.00532857178896e-104],
  ['poisson', 2 * 4.90671392714819e-198],
])('a tiny p-value of the family %s keeps its digits', async (family, expected) => {
  const settings = { ...DEFAULT_SETTINGS, family };
  const result = madeUpResult({ ...unit, solution: { a: 30 }, degreesOfFreedom: 400, settings });
  expect((await withProbabilities(result)).pValues.a / expected).toBeCloseTo(1, 9);
});

test.each([
  [0.01, 1, 0.920344325446],
  [46, 4, 2.46285111161e-9],
  [900, 100, 6.92991655912e-129],
  [25_000, 24_000, 3.3109844207e-6],
  [1_003_000, 1e6, 0.0170167729333],
])('χ² of %d on %d degrees of freedom', async (chiSquared, degreesOfFreedom, expected) => {
  const result = await withProbabilities(madeUpResult({ chiSquared, degreesOfFreedom }));
  expect(result.chiSquaredPValue / expected).toBeCloseTo(1, 4);
});
