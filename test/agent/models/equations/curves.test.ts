import { describe, expect, test } from 'vitest';
import { indices } from '../../../../coordinator-free-bootstrap/problems/problem.js';
import { Random } from '../../../../coordinator-free-bootstrap/problems/random.js';
import { patients } from '../support.js';
import { denseCheck, fitTables, overSites } from './support.js';

function samples(model, { count = 24, noise = 0.05, step = 0.25 } = {}) {
  const random = new Random(1);
  return indices(count).map((k) => ({ x: k * step, y: model(k * step) + random.normal(0, noise) }));
}

const rise = samples((x) => 20 * (1 - Math.exp(-0.6 * x)));
const RISE = { equation: 'y ~ top * (1 - exp(-rate * x))' };
const riseResiduals = ({ top, rate }) =>
  rise.map(({ x, y }) => y - top * (1 - Math.exp(-rate * x)));

test.each(['direct', 'masked', 'accelerated', 'admm'])(
  'a curve from a poor start is fitted by %s',
  async (method) => {
    const result = await fitTables(overSites(RISE, rise), {
      start: { top: 1, rate: 2 },
      solver: { method, standardErrors: true },
    });
    const { largestStep, covariance } = denseCheck(riseResiduals, result.solution);
    expect([result.status, result.equations, result.degreesOfFreedom]).toEqual([
      'converged',
      'nonlinear',
      22,
    ]);
    expect(largestStep).toBeLessThan(1e-8);
    expect(result.errors.rate).toBeCloseTo(
      result.residualStandardDeviation * Math.sqrt(covariance.get(1, 1)),
      8,
    );
  },
);

test('from any start, a fit is right or says that it is not', async () => {
  const { solution: best } = await fitTables(overSites(RISE, rise), {
    start: { top: 20, rate: 0.6 },
  });
  const statuses = [];
  for (const top of [0, 1e-9, -3, 1e6]) {
    for (const rate of [0, 1e-6, 0.5, 40, 1e4]) {
      const { status, solution, notes } = await fitTables(overSites(RISE, rise), {
        start: { top, rate },
      });
      statuses.push(status);
      if (status === 'converged')
        expect(solution.rate, `from ${top}, ${rate}`).toBeCloseTo(best.rate, 7);
      else expect(notes).toMatch(/Do not rely/);
    }
  }
  expect(statuses.filter((status) => status === 'converged').length).toBeGreaterThanOrEqual(10);
  expect(statuses).toContain('stalled');
});

test.each([1e-100, 1e-8, 1e12, 1e100])('units of %d change nothing', async (unit) => {
  const plain = await fitTables(overSites(RISE, rise), { start: { top: 1, rate: 2 } });
  const scaled = await fitTables(
    overSites(
      RISE,
      rise.map(({ x, y }) => ({ x, y: unit * y })),
    ),
    { start: { top: unit, rate: 2 } },
  );
  expect(scaled.status).toBe('converged');
  expect(scaled.solution.rate).toBeCloseTo(plain.solution.rate, 9);
});

test('data with no noise are fitted to rounding, and called exact', async () => {
  const rows = samples((x) => 20 * (1 - Math.exp(-0.6 * x)), { noise: 0 });
  const { status, solution, notes } = await fitTables(overSites(RISE, rows), {
    start: { top: 5, rate: 2 },
    solver: { standardErrors: true },
  });
  expect([status, solution.rate]).toEqual(['converged', expect.closeTo(0.6, 14)]);
  expect(notes).toMatch(/The fit is exact/);
});

test('a dose of 0 has a derivative in a Hill curve', async () => {
  const rows = samples((x) => 10 / (1 + (x / 2) ** 0.7));
  const { status, solution } = await fitTables(
    overSites({ equation: 'y ~ top / (1 + (x / half)^slope)' }, rows),
    { start: { top: 8, half: 1, slope: 0.5 } },
  );
  expect([status, solution.slope]).toEqual(['converged', expect.closeTo(0.7, 1)]);
});

test('tall tables are folded, and give the same curve', async () => {
  const many = indices(600).flatMap(() => rise);
  const [few, tall] = await Promise.all(
    [rise, many].map((rows) =>
      fitTables(overSites(RISE, rows), {
        start: { top: 10, rate: 1 },
        solver: { residuals: true },
      }),
    ),
  );
  expect([tall.status, tall.solution.rate]).toEqual([
    'converged',
    expect.closeTo(few.solution.rate, 9),
  ]);
  expect(600 * tall.outcomes.get('a').residuals[0].leverages[3]).toBeCloseTo(
    few.outcomes.get('a').residuals[0].leverages[3],
    7,
  );
});

