import { expect, test } from 'vitest';
import {
  directionsOf,
  extrapolate,
  productsOf,
  type Trail,
} from '../../../../agent/models/equations/extrapolation.js';

/** Runs an iteration whose plain steps leave these shares of each unknown's way to 0. */
function iterate(rates: number[], passes: number) {
  let z = Float64Array.from(rates, () => 1);
  let trail: Trail = [];
  for (let pass = 0; pass < passes; pass++) {
    const step = z.map((value, k) => (rates[k] - 1) * value);
    const products = Float64Array.from(productsOf(directionsOf(trail, step)));
    trail = extrapolate(trail, step, products);
    z = z.map((value, k) => value + trail[0].move[k]);
  }
  return Math.hypot(...z);
}

test('leaps end a linear iteration in one pass more than it has rates', () => {
  expect(iterate([0.9, -0.5, 0.3], 3)).toBeGreaterThan(0.01);
  expect(iterate([0.9, -0.5, 0.3], 4)).toBeLessThan(1e-10);
});

test('directions that repeat each other do no harm', () => {
  expect(iterate([0.7, 0.7], 6)).toBeLessThan(1e-12);
});
