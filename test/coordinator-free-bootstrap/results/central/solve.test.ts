import fc from 'fast-check';
import { expect, test } from 'vitest';
import { SparseBuilder } from '../../../../agent/algebra/sparse-matrix.js';
import { loadTopology } from '../../../../agent/topology/load.js';
import {
  indices,
  matrixOfRows,
  numbered,
} from '../../../../coordinator-free-bootstrap/problems/problem.js';
import { Random } from '../../../../coordinator-free-bootstrap/problems/random.js';
import { differencesFrom } from '../../../../coordinator-free-bootstrap/results/central/difference.js';
import { norm, residualOf } from '../../../../coordinator-free-bootstrap/results/central/norms.js';
import {
  solveCentrally,
  solveWhole,
} from '../../../../coordinator-free-bootstrap/results/central/solve.js';
import { solveDense } from '../../../../coordinator-free-bootstrap/results/central/solve-dense.js';
import { solveSparse } from '../../../../coordinator-free-bootstrap/results/central/solve-sparse.js';
import { tempFolder } from '../../../support/temp-folder.js';

const firstDeviation = ({ x, inverseNorm }) => inverseNorm(x.map((_, k) => Number(k === 0)));

const wholeOf = (rows: number[][], rhs: number[]) => ({
  names: numbered(1, rows[0].length),
  matrix: matrixOfRows(rows),
  rhs: Float64Array.from(rhs),
});

async function solveFolder(topology: string, files: Record<string, string>) {
  const folder = tempFolder({ 'topology.yaml': topology, ...files });
  return solveCentrally(await loadTopology(`${folder}/topology.yaml`));
}

test('the dense and the sparse solver agree, on any shape and rank', () => {
  const size = fc.integer({ min: 1, max: 20 });
  let fullRanks = 0;
  fc.assert(
    fc.property(fc.nat(), size, size, fc.nat(3), (seed, height, width, repeats) => {
      const random = new Random(seed);
      const rows = indices(height).map(() => {
        const row = indices(width).map(() => (random.uniform() < 0.4 ? random.normal() : 0));
        return [...row, ...indices(repeats).map((k) => row[0] - 2 * row[k % width])];
      });
      const { matrix, rhs } = wholeOf(
        rows,
        rows.map(() => random.normal()),
      );
      const [dense, sparse] = [solveDense(matrix, rhs), solveSparse(matrix, rhs)];
      expect(sparse.rank).toBe(dense.rank);
      const [first, second] = [dense, sparse].map(({ x }) => residualOf(matrix, x, rhs));
      expect(norm(first.map((value, row) => value - second[row]))).toBeLessThan(1e-8);
      if (dense.rank < matrix.columnCount) return;
      fullRanks++;
      expect(firstDeviation(sparse) / firstDeviation(dense)).toBeCloseTo(1, 6);
      expect(sparse.least / dense.least).toBeLessThan(2);
      expect(sparse.largest / dense.largest).toBeGreaterThan(0.5);
    }),
    { numRuns: 150 },
  );
  expect(fullRanks).toBeGreaterThan(15);
});

test('a large network with no datum lacks exactly one rank', () => {
  const count = 5000;
  const builder = new SparseBuilder(count);
  for (let point = 0; point < count; point++) {
    builder.add(point, -1);
    builder.add((point + 1) % count, 1);
    builder.endRow();
  }
  // Round a loop the rises must add up to 0, so none of these can be fitted.
  const rhs = new Float64Array(count).fill(1);
  expect(solveWhole({ names: numbered(1, count), matrix: builder.build(), rhs })).toMatchObject({
    method: 'sparse QR',
    rank: count - 1,
    unique: false,
    residualNorm: expect.closeTo(Math.sqrt(count), 8),
  });
});

