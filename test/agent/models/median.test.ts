import fc from 'fast-check';
import { expect, test } from 'vitest';
import { complete } from '../../../agent/algebra/work.js';
import { coarseMedianOf } from '../../../agent/models/huber/coarse-median.js';
import { medianOf, THRESHOLDS } from '../../../agent/models/huber/median.js';

function alone(values, guess, find = medianOf) {
  const sums = [];
  const seam = {
    *sum(terms) {
      sums.push(terms);
      yield;
      return terms;
    },
  };
  return {
    median: complete(find(seam, Float64Array.from(values), values.length, guess)),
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

test('on a grid it sends counts alone, gives a point within a step, and then stays there', () => {
  const coarse = (...given) => coarseMedianOf(...given, 8);
  const magnitude = fc.oneof(fc.nat(3), fc.double({ min: 1e-290, max: 1e290, noNaN: true }));
  fc.assert(
    fc.property(fc.array(magnitude, { minLength: 1 }), magnitude, (values, guess) => {
      const wanted = alone(values, guess).median;
      const { median, sums } = alone(values, guess, coarse);
      expect(Math.abs(median - wanted)).toBeLessThanOrEqual(wanted / 128);
      expect(median.toString(2).replace('.', '')).toMatch(/^0*[01]{0,9}0*$/);
      expect(sums.every((sum) => sum.length <= THRESHOLDS && sum.every(Number.isInteger))).toBe(
        true,
      );
      expect(alone(values, median, coarse).median).toBe(median);
    }),
    { seed: 1, numRuns: 500 },
  );
});
