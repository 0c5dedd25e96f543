import fc from 'fast-check';
import { Matrix, pseudoInverse } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { regularisedTriangle, triangle } from '../../../agent/algebra/dense-qr.js';
import { RowFolder } from '../../../agent/algebra/row-folder.js';
import { complete } from '../../../agent/algebra/work.js';
import {
  distance,
  gram,
  randomMatrix,
  randomSource,
  singularValues,
  toDense,
  toSparse,
} from './matrices.js';

const options = { threshold: 1e-12, floor: 0.03 };
const regularise = (dense) => toDense(complete(regularisedTriangle(toSparse(dense), options)));

function fold(dense) {
  const folder = new RowFolder(dense.columns);
  for (const row of dense.to2DArray()) folder.add(Float64Array.from(row));
  return toDense(folder.finish());
}

function expectTriangleOf(actual, expectedGram, tolerance = 1e-11) {
  expect([actual.rows, actual.columns]).toEqual([expectedGram.rows, expectedGram.rows]);
  expect(actual.to2DArray().every((row, k) => row.slice(0, k).every((x) => x === 0))).toBe(true);
  expect(distance(gram(actual).to1DArray(), expectedGram.to1DArray())).toBeLessThan(tolerance);
}

const matrices = fc
  .tuple(fc.nat(), fc.nat(600), fc.nat(70), fc.constantFrom(0.01, 0.2, 1))
  .map(([seed, rows, columns, density]) =>
    randomMatrix(rows, columns, randomSource(seed), density),
  );

describe('triangle', () => {
  it('has the Gram matrix of its input', () => {
    const property = fc.property(matrices, (dense) => {
      expectTriangleOf(toDense(complete(triangle(toSparse(dense)))), gram(dense));
    });
    fc.assert(property, { numRuns: 40 });
  });
});

describe('regularisedTriangle', () => {
  it('adds the floor on the null space, and nowhere else', () => {
    const size = fc.integer({ min: 1, max: 60 });
    const property = fc.property(fc.nat(), size, size, (seed, rank, width) => {
      const random = randomSource(seed);
      const basis = randomMatrix(rank, width, random);
      const dense = randomMatrix(rank + 20, rank, random).mmul(basis);
      const projector = Matrix.eye(width).sub(pseudoInverse(basis).mmul(basis));
      const actual = regularise(dense);
      expectTriangleOf(actual, gram(dense).add(projector.mul(options.floor ** 2)), 1e-10);
      expect(Math.min(...actual.diag())).toBeGreaterThan(0);
    });
    fc.assert(property, { numRuns: 60 });
  });

  it('gives floor · I for no rows, and nothing for no columns', () => {
    expect(regularise(new Matrix(0, 3))).toEqual(Matrix.eye(3, 3, options.floor));
    expect(regularise(new Matrix(2, 0)).rows).toBe(0);
  });

  it('keeps a weak direction that normal equations would lose', () => {
    const dense = new Matrix([
      [1, 1],
      [1e-10, -1e-10],
    ]);
    expect(regularise(dense).get(1, 1) / 2e-10).toBeCloseTo(1, 5);
  });

  it('lifts a null direction that no diagonal entry shows', () => {
    const dense = Matrix.eye(45, 45, 0.5);
    for (let row = 0; row < 44; row++) dense.set(row, row + 1, -1);
    expect(Math.min(...singularValues(regularise(dense)))).toBeCloseTo(options.floor, 6);
  });
});

describe('RowFolder', () => {
  it('has the Gram matrix of the rows', () => {
    const property = fc.property(matrices, (dense) => expectTriangleOf(fold(dense), gram(dense)));
    fc.assert(property, { numRuns: 40 });
  });

  it('takes columns whose squares overflow or vanish', () => {
    const dense = randomMatrix(700, 4, randomSource(1));
    const scales = [1e200, 1e-200, 1, 1e-200];
    expectTriangleOf(fold(dense.clone().mulRowVector(scales)).divRowVector(scales), gram(dense));
  });

  it('stays finite where equal columns leave ever smaller noise', () => {
    const dense = Matrix.ones(600, 60).mul(0.1);
    expectTriangleOf(fold(dense), gram(dense));
  });

  it('keeps a dependent column dependent over a million rows', () => {
    const random = randomSource(2);
    const folder = new RowFolder(3);
    const row = new Float64Array(3);
    for (let count = 0; count < 1e6; count++) {
      row[0] = 1;
      row[1] = Number(random() > 0);
      row[2] = 1 - row[1];
      folder.add(row);
    }
    const [first, , last] = toDense(folder.finish()).diag();
    expect(first).toBeCloseTo(1000, 10);
    expect(last / first).toBeLessThan(1e-14);
  });
});
