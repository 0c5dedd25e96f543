import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { makePlan } from '../../../agent/topology/plan.js';
import { Random } from '../../../coordinator-free-bootstrap/problems/random.js';
import { centralised, distribute, randomProblem, residualNormOf, solvingBy } from './systems.js';

const solve = solvingBy('accelerated');
const forSeeds = (numRuns, check) =>
  fc.assert(fc.asyncProperty(fc.noShrink(fc.noBias(fc.nat())), check), {
    seed: 20_231_107,
    numRuns,
  });

test('the random problems cover every kind that the solver must handle', async () => {
  const seen = new Set();
  await forSeeds(60, async (seed) => {
    const { system, layout } = randomProblem(seed);
    const { rank, residualNorm } = centralised(system);
    const plan = makePlan(distribute(system, layout).topology);
    const [rows, columns] = [system.H.length, system.H[0].length];
    if (residualNorm > 0.1) seen.add('inconsistent');
    if (rank < Math.min(rows, columns)) seen.add('rank-deficient');
    if (rows < columns) seen.add('underdetermined');
    if (plan.groups.some(({ relays }) => relays.length > 0)) seen.add('relayed unknowns');
    if (plan.partitions.some(({ relays }) => relays.length > 0)) seen.add('relayed rows');
    if (layout.agentCount === 1) seen.add('alone');
    if (layout.links.length >= layout.agentCount) seen.add('cycles');
    if (layout.pieces.some(({ rhs }) => rhs > 0 && rhs < 1)) seen.add('additive');
  });
  expect(seen.size).toBe(8);
});

describe.each([
  ['accelerated', 300, {}],
  ['accelerated with a diagonal metric', 60, { metric: 'diagonal' }],
  ['admm', 60, { method: 'admm' }],
  ['admm with another rho and a proximal term', 30, { method: 'admm', rho: 0.5, proximal: 0.1 }],
])('%s', (_, runs, settings) => {
  test('gives every agent the centralised answer, and the same summary', async () => {
    let converged = 0;
    await forSeeds(runs, async (seed) => {
      const { system, layout } = randomProblem(seed);
      const right = centralised(system);
      const run = await solve(system, layout, { settings: { maxRounds: 20_000, ...settings } });
      const outcomes = [...run.outcomes.values()];
      for (const { summary } of outcomes) expect(summary).toEqual(outcomes[0].summary);
      expect(run.residualNorm).toBeCloseTo(residualNormOf(system, run.z), 9);
      expect([run.rows, run.unknowns]).toEqual([system.H.length, system.H[0].length]);
      const total = (of) => outcomes.reduce((sum, { share }) => sum + of(share), 0);
      expect(total((share) => share.sumOfSquares)).toBeCloseTo(run.residualNorm ** 2, 9);
      expect(total((share) => share.rows)).toBeCloseTo(run.rows, 9);
      // Algorithm 1 may need more rounds than it gets, but then it must say so.
      if (settings.method === 'admm' && run.status === 'round-limit') return;
      converged++;
      expect(run.status).toBe('converged');
      for (const copy of run.copies) expect(right.errorOf(copy)).toBeLessThan(1e-8);
      expect(run.unique).toBe(right.unique);
      expect(run.undetermined).toEqual(right.undetermined);
    });
    expect(converged).toBeGreaterThan(0.8 * runs);
  });

  test('ends with the same bits under any delays and restarts', async () => {
    await forSeeds(12, async (seed) => {
      const { system, layout } = randomProblem(seed);
      const options = { settings: { ...settings, maxRounds: 150, standardErrors: true } };
      const random = new Random(seed);
      const disturb = () => {
        const draw = random.uniform();
        return draw < 0.02 ? 'restart' : draw < 0.4 ? 'delay' : undefined;
      };
      const disturbed = await solve(system, layout, { ...options, disturb });
      expect(disturbed.outcomes).toEqual((await solve(system, layout, options)).outcomes);
    });
  });
});

test.each([
  ['accelerated', 150],
  ['admm', 25],
])(
  '%s gives the centralised standard errors, or none where there are none',
  async (method, runs) => {
    let compared = 0;
    await forSeeds(runs, async (seed) => {
      const { system, layout } = randomProblem(seed);
      const right = centralised(system);
      const settings = { method, standardErrors: true, maxRounds: 20_000 };
      const run = await solve(system, layout, { settings });
      if (method === 'admm' && run.status === 'round-limit') return;
      expect(run.degreesOfFreedom).toBe(system.H.length - right.rank);
      for (const [k, error] of right.standardErrors.entries()) {
        if (error === null) expect(run.standardErrors[k]).toBeNull();
        else expect(run.standardErrors[k] / error).toBeCloseTo(1, 7);
        compared += Number(error !== null);
      }
    });
    expect(compared).toBeGreaterThan(runs);
  },
);

test('a first residual that is nothing but rounding is left alone', async () => {
  const { system, layout } = randomProblem(561);
  const run = await solve(system, layout);
  expect(run.status).toBe('converged');
  expect(Math.hypot(...run.z)).toBeLessThan(10);
});

test('ridge counts once for each unknown, however many agents hold it', async () => {
  await forSeeds(40, async (seed) => {
    const { system, layout } = randomProblem(seed);
    const penalty = system.H[0].map((_, row) => system.H[0].map((_, k) => (k === row ? 2 : 0)));
    const right = centralised({
      H: [...system.H, ...penalty],
      h: [...system.h, ...penalty.map(() => 0)],
    });
    const run = await solve(system, layout, { settings: { ridge: 4, standardErrors: true } });
    expect(run.status).toBe('converged');
    for (const copy of run.copies) expect(right.errorOf(copy)).toBeLessThan(1e-8);
    expect(run.residualNorm).toBeCloseTo(residualNormOf(system, right.z), 8);
    expect(run.standardErrors).toEqual(run.z.map(() => null));
    expect(run.notes.join()).toContain('Ridge shrinks');
  });
});
