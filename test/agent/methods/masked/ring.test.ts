import fc from 'fast-check';
import { expect, test } from 'vitest';
import { complete } from '../../../../agent/algebra/work.js';
import { factorGram } from '../../../../agent/methods/masked/cholesky.js';
import {
  accumulate,
  addCrossProducts,
  fromFixedPoint,
  fromRing,
  NARROW,
  packed,
  storeRounded,
  toFixedPoint,
  toRing,
  WIDE,
} from '../../../../agent/methods/masked/ring.js';

const SEEDED = { seed: 13, numRuns: 200 };
const element = fc.bigInt({ min: -(2n ** 127n), max: 2n ** 127n - 1n });
const wrapped = (integer) => BigInt.asIntN(128, integer);

test('sums, differences and dot products are those of BigInts modulo 2¹²⁸', () => {
  const property = fc.property(fc.array(fc.tuple(element, element)), (pairs) => {
    const [x, y] = [0, 1].map((side) => pairs.map((pair) => pair[side]));
    for (const sign of [1, -1]) {
      const sum = toRing(x, NARROW);
      accumulate(sum, toRing(y, NARROW), NARROW, sign);
      expect(fromRing(sum, NARROW)).toEqual(pairs.map(([a, b]) => wrapped(a + BigInt(sign) * b)));
    }
    const G = toRing([0n, 7n, 0n], NARROW);
    const [A, B] = [x, y].map((values, column) => ({
      words: toRing(values, NARROW),
      rowCount: pairs.length,
      columns: [column],
    }));
    complete(addCrossProducts(G, A, B, -1n));
    const expected = pairs.reduce((sum, [a, b]) => sum - a * b, 7n);
    expect(fromRing(G, NARROW)).toEqual([0n, wrapped(expected), 0n]);
  });
  fc.assert(property, SEEDED);
});

test('a value is stored as the nearest integer', () => {
  const property = fc.property(fc.double({ min: -(2 ** 62), max: 2 ** 62, noNaN: true }), (x) => {
    const words = new Uint32Array(NARROW);
    storeRounded(words, 0, x);
    expect(fromRing(words, NARROW)).toEqual([BigInt(Math.round(x))]);
  });
  fc.assert(property, SEEDED);
});

test('the wide ring adds any two doubles as the processor does', () => {
  const finite = fc.double({ noNaN: true, noDefaultInfinity: true });
  const sumOf = (a, b) => {
    const sum = toRing([toFixedPoint(a)], WIDE);
    accumulate(sum, toRing([toFixedPoint(b)], WIDE), WIDE);
    return fromFixedPoint(fromRing(sum, WIDE)[0]);
  };
  fc.assert(
    fc.property(finite, finite, fc.double({ min: -2, max: 2, noNaN: true }), (a, b, ratio) => {
      expect(sumOf(a, b)).toBe(a + b + 0);
      if (Number.isFinite(ratio * a)) expect(sumOf(a, ratio * a)).toBe(a + ratio * a + 0);
    }),
    SEEDED,
  );
  expect([sumOf(Infinity, -Infinity), sumOf(Number.NaN, -1e308)]).toEqual([Number.NaN, Number.NaN]);
});

test('Cholesky keeps a pivot 10¹⁷ times below the first, and drops one that is 0', () => {
  const big = 2n ** 59n;
  // The third column is the sum of the first two, and the last is h.
  const rows = [
    [big, big, 2n * big, big],
    [0n, 3n, 3n, 6n],
    [0n, 0n, 0n, 5n],
  ];
  const G = [];
  for (let j = 0; j < 4; j++) {
    for (let i = 0; i <= j; i++) G[packed(i, j)] = rows.reduce((s, r) => s + r[i] * r[j], 0n);
  }
  const triangle = complete(factorGram(G, 4));
  expect(triangle.order[0]).toBe(2);
  expect(triangle.rows.map((row) => row[0])).toEqual([2 ** 60, 1.5, undefined, 5]);
});
