// A method may give up, but whatever it states is right.
import { describe, expect, test } from 'vitest';
import { indices } from '../../../coordinator-free-bootstrap/problems/problem.js';
import { Random } from '../../../coordinator-free-bootstrap/problems/random.js';
import { awkwardProblem, exactAnswer, TWISTS } from './awkward.js';
import { gridLayout, randomSystem, solvingBy } from './systems.js';

const settings = { standardErrors: true, maxRounds: 1500 };

/** Gives how much of each kind there was to check, since a run that states nothing is honest too. */
function expectHonest(run, system, label?) {
  const right = exactAnswer(system);
  expect([null, right.unique], label).toContain(run.unique);
  expect([null, right.degreesOfFreedom], label).toContain(run.degreesOfFreedom);
  if (run.method !== 'direct' && (run.status !== 'converged' || run.degreesOfFreedom === null)) {
    expect(run.notes.join(), label).toContain('--method direct');
  }
  const ranks = Number(run.unique !== null && run.degreesOfFreedom !== null);
  if (run.status !== 'converged') return { solutions: 0, ranks, undetermined: 0, errors: 0 };
  for (const copy of run.copies) expect(right.errorOf(copy), label).toBeLessThan(1e-5);
  expect(right.undetermined, label).toEqual(expect.arrayContaining(run.undetermined));
  // A spread that is 0 has no digits to be right.
  const hasSpread = right.spread > 1e-20 * Math.hypot(...system.h);
  const stated = [...run.standardErrors.entries()].filter(
    ([, error]) => hasSpread && error !== null,
  );
  for (const [k, error] of stated) expect(error / right.standardErrors[k], label).toBeCloseTo(1, 3);
  return { solutions: 1, ranks, undetermined: run.undetermined.length, errors: stated.length };
}

test.each([
  ['direct', 250, { solutions: 188, ranks: 215, undetermined: 360, errors: 380 }],
  ['accelerated', 250, { solutions: 145, ranks: 160, undetermined: 310, errors: 295 }],
  ['admm', 30, { solutions: 10, ranks: 11, undetermined: 25, errors: 12 }],
])('%s on awkward problems', async (method, count, least) => {
  const solved = [];
  const checked = { solutions: 0, ranks: 0, undetermined: 0, errors: 0 };
  for (const seed of indices(count)) {
    const { twists, system, layout } = awkwardProblem(seed);
    // Any nearer to 0, and either rank will do.
    if (exactAnswer(system).leastSingularValue < 1e-11) continue;
    const run = await solvingBy(method)(system, layout, { settings });
    const counts = expectHonest(run, system, `seed ${seed}: ${twists}`);
    for (const kind of Object.keys(checked)) checked[kind] += counts[kind];
    if (counts.solutions) solved.push(twists);
  }
  for (const kind of Object.keys(checked))
    expect(checked[kind], kind).toBeGreaterThanOrEqual(least[kind]);
  if (method !== 'admm') expect(new Set(solved.flat())).toEqual(new Set(TWISTS));
});

describe.each(['accelerated', 'admm'])('%s', (method) => {
  const solve = solvingBy(method);
  const { H, h } = randomSystem(1, 20, 4);
  // The intercept and h lie at different agents.
  const offset = { H: H.map((row) => row.with(3, 1)), h: h.map((v) => 1.7e9 + 1e-3 * v) };
  const byColumns = gridLayout(offset, 1, 2);

  test('finds slopes and σ beside a response with a huge offset', async () => {
    const run = await solve(offset, byColumns, { settings: { standardErrors: true } });
    expect(expectHonest(run, offset)).toMatchObject({ solutions: 1, ranks: 1, errors: 4 });
    // The subtraction is exact, and changes the intercept alone.
    const centred = { H: offset.H, h: offset.h.map((v) => v - 1.7e9) };
    expect(exactAnswer(centred).errorOf(run.z.with(3, run.z[3] - 1.7e9))).toBeLessThan(1e-3);
    expect(run.residualStandardDeviation / exactAnswer(offset).spread).toBeCloseTo(1, 7);
  });

  test('refines to the same bits after delays and restarts', async () => {
    const repeated = {
      ...offset,
      H: offset.H.map((row) => row.with(0, row[1]).with(2, 1e-9 * row[2] + (row === offset.H[0]))),
    };
    const random = new Random(1);
    const disturb = () => ['restart', 'delay', 'delay'][Math.floor(100 * random.uniform())];
    const run = await solve(repeated, byColumns, { settings });
    expect([run.unique, run.rounds > run.history.at(-1)[0]]).toEqual([false, true]);
    expect((await solve(repeated, byColumns, { settings, disturb })).outcomes).toEqual(
      run.outcomes,
    );
  });

  test('is not converged if the rounds run out before the correction', async () => {
    const { history } = await solve(offset, byColumns);
    const maxRounds = history.at(-1)[0] + 1;
    const run = await solve(offset, byColumns, { settings: { maxRounds } });
    expect([run.status, run.rounds]).toEqual(['round-limit', maxRounds]);
  });

  test('withholds a σ that a loose tolerance has left wrong', async () => {
    const run = await solve(offset, byColumns, { settings: { tolerance: 1e-6 } });
    expect([run.status, run.residualStandardDeviation]).toEqual(['converged', null]);
    expect(run.notes.join()).toContain('--method direct');
  });

  test('does not take a very heavy row for a lost rank', async () => {
    let ranks = 0;
    for (const heavy of [1e9, 1e11, 1e13]) {
      const system = { H: [...H, [heavy, -heavy, 0, 0]], h: [...h, 0] };
      const run = await solve(system, gridLayout(system, 3, 1), { settings });
      ranks += expectHonest(run, system, `a weight of ${heavy}²`).ranks;
    }
    expect(ranks).toBeGreaterThanOrEqual(2);
  });

  test('lists an unknown that the null space moves by a billionth', async () => {
    const system = {
      H: [
        [1e8, -1e8, 0],
        [0, 1, -1],
        [0, 2, -2],
      ],
      h: [1, 2, 3],
    };
    const run = await solve(system, gridLayout(system, 1, 1), { settings });
    expect([run.status, run.undetermined]).toEqual(['converged', ['x0', 'x1', 'x2']]);
  });

  test('solves a matrix of zeros', async () => {
    const system = { H: H.map((row) => row.map(() => 0)), h };
    const run = await solve(system, gridLayout(system, 2, 1), { settings });
    expect([run.status, run.degreesOfFreedom, run.undetermined.length]).toEqual([
      'converged',
      20,
      4,
    ]);
  });
});

test.each([
  [20, 19],
  [70, null],
])('with %s copies of a column, the nullity is given as %s', async (copies, nullity) => {
  const { H, h } = randomSystem(2, 12, 2);
  const system = { H: H.map(([a, b]) => [a, ...indices(copies).map(() => b)]), h };
  const run = await solvingBy('accelerated')(system, gridLayout(system, 1, 2), { settings });
  expect(expectHonest(run, system)).toMatchObject({ solutions: 1, undetermined: copies });
  expect(run.degreesOfFreedom).toBe(nullity && 12 - (1 + copies - nullity));
});
