import { Matrix } from 'ml-matrix';
import { describe, expect, test } from 'vitest';
import { indices } from '../../../../coordinator-free-bootstrap/problems/problem.js';
import { Random } from '../../../../coordinator-free-bootstrap/problems/random.js';
import {
  checkRanges,
  cut,
  denseCheck,
  field,
  fitTables,
  GRAPHS,
  jacobianOf,
  overSites,
  RANGE,
  rangeResiduals,
  startsOf,
} from './support.js';

const ratioTo = (found, wanted) => expect(found / wanted);

function expectOptimum(network, result) {
  expect(result.status, result.notes).toBe('converged');
  const { largestStep, covariance, chiSquared, violations } = checkRanges(network, result.solution);
  expect(largestStep).toBeLessThan(1e-7);
  ratioTo(result.chiSquared, chiSquared).toBeCloseTo(1, 5);
  for (const violation of violations) expect(Math.abs(violation)).toBeLessThan(1e-12);
  const sigma = Math.sqrt(chiSquared / result.degreesOfFreedom);
  for (const [k, name] of Object.keys(result.solution).entries()) {
    if (name in result.errors)
      ratioTo(result.errors[name], sigma * Math.sqrt(covariance.get(k, k))).toBeCloseTo(1, 3);
  }
  return { covariance, sigma };
}

describe.each(['direct', 'accelerated', 'admm'])('by %s', (method) => {
  test.each(Object.keys(GRAPHS))(
    'a network cut anywhere over a %s has the pooled optimum',
    async (graph) => {
      for (const seed of method === 'direct' ? indices(8) : [1]) {
        const network = field(seed, { side: 3 + (seed % 2) });
        const solver = { method, standardErrors: method === 'admm' ? ['x[P5]', 'y[P6]'] : true };
        const result = await fitTables(cut(network, seed, 6), { solver, graph: GRAPHS[graph] });
        expectOptimum(network, result);
        expect(Object.keys(result.solution).sort()).toEqual(
          Object.keys(startsOf(network.points)).sort(),
        );
        expect(Object.keys(result.errors).length).toBeGreaterThan(1);
        expect(result.degreesOfFreedom).toBe(network.ranges.length - result.unknowns);
      }
    },
  );

  test('constraints hold to rounding, and each counts as a row', async () => {
    const network = field(3);
    network.ranges.push(
      network.between(1, 14, 0),
      network.between(5, 6, 0),
      network.between(0, 10, 0),
    );
    const result = await fitTables(cut(network, 3), {
      solver: { method, standardErrors: ['x[P9]'] },
    });
    expectOptimum(network, result);
    expect([result.rows, result.degreesOfFreedom]).toEqual([
      network.ranges.length,
      network.ranges.length - 26,
    ]);
  });

  test('a start at the answer converges, though its step is nothing', async () => {
    const network = field(4);
    const { solution } = await fitTables(cut(network, 4));
    const points = network.points.map((point) => ({
      ...point,
      x: solution[`x[${point.id}]`] ?? point.x,
      y: solution[`y[${point.id}]`] ?? point.y,
    }));
    const again = await fitTables(cut({ ...network, points }, 4), { solver: { method } });
    expect([again.status, again.passes < 5]).toEqual(['converged', true]);
  });
});

test('rough starts need damping, and reach the optimum with constraints too', async () => {
  for (const seed of indices(12)) {
    const network = field(seed, { roughness: 25 });
    network.ranges.push(...indices(seed % 4).map((k) => network.between(4 + k, 13 - k, 0)));
    const result = await fitTables(cut(network, seed));
    expectOptimum(network, result);
    expect(result.passes).toBeLessThan(40);
  }
});

test('coordinates in the millions keep their millimetres', async () => {
  const [near, far] = await Promise.all(
    [0, 5e6].map((origin) => fitTables(cut(field(2, { origin }), 2))),
  );
  expect(far.status).toBe('converged');
  for (const [name, value] of Object.entries(near.solution))
    expect(far.solution[name] - 5e6).toBeCloseTo(value, 7);
});