test('plain and indexed unknowns mix, and a default start serves every id', async () => {
  const rows = ['u', 'v', 'w'].flatMap((batch, k) =>
    rise.map(({ x, y }) => ({ batch, x, y: (k + 1) * y })),
  );
  const sites = overSites({ equation: 'y ~ top[batch] * (1 - exp(-rate * x))' }, rows);
  const [{ solution }, one] = await Promise.all([
    fitTables(sites, { start: { top: 5, rate: 2 } }),
    fitTables(overSites(RISE, rise), { start: { top: 5, rate: 2 } }),
  ]);
  expect([solution.rate, solution['top[w]'] / 3]).toEqual(
    [one.solution.rate, one.solution.top].map((value) => expect.closeTo(value, 7)),
  );
});

describe.each(['direct', 'masked', 'accelerated'])(
  'by %s, linear equations give what their formula does',
  (method) => {
    test.each([{}, { loss: 'huber' }, { ridge: 3 }])('with %j', async (settings) => {
      const solver = { method, standardErrors: true, ...settings };
      const weight = { column: 'w' };
      const rows = patients().map(({ a, b, w, y }) => ({ a, b, w, y }));
      const formula = await fitTables(overSites({ formula: 'y ~ a + b', weight }, rows), {
        solver,
      });
      const equation = await fitTables(
        overSites({ equation: 'y ~ intercept + ka * a + kb * b', weight }, rows),
        { solver, start: { intercept: 0, ka: 7, kb: 0 } },
      );
      // Under masked, Huber's scale lies on a grid, where two paths may stop at neighbouring points.
      const digits = method === 'masked' && settings.loss ? 2 : 6;
      const closeTo = (values) =>
        Object.values(values).map((value) => value && expect.closeTo(value, digits));
      expect(Object.values(equation.solution)).toEqual(closeTo(formula.solution));
      expect(Object.values(equation.errors)).toEqual(closeTo(formula.errors));
      expect(equation.residualNorm).toBeCloseTo(formula.residualNorm, digits - 1);
      if (!settings.loss) expect(equation.passes).toBe(1);
    });
  },
);

test('a linear fit loses no digits to a start that is far too large', async () => {
  const sites = overSites({ equation: 'y ~ a + b * x' }, rise);
  const [near, far] = await Promise.all(
    [0, 1e17].map((a) => fitTables(sites, { start: { a, b: a } })),
  );
  expect([far.status, far.solution.b]).toEqual(['converged', expect.closeTo(near.solution.b, 10)]);
});

test.each(['direct', 'masked'])(
  'a constraint at one site binds unknowns that others observe, by %s',
  async (method) => {
    const sites = {
      ...overSites(RISE, rise),
      d: [{ equation: 'slope ~ top * rate * link', exact: true, data: [{ slope: 13 }] }],
      e: [{ equation: 'link ~ one', sigma: 0, data: [{ one: 1 }] }],
    };
    const {
      status,
      solution: { top, rate, link },
    } = await fitTables(sites, { start: { top: 1, rate: 2, link: 3 }, solver: { method } });
    expect([status, top * rate, link]).toEqual([
      'converged',
      expect.closeTo(13, 12),
      expect.closeTo(1, 14),
    ]);
    expect(
      denseCheck(riseResiduals, { top, rate }, (z) => [13 - z.top * z.rate]).largestStep,
    ).toBeLessThan(1e-6);
  },
);

test('constraints alone are solved as a system of equations', async () => {
  const sites = {
    a: [{ equation: 'c ~ u^2 + v^2', exact: true, data: [{ c: 25 }] }],
    b: [{ equation: 'c ~ u - v', exact: true, data: [{ c: 1 }] }],
  };
  const { status, solution } = await fitTables(sites, { start: { u: 50, v: 1 } });
  expect([status, solution]).toEqual([
    'converged',
    { u: expect.closeTo(4, 13), v: expect.closeTo(3, 13) },
  ]);
});

