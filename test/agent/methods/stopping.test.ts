import { describe, expect, test } from 'vitest';
import { indices } from '../../../coordinator-free-bootstrap/problems/problem.js';
import { Random } from '../../../coordinator-free-bootstrap/problems/random.js';
import {
  centralised,
  gridLayout,
  line,
  polynomialSystem,
  randomSystem,
  ring,
  solvingBy,
} from './systems.js';

const solve = solvingBy('accelerated');
const system = randomSystem(2, 48, 8);
const right = centralised(system);
const cyclic = gridLayout(system, 3, 2, ring);
const methods = ['accelerated', 'admm'];

describe('converged means right', () => {
  test('a degree-10 polynomial split by columns is not called converged, and says why', async () => {
    const fit = polynomialSystem(10);
    const run = await solve(fit, gridLayout(fit, 1, 3));
    expect(centralised(fit).condition).toBeGreaterThan(1e9);
    expect(run.status).toBe('stalled');
    expect(run.notes[0]).toMatch(/too ill-conditioned.*--ridge/);
    expect(run.rounds).toBeLessThan(2000);
  });

  test.each(methods)('%s is right or says not, at every degree and split', async (method) => {
    const statuses = [];
    for (const degree of method === 'admm' ? [1, 4, 10] : [2, 4, 5, 6, 7, 8, 9, 10, 12]) {
      const fit = polynomialSystem(degree);
      for (const [rowParts, columnParts] of [
        [4, 1],
        [1, 2],
        [2, 2],
      ]) {
        const layout = gridLayout(fit, rowParts, columnParts, rowParts > 1 ? ring : line);
        const run = await solve(fit, layout, { settings: { method, maxRounds: 4000 } });
        statuses.push(run.status === 'converged');
        if (run.status === 'converged') expect(centralised(fit).errorOf(run.z)).toBeLessThan(1e-6);
      }
    }
    expect(statuses).toContain(false);
    expect(statuses.filter(Boolean).length).toBeGreaterThanOrEqual(method === 'admm' ? 2 : 13);
  });

  test('a small residual that hides a large error does not pass', async () => {
    // Two agents' columns nearly repeat each other, and h has almost nothing along the difference.
    const random = new Random(3);
    const statuses = new Set();
    for (const gap of [1e-3, 1e-5, 1e-7, 1e-9]) {
      const H = system.H.map((row) => row.with(7, row[0] + gap * random.normal()));
      const hidden = { H, h: H.map((row) => 100 * row[0] - 99 * row[7] + row[3]) };
      const run = await solve(hidden, gridLayout(hidden, 1, 2));
      statuses.add(run.status);
      if (run.status === 'converged') expect(centralised(hidden).errorOf(run.z)).toBeLessThan(1e-6);
    }
    expect(statuses).toEqual(new Set(['converged', 'stalled']));
  });

  test.each([7, 8, 9])(
    'a cycle does not lead the solve of degree %s past its best',
    async (degree) => {
      const fit = polynomialSystem(degree);
      const run = await solve(fit, gridLayout(fit, 4, 1, ring));
      expect(run.status).toBe('converged');
      expect(centralised(fit).errorOf(run.z)).toBeLessThan(3e-7);
    },
  );

  test.each([4, 6])(
    'dependent columns are found beside ill-conditioned ones (degree %s)',
    async (degree) => {
      const { H, h } = polynomialSystem(degree);
      const repeated = { H: H.map((row) => [...row, row[1]]), h };
      const run = await solve(repeated, gridLayout(repeated, 1, 2), {
        settings: { standardErrors: true },
      });
      const { standardErrors, rank } = centralised(repeated);
      expect([run.status, run.degreesOfFreedom]).toEqual(['converged', H.length - rank]);
      expect(run.undetermined).toEqual(['x1', `x${degree + 1}`]);
      expect(run.standardErrors[2] / standardErrors[2]).toBeCloseTo(1, 5);
    },
  );

  test('a problem that is beyond double precision says that pooling would not help', async () => {
    const fit = polynomialSystem(12);
    const run = await solve(fit, gridLayout(fit, 1, 1));
    expect(run.status).toBe('stalled');
    expect(run.notes[0]).toContain('even if the data were pooled');
  });

  test('an ill-conditioned problem that is solved comes with a warning', async () => {
    const fit = polynomialSystem(9);
    const run = await solve(fit, gridLayout(fit, 3, 1));
    expect(run.status).toBe('converged');
    expect(run.notes.join()).toContain('ill-conditioned');
    expect((await solve(system, cyclic)).notes).toEqual([]);
  });

  test.each(methods)(
    '%s stops sooner with a looser tolerance, and estimates its error',
    async (method) => {
      const loose = await solve(system, cyclic, { settings: { method, tolerance: 1e-5 } });
      expect(loose.status).toBe('converged');
      expect(loose.rounds).toBeLessThan(
        (await solve(system, cyclic, { settings: { method } })).rounds,
      );
      expect(right.errorOf(loose.z)).toBeLessThan(30 * loose.errorEstimate);
      expect(loose.errorEstimate).toBeLessThan(1e-4);
    },
  );
});

