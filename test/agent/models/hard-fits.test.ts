// Fits that have no answer, and fits that only look so.
import { describe, expect, test } from 'vitest';
import { fitSites, patients, sitesFor } from './support.js';

const changed = (change) => patients().map((row, k) => ({ ...row, ...change(row, k) }));
const inGroup = (k) => Number(k % 10 === 0);
const terms = ['a', 'b', 'group'];

const SEPARATED = {
  'complete separation': [
    'binomial',
    (row, k) => ({ group: inGroup(k), ill: Number(row.a > row.b) }),
  ],
  'a level that is always ill': [
    'binomial',
    (row, k) => ({ group: inGroup(k), ill: inGroup(k) || row.ill }),
  ],
  'a baseline that is never ill': [
    'binomial',
    (row, k) => ({ group: 1 - inGroup(k), ill: inGroup(k) ? 0 : row.ill }),
  ],
  'a threshold with both answers on it': [
    'binomial',
    (row, k) => ({ group: 2000 + (k % 5), ill: k % 5 === 2 ? row.ill : Number(k % 5 > 2) }),
  ],
  'a rare level that other columns already fit': [
    'binomial',
    (_, k) => (k ? { group: 0 } : { group: 1, a: 60, ill: 1 }),
  ],
  'one answer throughout': ['binomial', (_, k) => ({ group: inGroup(k), ill: 1 })],
  'a level with no visit': [
    'poisson',
    (row, k) => ({ group: inGroup(k), visits: inGroup(k) ? 0 : row.visits }),
  ],
  'a baseline with no visit': [
    'poisson',
    (row, k) => ({ group: 1 - inGroup(k), visits: inGroup(k) ? 0 : row.visits }),
  ],
};

/** Where not all do. */
const RUNAWAYS = {
  'a level that is always ill': ['group'],
  'a baseline that is never ill': ['group', 'intercept'],
  'a threshold with both answers on it': ['group', 'intercept'],
  'a rare level that other columns already fit': ['group'],
  'a level with no visit': ['group'],
  'a baseline with no visit': ['group', 'intercept'],
};

async function fitChanged(family, change, split, settings) {
  const response = family === 'binomial' ? 'ill' : 'visits';
  return fitSites(await sitesFor(changed(change), split, { response, terms }), {
    family,
    ...settings,
  });
}

describe.each([
  ['direct', 'rows'],
  ['direct', 'columns'],
  ['accelerated', 'mixed'],
])('with %s, split as %s', (method, split) => {
  test.each(Object.keys(SEPARATED))('%s is named, and never converged', async (name) => {
    const result = await fitChanged(...SEPARATED[name], split, { method, standardErrors: true });
    expect(result.status).toBe('stalled');
    expect(result.notes[0]).toMatch(method === 'direct' ? /show separation/ : /separation/);
    const lacking = Object.keys(result.standardErrors).filter(
      (one) => result.standardErrors[one] === null,
    );
    // An iteration may not find the direction exactly enough to go to the limit.
    const isInLimit = method === 'direct' || lacking.length < 4;
    expect(lacking.sort()).toEqual(
      (isInLimit && RUNAWAYS[name]) || ['a', 'b', 'group', 'intercept'],
    );
  });
});

test('the unknown that runs away is named', async () => {
  const { notes } = await fitChanged(...SEPARATED['a level that is always ill'], 'columns');
  expect(notes).toContain('These run away, and have no estimate: group.');
});

test('a ridge gives separated rows an answer, unless the intercept alone separates', async () => {
  const cured = await fitChanged(...SEPARATED['complete separation'], 'rows', { ridge: 0.01 });
  const hopeless = await fitChanged(...SEPARATED['one answer throughout'], 'rows', { ridge: 1 });
  expect([cured.status, hopeless.status]).toEqual(['converged', 'stalled']);
  expect(hopeless.notes[0]).toMatch(/separation.*not all alike/);
});

