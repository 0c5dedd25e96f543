import { serialize } from 'node:v8';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { type FrontTree, Patterns } from '../../../agent/algebra/front-tree.js';
import { chooseMethod } from '../../../agent/fit/choose-method.js';
import { makePlan } from '../../../agent/topology/plan.js';
import { resolveSettings } from '../../../agent/topology/resolve-settings.js';
import { Random } from '../../../coordinator-free-bootstrap/problems/random.js';
import { R } from './reference.js';
import { csvOf, fitSites, patients, sitesFor, topologyOf } from './support.js';

const NAMES = ['intercept', 'a', 'b'];
const MODELS = {
  squares: { response: 'y', settings: {} },
  binomial: { response: 'ill', settings: { family: 'binomial' } },
  poisson: { response: 'visits', settings: { family: 'poisson' } },
  huber: { response: 'y', settings: { loss: 'huber' } },
};
const SPLITS = ['rows', 'columns', 'mixed'];
const everyPair = Object.keys(MODELS).flatMap((model) => SPLITS.map((split) => [model, split]));

function expectClose(found, wanted, digits = 6) {
  expect(found.map((value, k) => value / wanted[k])).toEqual(
    wanted.map(() => expect.closeTo(1, digits)),
  );
}
const inOrder = (record) => NAMES.map((name) => record[name]);

async function fitPatients(model, split, settings = {}, { rows = patients(), ...options } = {}) {
  const { response } = MODELS[model];
  const topology = await sitesFor(rows, split, { response, weight: 'w' });
  return fitSites(topology, { ...MODELS[model].settings, ...settings }, options);
}

describe.each(['direct', 'accelerated'])('with %s', (method) => {
  test.each(everyPair)('%s, split as %s, is what R gives', async (model, split) => {
    const result = await fitPatients(model, split, { method, standardErrors: true });
    const { figures, ...wanted } = R[model];
    expect(result).toMatchObject({ status: 'converged', rows: 60, degreesOfFreedom: 57 });
    expectClose(inOrder(result.solution), wanted.solution);
    expectClose(inOrder(result.standardErrors), wanted.standardErrors);
    if (wanted.pValues) expectClose(inOrder(result.pValues), wanted.pValues, 4);
    expectClose(
      Object.keys(figures).map((name) => result[name]),
      Object.values(figures),
      7,
    );
  });
});

test.each(Object.keys(MODELS).filter((model) => model !== 'huber'))(
  '%s is what R gives with masked too',
  async (model) => {
    const result = await fitPatients(model, 'rows', { method: 'masked', standardErrors: true });
    expectClose(inOrder(result.solution), R[model].solution);
    expectClose(inOrder(result.standardErrors), R[model].standardErrors);
  },
);

test.each([
  ['poisson', 'direct'],
  ['huber', 'direct'],
  ['binomial', 'accelerated'],
])('the passes of %s by %s share the analysis of each pattern', async (model, method) => {
  const { treeOf } = Patterns.prototype;
  const trees: FrontTree[] = [];
  const spy = vi.spyOn(Patterns.prototype, 'treeOf').mockImplementation(function* (...given) {
    const tree = yield* treeOf.apply(this, given);
    trees.push(tree);
    return tree;
  });
  onTestFinished(() => spy.mockRestore());
  const { passes } = await fitPatients(model, 'mixed', { method });
  expect(passes).toBeGreaterThan(3);
  expect(new Set(trees).size).toBeLessThanOrEqual(trees.length / passes);
});

test('huber with masked is within 1% of a standard error of what R gives', async () => {
  const result = await fitPatients('huber', 'rows', { method: 'masked', standardErrors: true });
  for (const [k, error] of R.huber.standardErrors.entries()) {
    expect(Math.abs(inOrder(result.solution)[k] - R.huber.solution[k])).toBeLessThan(0.01 * error);
    expect(inOrder(result.standardErrors)[k] / error).toBeCloseTo(1, 2);
  }
});

test.each(['binomial', 'huber'])('%s can be fitted with Algorithm 1', async (model) => {
  const result = await fitPatients(model, 'rows', { method: 'admm', rho: 10 });
  expect(result.status).toBe('converged');
  expectClose(inOrder(result.solution), R[model].solution);
});

