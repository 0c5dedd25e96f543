// What the readers hand over, followed to the answer.
import { Matrix, solve } from 'ml-matrix';
import { expect, test } from 'vitest';
import { parseTopology } from '../../../agent/topology/parse.js';
import { solveInProcess } from '../../support/in-process.js';
import { tempFolder } from '../../support/temp-folder.js';
import { randomSource } from '../algebra/matrices.js';

const random = randomSource(1);
const draw = (count) =>
  Array.from({ length: count }, (_, id) => ({
    id,
    p: random(),
    q: random(),
    y: random(),
    s: 1.5 + random(),
  }));
const table = (names, rows) =>
  [names, ...rows.map((row) => names.map((name) => row[name]))].join('\n');

async function solved(blocks, files, sharedRows = {}) {
  const agents = { a: { blocks: [blocks[0]] }, b: { blocks: [blocks[1]] } };
  const topology = parseTopology(
    { sharedRows, links: [['a', 'b']], agents },
    { folder: tempFolder(files) },
  );
  const { a, b } = Object.fromEntries(await solveInProcess(topology));
  expect(a.summary.status).toBe('converged');
  return { ...a, solution: Object.fromEntries([...a.solution, ...b.solution]) };
}

/** Compares with the weighted fit of y to p and q. */
function expectFit({ solution, summary }, rows) {
  const matrix = new Matrix(rows.map(({ p, q, s }) => [p / s, q / s]));
  const rhs = Matrix.columnVector(rows.map(({ y, s }) => y / s));
  const fit = solve(matrix, rhs);
  expect(solution.p).toBeCloseTo(fit.get(0, 0), 9);
  expect(solution.q).toBeCloseTo(fit.get(1, 0), 9);
  expect(summary.residualNorm).toBeCloseTo(matrix.mmul(fit).sub(rhs).norm(), 9);
  expect(summary.rows).toBe(rows.length);
}

test("one site's weights reach rows that another keeps in its own order", async () => {
  const rows = draw(30);
  const shared = { rows: 'all', key: 'id' };
  const blocks = [
    { ...shared, file: 'a', columns: ['p'], rhs: { column: 'y' } },
    { ...shared, file: 'b', columns: ['q'], sigma: { column: 's' } },
  ];
  const files = { a: table(['id', 'p', 'y'], rows), b: table(['s', 'q', 'id'], rows.toReversed()) };
  expectFit(await solved(blocks, files, { all: 30 }), rows);
});

const tall = draw(12_000).map((row) => ({ ...row, sum: row.p + row.q, none: 0 }));
function solveTall(columns) {
  const block = { columns, rhs: { column: 'y' }, sigma: { column: 's' } };
  const names = [...columns, 'y', 's'];
  const files = {
    a: table(names, tall.slice(0, 6000)),
    b: table(names.toReversed(), tall.slice(6000)),
  };
  return solved(
    ['a', 'b'].map((file) => ({ ...block, file })),
    files,
  );
}

test('folded rows give the fit, the residual and the count of all the rows', async () => {
  expectFit(await solveTall(['p', 'q']), tall);
});

test('dependent and zero columns are still seen as such after folding', async () => {
  const outcome = await solveTall(['p', 'q', 'sum', 'none']);
  const { p, q, sum } = outcome.solution;
  expect(outcome.summary.unique).toBe(false);
  expectFit({ ...outcome, solution: { p: p + sum, q: q + sum } }, tall);
});
