import fc from 'fast-check';
import { Matrix } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { multiply } from '../../../agent/algebra/sparse-matrix.js';
import { factorise } from '../../../agent/algebra/sparse-qr.js';
import { complete } from '../../../agent/algebra/work.js';
import {
  distance,
  fromEntries,
  gridBorder,
  largest,
  levellingGrid,
  randomMatrix,
  randomSource,
  randomVector,
  singularValues,
  stackedTriangles,
  toSparse,
} from './matrices.js';

const threshold = 2e-13;
const factor = (matrix, keep?) => complete(factorise(matrix, { keep, threshold }));
const dot = (a, b) => a.reduce((sum, value, k) => sum + value * b[k], 0);

function times(matrix, x) {
  const product = new Float64Array(matrix.rowCount);
  multiply(matrix, x, product);
  return product;
}

function timesTransposed({ rowCount, columnCount, rowStarts, columns, values }, y) {
  const product = new Float64Array(columnCount);
  for (let row = 0; row < rowCount; row++) {
    for (let at = rowStarts[row]; at < rowStarts[row + 1]; at++) {
      product[columns[at]] += values[at] * y[row];
    }
  }
  return product;
}

/** Checks every promise of `Factorisation` on random vectors. */
function expectContract(matrix, keep = new Uint8Array(matrix.columnCount), tolerance = 1e-11) {
  const random = randomSource(7);
  const qr = factor(matrix, keep);
  const { remainder } = qr;
  expect(remainder.columns.every((column) => keep[column] === 1)).toBe(true);
  expect(remainder.rowCount).toBeLessThanOrEqual(dot(keep, keep));

  const b = randomVector(matrix.rowCount, random);
  const original = b.slice();
  const coordinates = new Float64Array(matrix.columnCount).fill(Number.NaN);
  const reduced = new Float64Array(remainder.rowCount).fill(Number.NaN);
  qr.toCoordinates(b, coordinates, reduced);
  expect(distance(b, original)).toBe(0);
  expect(coordinates.every((value, column) => !keep[column] || value === 0)).toBe(true);
  const fitted = new Float64Array(b.length).fill(Number.NaN);
  qr.fromCoordinates(coordinates, fitted);
  expect(dot(fitted, fitted)).toBeCloseTo(dot(coordinates, coordinates), 8);
  expect(dot(fitted, b)).toBeCloseTo(dot(coordinates, coordinates), 8);

  // Whatever the kept unknowns are, the others are best for them, and S gives the gradient.
  const given = coordinates.map((value, column) => (keep[column] ? random() : value));
  const x = given.slice();
  qr.solve(x);
  const residual = times(matrix, x).map((value, row) => value - b[row]);
  const reducedResidual = times(remainder, x).map((value, row) => value - reduced[row]);
  const scale = tolerance * (1 + largest(x));
  expect(
    distance(timesTransposed(matrix, residual), timesTransposed(remainder, reducedResidual)),
  ).toBeLessThan(scale);

  const y = randomVector(matrix.columnCount, random);
  const solved = y.slice();
  qr.solveTransposed(solved);
  expect(Math.abs(dot(solved, given) - dot(y, x))).toBeLessThan(scale * (1 + largest(solved)));
  return qr;
}

const shapes = fc.record({
  seed: fc.nat(),
  rows: fc.nat(90),
  columns: fc.nat(70),
  density: fc.constantFrom(0.02, 0.05, 0.15, 1),
  keptShare: fc.constantFrom(-1, 0.2, 0.6, 1),
});

function expectContractAndRank(dense, keptShare, random) {
  const keep = Uint8Array.from({ length: dense.columns }, () =>
    Number(Math.abs(random()) <= keptShare),
  );
  const { rank } = expectContract(toSparse(dense), keep);
  const values = singularValues(dense.clone().mulRowVector(Array.from(keep, (kept) => 1 - kept)));
  expect(rank).toBeGreaterThanOrEqual(values.filter((value) => value > 1e-11).length);
  expect(rank).toBeLessThanOrEqual(values.filter((value) => value > 1e-14).length);
}

