import { expect, test } from 'vitest';
import {
  estimatesOf,
  studentQuantile,
} from '../../../coordinator-free-bootstrap/results/intervals.js';

// From scipy.stats.t.ppf(0.975, freedom).
test.each([
  [1, 12.706204736174694],
  [2, 4.302652729749462],
  [3, 3.1824463052837078],
  [30, 2.0422724563012378],
  [999, 1.9623414611334493],
  [1000, 1.9623390808264083],
  [1e6, 1.959966356814107],
])('the quantile for %d degrees of freedom', (freedom, expected) => {
  expect(studentQuantile(freedom)).toBeCloseTo(expected, 12);
});

test('only an unknown with a standard error has an interval', () => {
  const [a, b, other] = estimatesOf({
    solution: { a: 10, b: 1, toString: 2 },
    standardErrors: { a: 2, b: null },
    undetermined: ['b'],
    degreesOfFreedom: 3,
  });
  expect(a.interval).toEqual([expect.closeTo(3.6351, 4), expect.closeTo(16.3649, 4)]);
  expect(b).toEqual({ name: 'b', value: 1, isUndetermined: true, standardError: null });
  expect(other).toEqual({ name: 'toString', value: 2, isUndetermined: false });
});
