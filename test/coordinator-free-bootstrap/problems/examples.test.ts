import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { namesOf } from '../../../agent/topology/name-list.js';
import { makePlan } from '../../../agent/topology/plan.js';
import { makeExample } from '../../../coordinator-free-bootstrap/problems/examples/catalogue.js';
import { trueHeightMetres } from '../../../coordinator-free-bootstrap/problems/examples/levelling.js';
import { TRUE_COEFFICIENTS } from '../../../coordinator-free-bootstrap/problems/examples/regressions.js';
import { sensorsProblem } from '../../../coordinator-free-bootstrap/problems/examples/sensors.js';
import { solveCentrally } from '../../../coordinator-free-bootstrap/results/central/solve.js';
import { runCli } from '../../support/cli.js';
import { solveInProcess } from '../../support/in-process.js';
import { tempFolder } from '../../support/temp-folder.js';
import { readBack } from './read-back.js';

const planOf = async (name: string, options = {}) =>
  makePlan(await readBack(makeExample(name, options)));
const solved = async (name: string, options = {}) =>
  solveCentrally(await readBack(makeExample(name, options)));

test("grid is the paper's: 4 × 6 agents, 5 common unknowns, and 5 rows that all share", async () => {
  const plan = await planOf('grid');
  expect([plan.ids.length, plan.topology.links.length, plan.diameter]).toEqual([24, 38, 8]);
  expect(plan.unknownCount).toBe(5 + 24 * 15);
  const shared = plan.groups.filter(({ holders }) => holders.length > 1);
  expect(shared).toMatchObject([{ names: { runs: [[1, 5]] }, holders: { length: 24 } }]);
  expect(plan.partitions).toMatchObject([{ rowCount: 5, holders: { length: 24 } }]);
});

test.each([
  ['1x1', 1],
  ['1x3', 3],
  ['3x2', 6],
])('a %s grid has one solution', async (size, agents) => {
  expect(await solved('grid', { size })).toMatchObject({ unique: true, rank: 5 + 15 * agents });
});

// The residual norms are LAPACK's, for the matrices in the paper.
test.each([
  ['five', 4, 3.793086011891553],
  ['five-deficient', 3, 10.327955589886445],
])('%s has rank %i', async (name, rank, residualNorm) => {
  expect(await solved(name)).toMatchObject({
    rank,
    residualNorm: expect.closeTo(residualNorm, 12),
  });
});

test("appendix has the paper's sets of holders, and needs no relay", async () => {
  const { groups, partitions } = await planOf('appendix');
  const holdersOf = ({ holders, relays }) => [...holders, ...relays].map((k) => k + 1).join('');
  const columns = Object.fromEntries(
    groups.map((group) => [namesOf(group.names).join(''), holdersOf(group)]),
  );
  expect(columns).toEqual({ 12: '125', 34: '35', 56: '135', 78: '4' });
  expect(partitions.map(holdersOf)).toEqual(['24', '234']);
});

test.each(['sites', 'columns'])('%s recovers the coefficients that made it', async (name) => {
  const { solution, whole, unitStandardError } = await solved(name, { size: '3000' });
  expect(solution.size).toBe(7);
  whole.names.forEach((unknown, column) => {
    // Four standard errors, at the noise of the sites taken together.
    const margin = 4 * 13 * unitStandardError(column);
    expect(Math.abs(solution.get(unknown) - TRUE_COEFFICIENTS[unknown])).toBeLessThan(margin);
  });
});

test.each([
  [3, 3],
  [31, 40],
])(
  'levelling recovers the heights of %i × %i points to a centimetre or two',
  async (rows, columns) => {
    const { solution, unique } = await solved('levelling', { size: `${rows}x${columns}` });
    expect([unique, solution.size]).toEqual([true, rows * columns]);
    for (const [name, height] of solution) {
      const point = Number(name) - 1;
      const truth = trueHeightMetres(Math.floor(point / columns), point % columns);
      expect(Math.abs(height - truth)).toBeLessThan(0.02);
    }
  },
);

test.each([
  ['nothing', {}, /no example named "nothing". Choose one of: grid, five/],
  ['five', { seed: 2 }, /no random numbers/],
  ['five', { size: '3' }, /one size only/],
  ['grid', { size: '4' }, /like --size 4x6/],
  ['grid', { size: '0x6' }, /1 or more/],
  ['grid', { seed: Number.NaN }, /--seed must be a whole number/],
  ['levelling', { size: '9999x9999' }, /too large/],
])('refuses %s with %j', (name, options, message) => {
  expect(() => makeExample(name, options)).toThrow(message);
});

test('the seed decides the data', async () => {
  const cwd = tempFolder();
  const written = async (seed: string, out: string) => {
    expect(
      (await runCli(['example', 'appendix', '--seed', seed, '--out', out], { cwd })).code,
    ).toBe(0);
    return readFileSync(join(cwd, out, 'a1/own.mtx'), 'utf8');
  };
  const [first, again, other] = await Promise.all([
    written('7', 'a'),
    written('7', 'b'),
    written('8', 'c'),
  ]);
  expect(again).toBe(first);
  expect(other).not.toBe(first);
});

// 21 would leave one sensor alone in the last row of a grid that is 5 wide.
test.each([16, 21, 50])('%i sensors are found where they were put', async (count) => {
  const problem = sensorsProblem({ count, seed: count });
  const outcomes = [...(await solveInProcess(await readBack(problem))).values()];
  expect(outcomes[0].summary).toMatchObject({ unique: true, unknowns: 2 * (count - 4) });
  for (const [name, value] of outcomes.flatMap(({ solution }) => [...solution])) {
    const truth = problem.truth[Number(name.slice(2, -1)) - 1]['xy'.indexOf(name[0])];
    expect(Math.abs(value - truth)).toBeLessThan(0.4);
  }
});
