// Numerical failures that users of similar solvers report.

import { describe, expect, test } from 'vitest';
import { centralised, gridLayout, randomSystem, ring, solvingBy } from '../methods/systems.js';

const solve = solvingBy('accelerated');
const system = randomSystem(1, 36, 6);
const right = centralised(system);
const splits = [
  ['rows', gridLayout(system, 4, 1, ring)],
  ['columns', gridLayout(system, 1, 3)],
  ['blocks', gridLayout(system, 2, 2, ring)],
];
const withColumns = (change) => ({
  ...system,
  H: system.H.map((row, r) => row.map((v, k) => change(v, k, row, r))),
});

describe.each(splits)('split by %s', (_, layout) => {
  test.each([1e-150, 1e-12, 1e-5, 1e12, 1e150])(
    'all data times %s gives the same answer',
    async (factor) => {
      const scaled = { ...withColumns((v) => v * factor), h: system.h.map((v) => v * factor) };
      const run = await solve(scaled, layout);
      expect(run.status).toBe('converged');
      expect(right.errorOf(run.z)).toBeLessThan(1e-10);
      expect(run.residualNorm / factor).toBeCloseTo(right.residualNorm, 10);
    },
  );

  test('mixed units change the units of the answer, and hardly the rounds', async () => {
    const units = [1e12, 1, 1e-12, 3e7, 1e-200, 1e200];
    const run = await solve(
      withColumns((v, k) => v * units[k]),
      layout,
    );
    expect(run.status).toBe('converged');
    expect(right.errorOf(run.z.map((v, k) => v * units[k]))).toBeLessThan(1e-10);
    expect(Math.abs(run.rounds - (await solve(system, layout)).rounds)).toBeLessThanOrEqual(2);
  });

  test.each([1e-12, 1e-6, 1e6, 1e12])(
    'admm is not fooled by a column in units of %s',
    async (unit) => {
      const scaled = withColumns((v, k) => (k === 2 ? v * unit : v));
      const run = await solve(scaled, layout, { settings: { method: 'admm', maxRounds: 3000 } });
      const isRight = centralised(scaled).errorOf(run.z) < 1e-8;
      expect(run.status !== 'converged' || isRight).toBe(true);
    },
  );

  test('names decide, whatever the order of the columns at each site', async () => {
    const pieces = layout.pieces.map((piece) =>
      piece.agent % 2 === 0 ? piece : { ...piece, columns: piece.columns.toReversed() },
    );
    const run = await solve(system, { ...layout, pieces });
    for (const copy of run.copies) expect(right.errorOf(copy)).toBeLessThan(1e-10);
  });

  test.each([
    ['a column that is zero at some sites', (v, k, _, r) => (k === 1 && r < 18 ? 0 : v), []],
    ['a column that is zero everywhere', (v, k) => (k === 1 ? 0 : v), ['x1']],
    ['a repeated column', (v, k, row) => (k === 5 ? row[0] : v), ['x0', 'x5']],
    ['a dependent column', (v, k, row) => (k === 5 ? row[0] - 3 * row[2] : v), ['x0', 'x2', 'x5']],
  ])('%s is solved by both methods', async (_, change, undetermined) => {
    const changed = withColumns(change);
    for (const method of ['accelerated', 'admm']) {
      const run = await solve(changed, layout, { settings: { method } });
      expect(run.status).toBe('converged');
      expect(centralised(changed).errorOf(run.z)).toBeLessThan(1e-9);
      expect(run.undetermined).toEqual(undetermined);
    }
  });

  test.each([1e-300, 1e300])(
    'an answer beyond double precision is not converged (%s)',
    async (factor) => {
      const extreme = { ...withColumns((v) => v / factor), h: system.h.map((v) => v * factor) };
      const run = await solve(extreme, layout);
      expect(run.status).toBe('stalled');
      expect(run.z.every(Number.isFinite)).toBe(true);
      expect(run.notes[0]).toContain('range of double precision');
    },
  );
});
