// A free network of distances, linearised and written with few digits, seems to fix its own rotation.
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { assembleResult } from '../../../agent/result/assemble.js';
import { makePlan } from '../../../agent/topology/plan.js';
import { planAgent } from '../../../agent/topology/plan-agent.js';
import {
  loadWhole,
  solveWhole,
} from '../../../coordinator-free-bootstrap/results/central/solve.js';
import { verify } from '../../../coordinator-free-bootstrap/results/central/verify.js';
import { field } from '../models/equations/support.js';
import { csvOf, fitSites, topologyOf } from '../models/support.js';

const LINEARISED = 'l ~ c * (x[to] - x[from]) + s * (y[to] - y[from])';
const SITES = ['a', 'b', 'c'];

function observationsOf(digits: number, seed = 1) {
  const { points, ranges } = field(seed, { fixedCount: 0, roughness: 0.02 });
  const at = Object.fromEntries(points.map((point) => [point.id, point]));
  const rows = ranges.map(({ from, to, d }) => {
    const [dx, dy] = ['x', 'y'].map((axis) => at[to][axis] - at[from][axis]);
    const length = Math.hypot(dx, dy);
    const [c, s] = [dx, dy].map((side) => Number((side / length).toPrecision(digits)));
    return { from, to, c, s, l: d - length };
  });
  return { rows, names: points.flatMap(({ id }) => [`x${id}`, `y${id}`]) };
}

function overSites(rows, blockOf, { isShared = false, ...definition } = {}) {
  const files = SITES.map((id, k) => [
    `${id}.csv`,
    csvOf(rows.filter((_, row) => isShared || row % 3 === k)),
  ]);
  return topologyOf(Object.fromEntries(files), {
    links: [
      ['a', 'b'],
      ['b', 'c'],
    ],
    ...(isShared && { sharedRows: { all: rows.length } }),
    agents: Object.fromEntries(
      SITES.map((id, k) => [id, { blocks: [{ file: `${id}.csv`, ...blockOf(k) }] }]),
    ),
    ...definition,
  });
}

function asMatrix(digits: number, split = 'rows', seed = 1) {
  const { rows, names } = observationsOf(digits, seed);
  const table = rows.map(({ from, to, c, s, l }) => ({
    ...Object.fromEntries(names.map((name) => [name, 0])),
    ...{ [`x${from}`]: -c, [`y${from}`]: -s, [`x${to}`]: c, [`y${to}`]: s, l },
  }));
  const rhs = { column: 'l' };
  if (split === 'rows') return overSites(table, () => ({ columns: names, rhs }));
  const blockOf = (site) => ({
    rows: 'all',
    columns: names.filter((_, k) => k % 3 === site),
    ...(site === 0 && { rhs }),
  });
  return overSites(table, blockOf, { isShared: true });
}

function asEquations(digits: number, form: string) {
  const rows = observationsOf(digits).rows.map((row, k) => ({
    ...row,
    sd: form === 'constrained' && k === 7 ? 0 : 0.01,
  }));
  const block = { equation: LINEARISED, sigma: { column: 'sd' } };
  // A period makes the fit go by Levenberg–Marquardt.
  const period = form === 'nonlinear' && { period: 1e9 };
  return overSites(rows, () => ({ ...block, ...period }), { start: { x: 0, y: 0 } });
}

const adviceIn = ({ notes }) => Number(/--rank-tolerance (\S+)\./.exec(notes.join('\n'))?.[1]);
const largestGap = (some, others) =>
  Math.max(...Object.keys(others).map((name) => Math.abs(some[name] - others[name])));

async function verified(topology, { outcomes, settings }) {
  const out = join(dirname(topology.file), 'out');
  for (const [id, outcome] of outcomes) {
    const result = assembleResult(planAgent(makePlan(topology), id), settings, [], outcome);
    mkdirSync(join(out, id), { recursive: true });
    writeFileSync(join(out, id, 'result.json'), JSON.stringify(result));
  }
  return verify(topology, out);
}