test('a pass takes six times the radius in hops, and so does all that comes before the first', async () => {
  const { passes, sequentialHops } = await fitTables(cut(field(1), 1, 5));
  expect(passes).toBeGreaterThan(2);
  expect(sequentialHops).toBe(6 * 2 * (passes + 1));
});

function expectEllipses(result, { covariance, sigma }) {
  const names = Object.keys(result.solution);
  expect(Object.keys(result.ellipses)).toHaveLength(names.length / 2);
  for (const [id, [major, minor, angle]] of Object.entries(result.ellipses)) {
    const at = ['x', 'y'].map((name) => names.indexOf(`${name}[${id}]`));
    const block = covariance.selection(at, at);
    const deviationTowards = (degrees) => {
      const unit = Matrix.rowVector([Math.cos, Math.sin].map((f) => f((degrees * Math.PI) / 180)));
      return sigma * Math.sqrt(unit.mmul(block).mmul(unit.transpose()).get(0, 0));
    };
    ratioTo(major, deviationTowards(angle)).toBeCloseTo(1, 4);
    ratioTo(minor, deviationTowards(angle + 90)).toBeCloseTo(1, 4);
    expect(major).toBeGreaterThan(minor);
  }
}

test('ellipses, and the covariance with its names, are those of the pooled rows', async () => {
  const network = field(5);
  const result = await fitTables(cut(network, 5), {
    solver: { standardErrors: true, covariance: true },
  });
  const dense = expectOptimum(network, result);
  expectEllipses(result, dense);
  const names = Object.keys(result.solution);
  for (const { covariance, solution } of result.outcomes.values()) {
    expect(covariance.columns.toSorted()).toEqual(names.toSorted());
    for (const [row, name] of [...solution.keys()].entries()) {
      const wanted = covariance.columns.map(
        (other) =>
          dense.sigma ** 2 * dense.covariance.get(names.indexOf(name), names.indexOf(other)),
      );
      expect([...covariance.rows[row]]).toEqual(wanted.map((value) => expect.closeTo(value, 9)));
    }
  }
});

describe('a free network', () => {
  /** At the nearest solution, the corrections have no part that is a shift or a turn. */
  function expectNearest({ points }, { solution }, ids) {
    const moves = points
      .filter(({ id }) => ids.includes(id))
      .map(({ id, x, y }) => {
        const [toX, toY] = [solution[`x[${id}]`], solution[`y[${id}]`]];
        return [toX - x, toY - y, (toX * (toY - y) - toY * (toX - x)) / 100];
      });
    for (const k of indices(3))
      expect(moves.reduce((sum, move) => sum + move[k], 0)).toBeCloseTo(0, 5);
  }

  test.each([1, 20])(
    'with starts off by %i, takes the solution nearest to them',
    async (roughness) => {
      const network = field(6, { fixedCount: 0, roughness });
      const result = await fitTables(cut(network, 6), {
        solver: { datum: 'all', standardErrors: true },
      });
      expectEllipses(result, expectOptimum(network, result));
      expectNearest(
        network,
        result,
        network.points.map(({ id }) => id),
      );
      expect([result.undetermined, result.degreesOfFreedom]).toEqual([
        [],
        network.ranges.length - 29,
      ]);
    },
  );

  test('takes a datum on some points, or on whole names', async () => {
    const network = field(7, { fixedCount: 0 });
    const ids = ['P0', 'P7', 'P13'];
    const datum = ids.flatMap((id) => [`x[${id}]`, `y[${id}]`]);
    const some = await fitTables(cut(network, 7), { solver: { datum } });
    expectOptimum(network, some);
    expectNearest(network, some, ids);
    const [named, all] = await Promise.all(
      [['x', 'y'], 'all'].map((whole) => fitTables(cut(network, 7), { solver: { datum: whole } })),
    );
    expect(named.solution).toEqual(all.solution);
  });

  test.each(['direct', 'accelerated'])('with no datum is undetermined, by %s', async (method) => {
    const network = field(8, { side: 3, fixedCount: 1 });
    const result = await fitTables(cut(network, 8), { solver: { method } });
    expectOptimum(network, result);
    expect([result.unique, result.undetermined.length]).toEqual([false, 16]);
  });
});