test.each(everyPair.filter(([model]) => model !== 'huber'))(
  'the residuals of %s, split as %s, are those of rstandard, at every holder',
  async (model, split) => {
    const { outcomes } = await fitPatients(model, split, { residuals: true });
    const blocks = [...outcomes.values()].flatMap(({ residuals }) => residuals);
    const all = patients();
    const ownStarts = { rows: [0, 20, 40], mixed: [30, 40, 50] }[split];
    const patientOf = ({ file, rows, keys }, k) =>
      keys
        ? all.findIndex(({ id }) => id === keys[k])
        : ownStarts[['east.csv', 'hub.csv', 'west.csv'].indexOf(file)] + rows[k] - 1;
    for (const [at, patient] of [0, 9, 59].entries()) {
      const copies = blocks.flatMap((block) =>
        [...block.rows.keys()]
          .filter((k) => patientOf(block, k) === patient)
          .map((k) => [block, k]),
      );
      expect(copies).toHaveLength(copies[0][0].partition ? 2 : 1);
      for (const [block, k] of copies) {
        const fields = ['residuals', 'leverages', 'standardised'];
        expectClose(
          fields.map((field) => block[field][k]),
          fields.map((field) => R[model][field][at]),
        );
      }
    }
    for (const { rows } of blocks) expect([...rows]).toEqual([...rows.keys()].map((k) => k + 1));
  },
);

test.each(everyPair.filter(([model]) => model !== 'squares'))(
  '%s, split as %s, resumes to the same bits',
  async (model, split) => {
    const settings = { standardErrors: true, residuals: true };
    const calm = await fitPatients(model, split, settings);
    const random = new Random(3);
    const disturb = () => ['restart', 'delay'][Math.floor(random.uniform() * 25)];
    const shaken = await fitPatients(model, split, settings, { disturb });
    expect(shaken).toEqual(calm);
  },
);

test('a checkpoint holds the messages of one pass, and not of all', async () => {
  const states = [];
  const wrap = (solver) => {
    states.push(solver.state);
    return solver;
  };
  const { passes } = await fitPatients('huber', 'columns', {}, { wrap });
  expect(passes).toBeGreaterThan(10);
  for (const state of states) expect(serialize(state).length).toBeLessThan(5000);
});

test('tall rows are folded at each pass, to the same answers', async () => {
  const rows = patients(13_000);
  const [binomial, huber, squares] = [
    await fitPatients('binomial', 'rows', {}, { rows }),
    await fitPatients('huber', 'rows', {}, { rows }),
    await fitPatients('squares', 'rows', { residuals: true }, { rows }),
  ];
  expectClose(inOrder(binomial.solution), [0.30875900247, 0.78588023688, -0.48763216085], 8);
  expectClose(inOrder(huber.solution), [0.29215550422, 0.79060428959, -0.48857221837], 8);
  expect(squares.rSquared).toBeCloseTo(0.101465892292, 11);
  const leverages = [...squares.outcomes.values()].flatMap(({ residuals }) => [
    ...residuals[0].leverages,
  ]);
  expect(leverages).toHaveLength(13_000);
  expect(leverages.reduce((a, b) => a + b)).toBeCloseTo(3, 9);
});

describe('R² and F', () => {
  test.each(SPLITS)('lose nothing to an offset of 1.7e9, split as %s', async (split) => {
    const rows = patients().map((row) => ({ ...row, y: row.y + 1.7e9 }));
    const { rSquared, fStatistic } = await fitPatients('squares', split, {}, { rows });
    expectClose(
      [rSquared, fStatistic],
      [R.squares.figures.rSquared, R.squares.figures.fStatistic],
      5,
    );
  });

  const alone = async (formula, rows = patients(), settings = {}) => {
    const blocks = [{ file: 'all.csv', formula, weight: { column: 'w' } }];
    return fitSites(
      await topologyOf({ 'all.csv': csvOf(rows) }, { agents: { one: { blocks } } }),
      settings,
    );
  };

  test('are about 0 with no intercept', async () => {
    const { rSquared, adjustedRSquared, fStatistic } = await alone('y ~ 0 + a + b');
    expectClose(
      [rSquared, adjustedRSquared, fStatistic],
      [0.0980686567063, 0.0669675759031, 3.15322343062],
      9,
    );
  });

  test('count the rank, and not the columns', async () => {
    const result = await alone('y ~ a + b + I(a + b)');
    expect(result).toMatchObject({ unique: false, fDegreesOfFreedom: 2 });
    expectClose([result.fStatistic], [R.squares.figures.fStatistic], 9);
  });

  test('are left out for a constant response, and for a ridge', async () => {
    const constant = await alone(
      'y ~ a',
      patients().map((row) => ({ ...row, y: 0.1 })),
    );
    expect(constant).not.toHaveProperty('rSquared');
    expect(await alone('y ~ a', patients(), { ridge: 1 })).not.toHaveProperty('rSquared');
  });

  test('cost a regression no hop', async () => {
    expect((await fitPatients('squares', 'rows')).sequentialHops).toBe(4);
  });
});

test('no row is judged by the rounding of an exact fit', async () => {
  const rows = patients().map((row) => ({ ...row, y: 1 + row.a - row.b }));
  const { outcomes, notes } = await fitPatients('squares', 'rows', { residuals: true }, { rows });
  expect(notes).toEqual([expect.stringContaining('The fit is exact')]);
  expect(new Set(outcomes.get('hub').residuals[0].standardised)).toEqual(new Set([Number.NaN]));
});