async function expectAdviceToWork(networkOf, digits: number, method = 'direct') {
  const settings = { method, datum: 'all', standardErrors: true };
  const [exact, rounded] = [await networkOf(17), await networkOf(digits)];
  const truth = await fitSites(exact, { ...settings, method: 'direct' });
  expect(adviceIn(truth)).toBeNaN();
  const rankTolerance = adviceIn(await fitSites(rounded, settings));
  expect(rankTolerance).toBeGreaterThan(0);

  const fit = await fitSites(rounded, { ...settings, rankTolerance });
  expect(fit).toMatchObject({ status: 'converged', unique: false, undetermined: [] });
  expect(fit.degreesOfFreedom).toBe(fit.rows - 32 + 3);
  expect(adviceIn(fit)).toBeNaN();
  const allowed = Math.max(10 ** -digits, 1e-9);
  expect(largestGap(fit.solution, truth.solution)).toBeLessThan(allowed);
  expect(largestGap(fit.standardErrors, truth.standardErrors)).toBeLessThan(allowed);
  expect(await verified(rounded, fit)).toMatchObject({ agrees: true, central: { rank: 29 } });
}

test.for([4, 6, 8, 10, 12])('with %i digits, the advised tolerance frees the rotation', (digits) =>
  expectAdviceToWork((kept) => asMatrix(kept, 'rows', digits), digits),
);

test.for([
  ['direct', 'columns'],
  ['masked', 'rows'],
  ['masked', 'columns'],
])('%s applies it to a split by %s', ([method, split]) =>
  expectAdviceToWork((digits) => asMatrix(digits, split), 8, method),
);

test.for([
  ['linear', 8],
  ['nonlinear', 8],
  ['nonlinear', 10],
  ['nonlinear', 12],
  ['constrained', 8],
  ['constrained', 10],
])('%s equations of %i digits are given the advice', ([form, digits]) =>
  expectAdviceToWork((kept) => asEquations(kept, form), digits),
);

test('the sparse centralised solver applies it too', async () => {
  const whole = await loadWhole(await asMatrix(8));
  const ranks = [0, 1e-6].map(
    (rankTolerance) => solveWhole(whole, { rankTolerance }, 'sparse QR').rank,
  );
  expect(ranks).toEqual([30, 29]);
});

test('a datum does not hold a direction that only rounding lets it see', async () => {
  const { names } = observationsOf(8);
  const [xs, ys] = ['x', 'y'].map((axis) => names.filter((name) => name[0] === axis));
  for (const seed of [1, 2, 3, 4]) {
    const fit = await fitSites(await asMatrix(8, 'rows', seed), { datum: xs, rankTolerance: 1e-6 });
    expect(fit.notes.join()).toContain('leaves 1 direction free');
    expect(fit.undetermined.toSorted()).toEqual(ys.toSorted());
    expect(Math.max(...Object.values(fit.solution).map(Math.abs))).toBeLessThan(1);
  }
});

test('an unknown outside a nearly repeated column stays determined', async () => {
  const rows = observationsOf(17).rows.map(({ c, s, l }, k) => ({
    c,
    third: (c / 3).toPrecision(8),
    s,
    l: l + (k % 2),
  }));
  const topology = await overSites(rows, () => ({ formula: 'l ~ c + third + s' }));
  const { undetermined } = await fitSites(topology, { rankTolerance: 1e-6 });
  expect(undetermined.toSorted()).toEqual(['c', 'third']);
});

test('a tolerance that frees what the rows do fix is not called converged', async () => {
  const { status, notes } = await fitSites(await asMatrix(8), { datum: 'all', rankTolerance: 0.5 });
  expect(status).toBe('stalled');
  expect(notes.join()).toContain('A rankTolerance of 5e-1');
});

test.for(['accelerated', 'admm'])('%s refuses it', async (method) => {
  await expect(fitSites(await asMatrix(8), { method, rankTolerance: 1e-6 })).rejects.toThrow(
    `${method} cannot apply rankTolerance`,
  );
});