describe('correlated rows', () => {
  const random = new Random(9);
  const truth = indices(5).map(() => [random.normal(0, 100), random.normal(0, 100)]);
  const vectors = truth.flatMap((to, b) =>
    indices(b).map((a) => {
      const [dx, dy] = to.map((value, k) => value - truth[a][k] + random.normal(0, 0.02));
      return { from: a, to: b, dx, dy, xx: 4e-4, xy: random.normal(0, 5e-5), yy: 1e-4 };
    }),
  );
  const block = {
    equation: ['dx ~ x[to] - x[from]', 'dy ~ y[to] - y[from]'],
    covariance: ['xx', 'xy', 'yy'],
  };
  const sites = overSites(block, vectors);
  sites.c.push({ points: 'id', data: [{ id: 0, x: 10, y: 20, fixed: 'x y' }] });
  const raw = (z) =>
    vectors.flatMap((row) =>
      ['x', 'y'].map((name, k) => {
        const at = (id) => z[`${name}[${id}]`] ?? [10, 20][k];
        return row[`d${name}`] - at(row.to) + at(row.from);
      }),
    );
  const whitened = (z) =>
    vectors.flatMap(({ xx, xy, yy }, row) => {
      const [first, second] = raw(z).slice(2 * row);
      return [first / Math.sqrt(xx), (second - (xy / xx) * first) / Math.sqrt(yy - (xy * xy) / xx)];
    });

  test('are linear, so they take one solve and no starts, and have residuals in their own units', async () => {
    const result = await fitTables(sites, { solver: { residuals: true, standardErrors: true } });
    expect([result.status, result.equations, result.passes]).toEqual(['converged', 'linear', 1]);
    const { largestStep, covariance } = denseCheck(whitened, result.solution);
    expect(largestStep).toBeLessThan(1e-9);
    const sigma = result.residualStandardDeviation;
    expectEllipses(result, { covariance, sigma });

    const A = jacobianOf(raw, result.solution);
    const fitVariances = A.mmul(covariance).mmul(A.transpose()).diag();
    const [own] = result.outcomes.get('a').residuals;
    expect([own.equations.slice(0, 2), own.keys[0], [...own.rows.slice(0, 3)]]).toEqual([
      ['dx', 'dy'],
      'to=1 from=0',
      [1, 1, 2],
    ]);
    for (const [k, residual] of own.residuals.entries()) {
      const row = 6 * Math.floor(k / 2) + (k % 2);
      const variance = [4e-4, 1e-4][k % 2];
      expect(residual).toBeCloseTo(raw(result.solution)[row], 10);
      expect(own.standardised[k]).toBeCloseTo(
        residual / sigma / Math.sqrt(variance - fitVariances[row]),
        5,
      );
    }
  });

  test('with absolute sigmas have errors that the residuals do not scale', async () => {
    const [relative, absolute] = await Promise.all(
      ['relative', 'absolute'].map((sigmas) =>
        fitTables(sites, { solver: { sigmas, standardErrors: true } }),
      ),
    );
    ratioTo(relative.errors['x[3]'], absolute.errors['x[3]']).toBeCloseTo(
      relative.residualStandardDeviation,
      12,
    );
    expect(absolute.chiSquared).toBe(relative.chiSquared);
  });
});

test('bearings are wrapped, so 359.9 lies near 0.1', async () => {
  const points = [
    { id: 'A', x: 0, y: 0, fixed: 'x y' },
    { id: 'B', x: 3, y: 90, fixed: '' },
  ];
  const bearings = [359.9, 0.1, 359.7].map((degrees) => ({ from: 'A', to: 'B', degrees }));
  const equation = 'degrees ~ atan2(x[to] - x[from], y[to] - y[from]) * 180 / pi';
  const sites = overSites({ equation, period: 360 }, bearings);
  sites.a.push(
    { points: 'id', data: points },
    { equation: RANGE, exact: true, data: [{ from: 'A', to: 'B', d: 100 }] },
  );
  const { solution, residualNorm } = await fitTables(sites);
  expect(solution['x[B]']).toBeCloseTo(100 * Math.sin((-0.1 * Math.PI) / 180), 10);
  expect(residualNorm).toBeCloseTo(Math.sqrt(0.08), 10);
});