describe('a fit is stalled, and says why, where', () => {
  test('its optimum lies outside the domain', async () => {
    const { status, notes } = await fitTables(
      overSites({ equation: 'y ~ 30 + sqrt(b) * x' }, rise),
      {
        start: { b: 1 },
      },
    );
    expect(status).toBe('stalled');
    expect(notes).toMatch(/leaving the model's domain[\s\S]*row \d+, where b is -/);
  });

  test('an unknown runs away', async () => {
    const { status, notes } = await fitTables(overSites({ equation: 'y ~ 30 + exp(b)' }, rise), {
      start: { b: 1 },
    });
    expect([status, notes]).toEqual([
      'stalled',
      expect.stringMatching(/did not settle|No observation changes/),
    ]);
  });

  test.each(['direct', 'masked', 'accelerated'])(
    'it starts on a plateau, by %s',
    async (method) => {
      const { status, notes } = await fitTables(overSites(RISE, rise), {
        start: { top: 1, rate: 4000 },
        solver: { method },
      });
      expect([status, notes]).toEqual([
        'stalled',
        expect.stringMatching(/plateau[\s\S]*Without effect there: rate/),
      ]);
    },
  );
});

test('a model with an unknown too many converges, and names those that are undetermined', async () => {
  const { status, undetermined } = await fitTables(
    overSites({ equation: 'y ~ a + b * c * x' }, rise),
    {
      start: { a: 1, b: 1, c: 2 },
    },
  );
  expect([status, undetermined]).toEqual(['converged', ['b', 'c']]);
});

test('a start on a maximum or a saddle is left, though its step is 0', async () => {
  const circle = overSites(
    { equation: ['u ~ cos(t)', 'v ~ sin(t)'] },
    [0.1, 0, -0.1].map((v) => ({ u: -1, v })),
  );
  const top = await fitTables(circle, { start: { t: 0 } });
  expect([top.status, Math.cos(top.solution.t)]).toEqual(['converged', expect.closeTo(-1, 9)]);

  const sites = overSites({ equation: 'y ~ a + b * c * x' }, rise);
  const { solution: line } = await fitTables(overSites({ equation: 'y ~ a + b * x' }, rise), {
    start: { a: 0, b: 0 },
  });
  for (const ridge of [0, 1e-3]) {
    const { status, solution } = await fitTables(sites, {
      start: { a: 1, b: 0, c: 0 },
      solver: { ridge },
    });
    expect([status, solution.b * solution.c]).toEqual(['converged', expect.closeTo(line.b, 2)]);
  }
});

test('a row whose sigma is its own rounding does not excuse the others from converging', async () => {
  const start = { top: 10, rate: 1 };
  const heavy = { equation: 'at ~ place + 1e-3 * top', sigma: 1e-9, data: [{ at: 5e6 + 0.1 }] };
  const alone = await fitTables(overSites(RISE, rise), { start });
  const beside = await fitTables(
    { ...overSites(RISE, rise), d: [heavy] },
    { start: { ...start, place: 5e6 } },
  );
  expect([beside.status, beside.solution.rate]).toEqual([
    'converged',
    expect.closeTo(alone.solution.rate, 6),
  ]);
  expect(beside.notes).not.toMatch(/exact/);
});

test('a constraint passes on the error of what it binds, and one that pins leaves none', async () => {
  const observed = (equation, sigma, ...values) => [
    { equation, sigma, data: values.map((y) => ({ y })) },
  ];
  const sites = {
    a: observed('y ~ sharp', 1e-3, 1, 1.002),
    b: [...observed('y ~ vague', 10, 4), ...observed('y ~ pinned', 1, 6)],
    c: [...observed('y ~ vague - sharp', 0, 2), ...observed('y ~ pinned', 0, 5)],
  };
  const solver = { standardErrors: true, sigmas: 'absolute', residuals: true };
  const { errors, outcomes } = await fitTables(sites, {
    start: { sharp: 0, vague: 0, pinned: 0 },
    solver,
  });
  expect([errors.vague / errors.sharp, errors.pinned]).toEqual([expect.closeTo(1, 3), 0]);
  expect([...outcomes.get('c').residuals[0].leverages]).toEqual([Number.NaN]);
});

test("masked counts the values of an equation's rows by its columns, and warns when the totals are more", async () => {
  const { notes } = await fitTables(overSites(RISE, rise), {
    start: { top: 1, rate: 2 },
    solver: { method: 'masked' },
  });
  expect(notes).toMatch(/the rows hold only 48 values/);
});