test('rows keep their numbers in the file past dropped ones, and those of weight 0', async () => {
  const rows = patients(9).map((row, k) => ({
    ...row,
    a: k === 1 ? 'NA' : row.a,
    w: Number(k !== 4),
  }));
  const blocks = [{ file: 'all.csv', formula: 'y ~ a', weight: { column: 'w' }, missing: 'drop' }];
  const topology = await topologyOf({ 'all.csv': csvOf(rows) }, { agents: { one: { blocks } } });
  const { outcomes } = await fitSites(topology, { residuals: true });
  expect([...outcomes.get('one').residuals[0].rows]).toEqual([1, 3, 4, 6, 7, 8, 9]);
});

test('the covariance matrix is that of vcov', async () => {
  const { outcomes } = await fitPatients('squares', 'mixed', { covariance: true });
  const { covariance, solution } = outcomes.get('hub');
  const row = covariance.rows[[...solution.keys()].indexOf('a')];
  const found = NAMES.map((name) => row[covariance.columns.indexOf(name)]);
  expectClose(found, [-0.040232515912, 0.21401860118, -0.028836534462], 9);
});

test.each(['binomial', 'poisson'])('with a ridge, %s has a gradient of 0', async (model) => {
  const ridge = 7;
  const { solution, status } = await fitPatients(model, 'mixed', { ridge });
  const gradient = [0, ridge * solution.a, ridge * solution.b];
  for (const row of patients()) {
    const odds = Math.exp(solution.intercept + solution.a * row.a + solution.b * row.b);
    const misfit = (model === 'poisson' ? odds : odds / (1 + odds)) - row[MODELS[model].response];
    for (const [k, x] of [1, row.a, row.b].entries()) gradient[k] += row.w * x * misfit;
  }
  expect([status, Math.hypot(...gradient)]).toEqual(['converged', expect.closeTo(0, 9)]);
});

describe('h in parts', () => {
  const topology = () => {
    const rows = patients().map((row) => ({ ...row, most: row.y - 5 * row.a, rest: 5 * row.a }));
    const block = (column, more) => ({
      file: 'all.csv',
      rows: 'all',
      rhs: { column, additive: true },
      ...more,
    });
    return topologyOf(
      { 'all.csv': csvOf(rows) },
      {
        links: [['one', 'two']],
        sharedRows: { all: 60 },
        agents: {
          one: { blocks: [block('most', { columns: ['a'], weight: { column: 'w' } })] },
          two: { blocks: [block('rest', { columns: ['b'], intercept: true })] },
        },
      },
    );
  };

  test('serves Huber’s loss and the residuals', async () => {
    expectClose(
      inOrder((await fitSites(await topology(), { loss: 'huber' })).solution),
      R.huber.solution,
    );
    const plain = await fitSites(await topology(), { residuals: true });
    expectClose([plain.outcomes.get('two').residuals[0].residuals[0]], [R.squares.residuals[0]]);
    expect(plain).not.toHaveProperty('rSquared');
  });

  test('is refused for a family', async () => {
    const plan = makePlan(await topology());
    const settings = resolveSettings(plan.topology, { family: 'poisson' });
    expect(() => chooseMethod(plan, settings)).toThrow(/"all" comes in parts/);
  });
});

test.each([
  ['binomial', 'rows', { ill: 2 }, /west\.csv, row 11: the response "ill" is 2\. .*0 or 1/],
  ['poisson', 'columns', { visits: -1 }, /west-all\.csv, row 51: the response "visits" is -1\./],
])('a response that is not %s is refused with its place', async (model, split, change, message) => {
  const rows = patients().map((row, k) => (k === 50 ? { ...row, ...change } : row));
  await expect(fitPatients(model, split, {}, { rows })).rejects.toThrow(message);
});

test.each([
  [{ family: 'binomial', loss: 'huber' }, /for the family gaussian alone/],
  [{ covariance: true, ridge: 1 }, /with a ridge there is no covariance/],
  [{ residuals: true, method: 'accelerated' }, /cannot give residuals.*direct/],
])('%j is refused before any solve', async (settings, message) => {
  await expect(
    fitPatients('binomial', 'rows', { family: 'gaussian', ...settings }),
  ).rejects.toThrow(message);
});

test('a covariance matrix of over 2,000 unknowns is refused before any solve', async () => {
  const blocks = [{ columns: ['1..2001'], rhs: {} }];
  const values = { one: [{ matrix: [new Float64Array(2001)], rhs: [1] }] };
  const topology = await topologyOf({}, { agents: { one: { blocks } } });
  await expect(fitSites(topology, { covariance: true }, { values })).rejects.toThrow(
    /up to 2,000 unknowns/,
  );
});