describe.each(methods)('%s', (method) => {
  test('returns its best iterate, soon, when the tolerance is out of reach', async () => {
    const usual = await solve(system, cyclic, { settings: { method } });
    const run = await solve(system, cyclic, { settings: { method, tolerance: 1e-30 } });
    expect(run.status).toBe('stalled');
    expect(right.errorOf(run.z)).toBeLessThan(1e-12);
    expect(run.rounds).toBeLessThan(3 * usual.rounds);
    expect(run.notes[0]).toContain('larger --tolerance');
  });

  test.each([1, 2, 7])('ends at a round limit of %s, and says what to try', async (maxRounds) => {
    const run = await solve(system, cyclic, { settings: { method, maxRounds } });
    expect([run.status, run.rounds]).toEqual(['round-limit', maxRounds]);
    expect(run.notes[0]).toContain('--max-rounds');
  });

  test('gives z = 0 for h = 0 at once, however bad H is', async () => {
    const { H } = polynomialSystem(10);
    const zero = { H, h: H.map(() => 0) };
    const run = await solve(zero, gridLayout(zero, 2, 2), { settings: { method } });
    expect([run.status, run.residualNorm]).toEqual(['converged', 0]);
    expect(run.z).toEqual(indices(11).map(() => 0));
    expect(run.rounds).toBeLessThanOrEqual(2);
  });

  test('solves at once for one agent alone, and sends nothing', async () => {
    const run = await solve(system, gridLayout(system, 1, 1), { settings: { method } });
    expect([run.status, run.sequentialHops]).toEqual(['converged', 0]);
    expect(right.errorOf(run.z)).toBeLessThan(1e-13);
    expect(run.rounds).toBeLessThanOrEqual(2);
  });

  test('finds z = 0 where h is orthogonal to H', async () => {
    const fitted = system.H.map((row) => row.reduce((sum, v, k) => sum + v * right.z[k], 0));
    const orthogonal = { H: system.H, h: system.h.map((v, r) => v - fitted[r]) };
    const run = await solve(orthogonal, cyclic, { settings: { method } });
    expect(run.status).toBe('converged');
    expect(Math.hypot(...run.z)).toBeLessThan(1e-11);
  });
});

test('admm with a tolerance of 0 runs to the round limit', async () => {
  const settings = { method: 'admm', tolerance: 0, maxRounds: 5000 };
  const run = await solve(system, cyclic, { settings });
  expect([run.status, run.rounds]).toEqual(['round-limit', 5000]);
  expect(right.errorOf(run.z)).toBeLessThan(1e-11);
});

test('the history runs from the first round to the last, however many there are', async () => {
  const { history, rounds } = await solve(system, cyclic);
  expect(history[0]).toEqual([1, 1]);
  expect(history.at(-1)[0]).toBe(rounds);
  expect(history.at(-1)[1]).toBeLessThanOrEqual(1e-12);
});