test("Huber's loss shrugs off a wild range, and names it", async () => {
  const network = field(10, { side: 5 });
  const twice = [
    ...network.ranges,
    ...network.ranges.map(({ from, to, sd }) => network.between(+from.slice(1), +to.slice(1), sd)),
  ];
  const clean = await fitTables(cut({ ...network, ranges: twice }, 10));
  const ranges = twice.with(30, { ...twice[30], d: twice[30].d + 8 });
  const [squares, huber] = await Promise.all(
    ['squares', 'huber'].map((loss) =>
      fitTables(cut({ ...network, ranges }, 10), { solver: { loss, residuals: true } }),
    ),
  );
  const gap = ({ solution }) =>
    Math.max(
      ...Object.keys(solution).map((name) => Math.abs(solution[name] - clean.solution[name])),
    );
  expect([huber.status, gap(huber) < 0.03, gap(squares) > 0.3]).toEqual(['converged', true, true]);

  // At Huber's optimum, the clipped residuals are orthogonal to the Jacobian.
  const weighted = (z) =>
    rangeResiduals(network.points, ranges, z).map((residual, row) => residual / ranges[row].sd);
  const limit = 1.345 * huber.residualStandardDeviation;
  const clipped = weighted(huber.solution).map((residual) =>
    Math.max(-limit, Math.min(limit, residual)),
  );
  expect(Matrix.rowVector(clipped).mmul(jacobianOf(weighted, huber.solution)).norm()).toBeLessThan(
    1e-3,
  );
  const suspects = [...huber.outcomes.values()].flatMap(({ residuals: [{ keys, standardised }] }) =>
    keys.filter((_, k) => standardised[k] > 20),
  );
  expect(suspects).toEqual([`to=${ranges[30].to} from=${ranges[30].from}`]);
});

test.each([{ method: 'direct', loss: 'huber' }, { method: 'accelerated' }])(
  'restarts at any moment change no bit, with %j',
  async (solver) => {
    const network = field(11, { side: 3, roughness: 20 });
    network.ranges.push(
      network.between(1, 7, 0),
      ...network.ranges.map(({ from, to, sd }) =>
        network.between(+from.slice(1), +to.slice(1), sd),
      ),
    );
    const random = new Random(11);
    let restarts = 0;
    const disturb = () => (random.uniform() < 0.004 && ++restarts ? 'restart' : undefined);
    const [calm, shaken] = await Promise.all(
      [{}, { disturb }].map((options) => fitTables(cut(network, 11), { solver, options })),
    );
    expect([calm.status, restarts > 3]).toEqual(['converged', true]);
    expect(shaken).toEqual(calm);
  },
);

test('an anchor that nobody lists any more starts from the last answer', async () => {
  const network = field(12);
  const { outcomes } = await fitTables(cut(network, 12));
  const rest = cut({ ...network, points: network.points.slice(1) }, 12);
  await expect(fitTables(rest)).rejects.toThrow('"x[P0]" has no start');
  const { status, solution } = await fitTables(rest, { options: { warmStart: outcomes } });
  expect([status, solution['x[P0]']]).toEqual([
    'converged',
    expect.closeTo(network.points[0].x, 0),
  ]);
});

test('a point that runs off to infinity is not called the answer', async () => {
  const points = [
    { id: 'A', x: 0, y: 0, fixed: 'x y' },
    { id: 'B', x: 100, y: 0, fixed: 'x y' },
    { id: 'P', x: 50, y: 200, fixed: '' },
  ];
  // The two rays part, so they come nearest to meeting at infinity.
  const rays = [
    { from: 'A', to: 'P', angle: -0.01 },
    { from: 'B', to: 'P', angle: 0.03 },
  ];
  const equation = 'angle ~ atan2(x[to] - x[from], y[to] - y[from])';
  const { status, notes } = await fitTables({
    a: [{ points: 'id', data: points }],
    b: [{ equation, data: rays }],
  });
  expect([status, notes]).toEqual(['stalled', expect.stringMatching(/Do not rely/)]);
});
