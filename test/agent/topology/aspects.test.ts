import { expect, test } from 'vitest';
import { aspectsOf, differingAspects } from '../../../agent/topology/aspects.js';
import { parseTopology } from '../../../agent/topology/parse.js';
import { makePlan } from '../../../agent/topology/plan.js';

const LINKS = [
  ['a', 'b'],
  ['b', 'c'],
];
const sites = (block, ids = ['a', 'b', 'c']) => ({
  agents: Object.fromEntries(ids.map((id) => [id, { blocks: [block] }])),
});
const model = (formula) => sites({ formula });
const curve = (equation) => ({ ...sites({ equation }), start: { k: 1 } });
const matrix = (...columns) => sites({ columns, rhs: {} });
const shared = (all) => ({
  agents: {
    a: { blocks: [{ columns: ['x'], rows: 'all', rhs: {} }] },
    b: { blocks: [{ columns: ['w'], rows: 'all' }] },
    c: { blocks: [] },
  },
  sharedRows: { all },
});
const planOf = (changes) =>
  makePlan(
    parseTopology({
      links: LINKS,
      levels: { arm: ['p', 'q'] },
      ...model('y ~ x + arm'),
      ...changes,
    }),
  );

test.each([
  ['formulas', {}, model('log(y) ~ x + arm')],
  ['formulas', {}, model('y ~ x * arm')],
  ['formulas', {}, model('y ~ 0 + x + arm')],
  ['levels', {}, { levels: { arm: ['q', 'p'] } }],
  ['equations', curve('y ~ k * x'), curve('y ~ k / x')],
  ['links', {}, { links: [...LINKS, ['a', 'c']] }],
  ['agents', {}, { links: [['a', 'b']], ...sites({ formula: 'y ~ x + arm' }, ['a', 'b']) }],
  ['shared rows', shared(5), shared(6)],
  ['name, quorum', {}, { name: 'other', quorum: 2 }],
  ['privacy', {}, { privacy: { minRows: 5 } }],
  ['name', {}, { name: 'other', ...sites({ formula: 'y~x+arm' }, ['c', 'b', 'a']) }],
  ["blocks' columns, intercept, rows or additive rhs", matrix('u', 'v'), matrix('u', 'w')],
])('a difference in the %s is named so', (named, ours, theirs) => {
  const [a, b] = [ours, theirs].map(planOf);
  expect(a.digest).not.toBe(b.digest);
  expect(differingAspects(aspectsOf(a), aspectsOf(b))).toBe(named);
});