describe('factorise', () => {
  it('keeps its contract on random matrices, and finds the rank that the SVD finds', () => {
    const property = fc.property(shapes, ({ seed, rows, columns, density, keptShare }) => {
      const random = randomSource(seed);
      expectContractAndRank(randomMatrix(rows, columns, random, density), keptShare, random);
    });
    fc.assert(property, { numRuns: 200 });
  });

  it('does so where columns depend on others only up to rounding', () => {
    const property = fc.property(shapes, fc.integer({ min: 1, max: 50 }), (shape, inner) => {
      const random = randomSource(shape.seed);
      const density = Math.max(shape.density, 0.05);
      const left = randomMatrix(shape.rows + 1, inner, random, density);
      const right = randomMatrix(inner, shape.columns + 1, random, density);
      expectContractAndRank(left.mmul(right), shape.keptShare, random);
    });
    fc.assert(property, { numRuns: 200 });
  });

  it.each([
    [0, 0],
    [0, 3],
    [3, 0],
    [3, 3],
  ])('takes %i × %i zeros, kept or not', (rows, columns) => {
    for (const kept of [0, 1]) {
      const keep = new Uint8Array(columns).fill(kept);
      const qr = expectContract(toSparse(new Matrix(rows, columns)), keep);
      expect([qr.rank, qr.remainder.rowCount]).toEqual([0, 0]);
    }
  });

  it('takes stored zeros, and rows that are a window on a larger matrix', () => {
    const matrix = toSparse(randomMatrix(12, 5, randomSource(1)));
    matrix.values.fill(0, 20, 33);
    const window = { ...matrix, rowCount: 8, rowStarts: matrix.rowStarts.subarray(2, 11) };
    expect(expectContract(window).rank).toBe(5);
  });

  it('holds a dependent unknown at 0, on either side of the threshold', () => {
    const nearlyEqual = (gap) =>
      toSparse(
        new Matrix([
          [1, 1],
          [0, gap],
        ]),
      );
    expect(factor(nearlyEqual(2 * threshold)).rank).toBe(2);
    const x = Float64Array.of(3, 4);
    factor(nearlyEqual(threshold)).solve(x);
    expect([...x]).toEqual([3, 0]);
  });

  it("keeps the full rank of a polynomial of degree 10 on the range of NIST's Filip", () => {
    const dense = new Matrix(82, 11).apply(function (row, power) {
      this.set(row, power, (-8.8 + (5.7 * row) / 81) ** power);
    });
    const norms = dense.clone().pow(2).sum('column').map(Math.sqrt);
    const matrix = toSparse(dense.divRowVector(norms));
    const qr = factor(matrix);
    const x = new Float64Array(11);
    qr.toCoordinates(times(matrix, new Float64Array(11).fill(1)), x);
    qr.solve(x);
    expect(qr.rank).toBe(11);
    expect(distance(x, new Float64Array(11).fill(1))).toBeLessThan(1e-5);
  });

  it('passes over a tiny pivot for a good one, even in a later front', () => {
    const chain = Array.from({ length: 100 }, (_, row) => [
      [row, row === 0 ? 1e-11 : 1],
      [row + 1, -1],
    ]);
    const qr = expectContract(fromEntries(101, chain));
    const x = new Float64Array(101);
    qr.toCoordinates(new Float64Array(100).fill(1), x);
    qr.solve(x);
    expect(qr.rank).toBe(100);
    expect(largest(x)).toBeLessThan(101);
  });

  it('sees a dependence that no diagonal entry shows', () => {
    const doubling = Array.from({ length: 80 }, (_, row) =>
      [
        [row, 0.5],
        [row + 1, -1],
      ].filter(([column]) => column < 80),
    );
    expect(expectContract(fromEntries(80, doubling)).rank).toBe(79);
  });

  it('finds the one free height of a levelling grid, whatever the weights', () => {
    const random = randomSource(3);
    for (const weigh of [() => 0.5, () => 10 ** (-5 * Math.abs(random())), () => 50]) {
      const grid = levellingGrid(60, weigh);
      expect(expectContract(grid, undefined, 1e-9).rank).toBe(60 * 60 - 1);
    }
  });

  it('condenses a grid to its border', () => {
    expect(expectContract(levellingGrid(70), gridBorder(70)).rank).toBe(69 * 69);
  });

  it('leaves independent blocks apart in the remainder', () => {
    const spans = Array.from({ length: 40 }, (_, k) => [30 * (k >> 1), 30]);
    const keep = Uint8Array.from({ length: 600 }, (_, column) => Number(column % 3 === 0));
    const { remainder } = expectContract(stackedTriangles(600, spans, randomSource(4)), keep);
    expect(remainder.values.length).toBe(20 * 55);
  });

  it('takes stacks of wide triangles', () => {
    const spans = [
      [0, 300],
      [0, 120],
      [100, 200],
    ];
    const keep = new Uint8Array(300).fill(1, 50, 150);
    expect(expectContract(stackedTriangles(300, spans, randomSource(5)), keep).rank).toBe(200);
  });

  it('takes tall, wide and arrow-shaped matrices', () => {
    const random = randomSource(6);
    const tall = toSparse(randomMatrix(5000, 9, random));
    expect(expectContract(tall, Uint8Array.of(0, 1, 0, 0, 1, 0, 0, 0, 0), 1e-10).rank).toBe(7);
    expect(expectContract(tall, new Uint8Array(9).fill(1), 1e-10).remainder.rowCount).toBe(9);
    expect(expectContract(toSparse(randomMatrix(4, 20000, random)), undefined, 1e-9).rank).toBe(4);
    const groupsAndIntercept = Array.from({ length: 9000 }, (_, row) => [
      [0, 0.01],
      [1 + (row % 3000), 0.6],
    ]);
    expect(expectContract(fromEntries(3001, groupsAndIntercept)).rank).toBe(3000);
  });

  it('refuses at once a row that would fill in a huge R, and says why', () => {
    const sum = Array.from({ length: 50_000 }, (_, column) => [column, 0.01]);
    const matrix = fromEntries(sum.length, [sum, ...sum.map((entry) => [entry])]);
    expect(() => factor(matrix)).toThrow(/over 10 GB to factor. The longest has 50000 unknowns/);
  });

  it('pauses often, and gives the same bits when other work runs in the pauses', () => {
    const [grid, keep] = [levellingGrid(80), gridBorder(80)];
    const other = stackedTriangles(90, Array(3).fill([0, 90]), randomSource(8));
    const work = factorise(grid, { keep, threshold });
    let pauses = 0;
    let step = work.next();
    for (; !step.done; step = work.next(), pauses++) factor(other);
    expect(pauses).toBeGreaterThan(10);
    expect(distance(step.value.remainder.values, factor(grid, keep).remainder.values)).toBe(0);
  });
});
