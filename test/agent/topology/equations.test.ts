import { expect, test } from 'vitest';
import { parseTopology } from '../../../agent/topology/parse.js';
import { makePlan } from '../../../agent/topology/plan.js';
import { resolveSettings } from '../../../agent/topology/resolve-settings.js';

const LEVEL = 'dh ~ z[to] - z[from]';
const VECTOR = ['dx ~ x[to] - x[from]', 'dy ~ y[to] - y[from]'];
const withBlocks = (blocks, rest = {}) => parseTopology({ agents: { a: { blocks } }, ...rest });

test("defaults for equations pass a table of points by, and give way to a noise of the block's own", () => {
  const { agents, indexedNames } = withBlocks([{ points: 'id' }, {}, { exact: true }], {
    blockDefaults: { equation: LEVEL, sigma: 0.1, period: '2*pi' },
  });
  const [points, plain, exact] = agents[0].blocks;
  expect([indexedNames, points.equation, points.sigma]).toEqual([['z'], undefined, undefined]);
  expect([plain.sigma, plain.equation.periods]).toEqual([{ value: 0.1 }, [2 * Math.PI]]);
  expect([exact.sigma, exact.equation.exact]).toEqual([undefined, true]);
});

test('the digest has the equations, but not their spaces or their starts', () => {
  const digestOf = (equation, k, period) =>
    makePlan(withBlocks([{ equation, period }], { start: { k } })).digest;
  const digest = digestOf('y ~ k * x', 1);
  expect(digestOf('y~k*x', 2)).toBe(digest);
  expect([digestOf('y ~ k + x', 1), digestOf('y ~ k * x', 1, 360)]).not.toContain(digest);
});

test('settings may name indexed unknowns, whose ids may have commas', () => {
  const topology = withBlocks([{ equation: VECTOR }]);
  expect(resolveSettings(topology, { datum: ['x[a,b],y'] }).datum).toEqual(['x[a,b]', 'y']);
  expect(() => resolveSettings(topology, { standardErrors: ['z[1]'] })).toThrow(
    /"z\[1\]".*Did you mean "x\[1\]"/,
  );
});

test.each([
  [
    [{ equation: VECTOR, covariance: ['xx', 'yy'] }],
    {},
    /covariance has 2 items, but with 2 equations it needs 3/,
  ],
  [[{ equation: VECTOR, sigma: [1, 2, 3] }], {}, /sigma has 3 items/],
  [[{ equation: VECTOR, period: [360] }], {}, /period has 1 item,/],
  [[{ equation: LEVEL, exact: true, sigma: 1 }], {}, /sigma or exact, not both/],
  [[{ equation: LEVEL, sigma: -1 }], {}, /sigma must be .*0 or more, not -1/],
  [
    [{ equation: LEVEL, rows: 'all' }],
    { sharedRows: { all: 3 } },
    /an equation is for private rows/,
  ],
  [[{ equation: LEVEL, formula: 'y ~ x' }], {}, /an equation replaces formula/],
  [[{ equation: ['d ~ hypot(x[to]', 'y[to])'] }], {}, /equation\[0\].*put each equation in quotes/],
  [[{ equation: LEVEL }, { formula: 'y ~ x' }], {}, /blocks\[1\].*other blocks have equations/],
  [[{ equation: LEVEL, points: 'id' }], {}, /Move equation to a block of its own/],
  [[{ formula: 'y ~ x' }, { points: 'id' }], {}, /no equation has an indexed unknown/],
  [[{ formula: 'y ~ x', period: 360 }], {}, /period needs an equation/],
  [[{ formula: 'y ~ x', sigma: 0 }], {}, /Only the rows of an equation can be exact/],
  [
    [{ equation: 'y ~ b1 + b2 * x' }],
    { start: { b1: 1, B2: 1 } },
    /start has "B2", which no equation uses. Did you mean "b2"/,
  ],
  [[{ equation: LEVEL }], { start: { 'z[A]': 1 } }, /own start goes in a table of points/],
  [
    [{ equation: LEVEL }, { equation: 'h ~ z' }],
    { start: { z: 0 } },
    /"z" is a plain unknown here/,
  ],
])('refusal %# names the place and the cure', (blocks, rest, message) => {
  expect(() => withBlocks(blocks, rest)).toThrow(message);
});
