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
  [0, 3, 1],
  [1e300, 3, 0],
  // From here on, by mpmath's quadrature in 40 digits.
  [15977372.58300203, 16000000, 0.999968564709],
  [16000000.0, 16000000, 0.499952984201],
  [16033941.125496954, 16000000, 1.01192948917e-9],
  [16141421.356237309, 16000000, 1.90415479555e-137],
  [999821114.5618, 1000000000, 0.999968358673],
  [1000000000.0, 1000000000, 0.49999405292],
  [1000268328.1573, 1000000000, 9.89762189181e-10],
  [1001118033.9887499, 1000000000, 3.85766337597e-138],
])('χ² of %d on %d degrees of freedom', async (chiSquared, degreesOfFreedom, expected) => {
  const result = await withProbabilities(madeUpResult({ chiSquared, degreesOfFreedom }));
  expect(Math.abs(result.chiSquaredPValue - expected)).toBeLessThanOrEqual(1e-9 * expected);
});

test.each([
  [1.0, 1, 1, 0.5],
  [2.3538526683702e17, 1, 1, 1.31217114993e-9],
  [1.0, 4000000, 1, 0.682689431644],
  [1921783511422.6438, 4000000, 1, 5.75556287885e-7],
  [1.0, 4000000, 16000000, 0.499936921686],
  [1.0047546842991781, 4000000, 16000000, 9.68502066705e-10],
  [1.0159370497211113, 4000000, 16000000, 1.45581981073e-89],
  [1.0, 9, 1000000000, 0.437274189745],
  [16.91882889389943, 9, 1000000000, 2.98650454258e-28],
])(
  'F of %d on %d and %d degrees of freedom',
  async (fStatistic, fDegreesOfFreedom, degreesOfFreedom, expected) => {
    const figures = { fStatistic, fDegreesOfFreedom, degreesOfFreedom };
    const { fPValue } = await withProbabilities(madeUpResult({ ...unit, ...figures }));
    expect(fPValue / expected).toBeCloseTo(1, 8);
  },
);

test.each([
  [0.7, 1, 0.611199775572],
  [30, 1, 0.0212128048111],
  [0.7, 16000000, 0.483927314624],
  [30, 16000000, 9.93869298092e-198],
  [0.7, 1000000000, 0.483927304609],
  [30, 1000000000, 9.81541968797e-198],
])('t of %d on %d degrees of freedom', async (a, degreesOfFreedom, expected) => {
  const result = madeUpResult({ ...unit, solution: { a }, degreesOfFreedom });
  expect((await withProbabilities(result)).pValues.a / expected).toBeCloseTo(1, 9);
});
