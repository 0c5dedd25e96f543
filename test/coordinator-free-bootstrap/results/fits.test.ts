import { expect, test } from 'vitest';
import { Random } from '../../../coordinator-free-bootstrap/problems/random.js';
import { fitsOf } from '../../../coordinator-free-bootstrap/results/fits.js';
import { idsOf, madeUpResult } from './made-up.js';

const outliersOf = (result) => fitsOf(result).flatMap((fit) => (fit.standsOut ? [fit.id] : []));
const noise = (site: number) => (site === 2 ? 3 : 1);

test('a site with larger residuals comes first, and stands out', () => {
  const fits = fitsOf(madeUpResult({ noise }));
  expect(fits[0]).toMatchObject({ id: 'site-3', rms: 3, ratio: expect.closeTo(3) });
  expect(fits.map((fit) => fit.standsOut)).toEqual([true, false, false, false, false]);
});

test('it can tell so from its own result alone', () => {
  const whole = madeUpResult({ noise });
  expect(outliersOf({ ...whole, agents: [whole.agents[2]] })).toEqual(['site-3']);
  expect(outliersOf({ ...whole, agents: [whole.agents[0]] })).toEqual([]);
});

test.each([
  ['with a row or two each', { noise, rows: 1 }],
  ['in a run that did not converge', { noise, status: 'stalled' as const }],
  ['with no degrees of freedom', { noise, degreesOfFreedom: 0 }],
  ['where every residual is zero', { noise: () => 0 }],
  ['where every residual is rounding', { noise: (site) => 1e-14 * noise(site) }],
  ['where there is one agent', { ids: ['alone'] }],
])('nobody stands out %s', (_, changes) => {
  expect(outliersOf(madeUpResult(changes))).toEqual([]);
});

test('chance alone seldom singles a site out', () => {
  const random = new Random(1);
  const rows = 6;
  const rms = () =>
    Math.hypot(...Array.from({ length: rows }, () => random.normal())) / rows ** 0.5;
  const runs = Array.from({ length: 1000 }, () =>
    madeUpResult({ ids: idsOf(10), rows, noise: rms }),
  );
  expect(runs.flatMap(outliersOf).length).toBeLessThan(10);
});