test('units change nothing else, even at the ends of the range', () => {
  const rows = [
    [1e-200, 0],
    [0, 1e200],
    [1e-200, 1e200],
  ];
  const { solution, condition } = solveWhole(wholeOf(rows, [1, 2, 6]));
  expect(solution.get('1') / 1e200).toBeCloseTo(2, 12);
  expect(solution.get('2') * 1e200).toBeCloseTo(3, 12);
  expect(condition).toBeCloseTo(Math.sqrt(3), 12);
});

test('a polynomial of degree 10 has one solution, and a sensitivity that covers its error', () => {
  const rows = indices(40).map((k) => indices(11).map((power) => (8 + k / 4) ** power));
  const central = solveWhole(
    wholeOf(
      rows,
      rows.map((row) => row.reduce((a, b) => a + b)),
    ),
  );
  expect(central.unique).toBe(true);
  expect(central.condition).toBeGreaterThan(1e9);
  const { worst, yardstick } = differencesFrom(central, [
    new Map(numbered(1, 11).map((name) => [name, 1])),
  ]);
  expect(worst).toBeLessThan(central.sensitivity / yardstick);
  expect(central.sensitivity / yardstick).toBeLessThan(1e-3);
});

test('where z is not unique, only the fit is compared', () => {
  const central = solveWhole(
    wholeOf(
      [
        [1, 1, 0],
        [2, 2, 0],
      ],
      [3, 6],
    ),
  );
  expect(central.rank).toBe(1);
  const worstOf = (...copies) => differencesFrom(central, copies).worst;
  expect(worstOf({ 1: 10, 2: -7, 3: 99 })).toBeLessThan(1e-14);
  expect(worstOf({ 1: 10, 2: -7, 3: 0 }, { 2: -4 })).toBeCloseTo(1, 12);
  expect(worstOf({ 1: 3, 3: 0 })).toBe(Number.POSITIVE_INFINITY);
});

test('weights apply to private rows, and the ridge once, to all but the intercept', async () => {
  const block = (file) =>
    `{blocks: [{file: ${file}, columns: [x], intercept: true, rhs: {column: y}, weight: {column: w}}]}`;
  const { solution, residualNorm } = await solveFolder(
    `{solver: {ridge: 4}, links: [[a, b]], agents: {a: ${block('a.csv')}, b: ${block('b.csv')}}}`,
    { 'a.csv': 'x,y,w\n-1,1,1\n-1,3,1\n', 'b.csv': 'x,y,w\n1,10,2\n' },
  );
  // The weighted mean of x is 0, so the intercept is that of y, and the slope is 16 / (4 + ridge).
  expect(solution.get('intercept')).toBeCloseTo(6, 12);
  expect(solution.get('x')).toBeCloseTo(2, 12);
  expect(residualNorm ** 2).toBeCloseTo(9 + 1 + 2 * 4, 11);
});

const KEYED = `
sharedRows: {r: 3}
links: [[a, b]]
agents:
  a: {blocks: [{file: a.csv, columns: [p], rows: r, key: id, rhs: {column: y, additive: true}}]}
  b:
    blocks:
      - {file: b.csv, columns: [q], rows: r, key: id, rhs: {column: y, additive: true}, sigma: {column: s}}
`;
const A_CSV = 'id,p,y\nu,1,1\nv,1,2\nw,0,3\n';

test("shared rows line up by key, add their right-hand sides, and take one holder's weights", async () => {
  const b = 'id,q,y,s\nw,1,4,1\nv,0,4,0.5\nu,0,0,1\n';
  const { solution } = await solveFolder(KEYED, { 'a.csv': A_CSV, 'b.csv': b });
  expect(solution.get('p')).toBeCloseTo((1 + 4 * 6) / 5, 12);
  expect(solution.get('q')).toBeCloseTo(7, 12);
});

test('holders with different ids are refused', async () => {
  const b = 'id,q,y,s\nother,1,4,1\nv,0,4,0.5\nu,0,0,1\n';
  await expect(solveFolder(KEYED, { 'a.csv': A_CSV, 'b.csv': b })).rejects.toThrow(/different ids/);
});