test.each([
  ['a row fitted to 1e-25', 'binomial', { a: 50, ill: 1 }],
  ['a wild value that agrees with the rest', 'binomial', { a: 1e7, ill: 1 }],
  ['a wild value that does not', 'binomial', { a: 1e4, ill: 0 }],
  ['a count fitted as nearly 0', 'poisson', { a: -900, visits: 0 }],
  ['one huge count', 'poisson', { visits: 1e7 }],
])('%s converges to a gradient of 0', async (_, family, wild) => {
  const change = (_row, k) => ({ group: inGroup(k), ...(k === 33 && wild) });
  for (const split of ['rows', 'columns']) {
    const { status, solution: z } = await fitChanged(family, change, split);
    expect(status).toBe('converged');
    const [sums, sizes] = [0, 0].map(() => [0, 0, 0, 0]);
    for (const { a, b, group, ill, visits } of changed(change)) {
      const eta = z.intercept + z.a * a + z.b * b + z.group * group;
      const misfit = family === 'poisson' ? visits - Math.exp(eta) : ill - 1 / (1 + Math.exp(-eta));
      for (const [k, x] of [1, a, b, group].entries()) {
        sums[k] += x * misfit;
        sizes[k] += Math.abs(x * misfit);
      }
    }
    expect(sums.map((sum, k) => sum / sizes[k])).toEqual(sums.map(() => expect.closeTo(0, 7)));
  }
});

test('a column that repeats others is no separation', async () => {
  const result = await fitChanged('binomial', ({ a, b }) => ({ group: a - b }), 'mixed');
  expect(result).toMatchObject({ status: 'converged', unique: false, degreesOfFreedom: 57 });
});

test('a pass that reaches the round limit ends the fit', async () => {
  const settings = { method: 'admm', maxRounds: 3 };
  const result = await fitChanged('poisson', (_, k) => ({ group: inGroup(k) }), 'rows', settings);
  expect(result).toMatchObject({ status: 'round-limit', passes: 1 });
  expect(result).not.toHaveProperty('deviance');
});

describe('Huber’s fit', () => {
  const fitHuber = async (change) =>
    fitSites(await sitesFor(changed(change), 'mixed', { response: 'y' }), { loss: 'huber' });

  test('is not moved by how gross an outlier is, nor by an offset', async () => {
    const near = await fitHuber((row, k) => ({ y: k === 7 ? 1e3 : row.y }));
    const far = await fitHuber((row, k) => ({ y: 1.7e9 + (k === 7 ? 9.9e37 : row.y) }));
    expect(far.status).toBe('converged');
    expect(far.solution.a).toBeCloseTo(near.solution.a, 4);
  });

  test.each([0, 1])('finds a plane that most rows lie on exactly, of slope %d', async (slope) => {
    const result = await fitHuber((row, k) => ({ y: slope * (2 + row.a) + (k % 15 ? 0 : 9) }));
    expect(result.status).toBe('converged');
    expect(result.solution.a).toBeCloseTo(slope, 9);
    expect(result.notes.join()).toMatch(/half of the rows fit exactly/);
  });

  test.each([0, 1])('shows an outlier in full, and no other, among noise of %d', async (noise) => {
    const rows = changed((row, k) => ({ y: row.a + noise * Math.sin(k * k) + (k === 7 ? 30 : 0) }));
    const topology = await sitesFor(rows, 'rows', { response: 'y' });
    const { outcomes } = await fitSites(topology, { loss: 'huber', residuals: true });
    const [{ residuals, standardised }] = outcomes.get('east').residuals;
    expect(residuals[7]).toBeGreaterThan(28);
    expect([...standardised.keys()].filter((k) => !(Math.abs(standardised[k]) < 4))).toEqual([7]);
  });

  test('that creeps for hundreds of passes is not called converged', async () => {
    // R's rlm needs about 600 passes for these rows.
    const rows = [
      [1.8998, 1, 1, 0.77618],
      [0.66195, 0, 1, 0.57296],
      [3.02006, -1, 0, 1.7433],
      [1.32425, 1, 0, 0.48982],
      [-0.97752, 1, 0, -1.05036],
      [-1.20292, 1, 1, -2.70369],
      [1.11248, -1, 0, -0.58289],
      [-1.22815, 1, 0, -3.53361],
      [-0.42623, 1, 1, -2.21771],
    ].map(([a, b, group, y]) => ({ a, b, group, y }));
    const topology = await sitesFor(rows, 'rows', { response: 'y', terms });
    const { status, notes } = await fitSites(topology, { loss: 'huber' });
    expect([status, notes[0]]).toEqual(['stalled', expect.stringContaining('did not settle')]);
  });
});
