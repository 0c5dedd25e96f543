import fc from 'fast-check';
import { expect, test } from 'vitest';
import { complete } from '../../../agent/algebra/work.js';
import { medianOf, THRESHOLDS } from '../../../agent/models/huber/median.js';

function alone(values, guess) {
  const sums = [];
  const seam = {
    *sum(terms) {
      sums.push(terms);
      yield;
      return terms;
    },
  };
  return {
    median: complete(medianOf(seam, Float64Array.from(values), values.length, guess)),
    sums,
  };
}

test('is the median of any magnitudes, with ties, zeros and a bad guess', () => {
  const magnitude = fc.oneof(fc.nat(3), fc.double({ min: 1e-290, max: 1e290, noNaN: true }));
  fc.assert(
    fc.property(fc.array(magnitude, { minLength: 1 }), magnitude, (values, guess) => {
      const sorted = values.toSorted((a, b) => a - b);
      const wanted = (sorted[(values.length - 1) >> 1] + sorted[values.length >> 1]) / 2;
      const { median, sums } = alone(values, guess);
      expect(Math.abs(median - wanted)).toBeLessThanOrEqual(2e-14 * wanted);
      expect(sums.length).toBeLessThan(16);
    }),
    { seed: 1, numRuns: 500 },
  );
});

test('sends counts, and then the median alone', () => {
  const values = Array.from({ length: 100_001 }, (_, k) => Math.sqrt(k));
  const { median, sums } = alone(values, 200);
  expect(sums.pop()).toEqual(Float64Array.of(median));
  expect(sums.length).toBeLessThanOrEqual(4);
  for (const counts of sums) {
    expect(counts.length <= THRESHOLDS && counts.every(Number.isInteger)).toBe(true);
  }
});
