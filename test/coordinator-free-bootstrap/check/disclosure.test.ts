import { expect, test } from 'vitest';
import { parseTopology } from '../../../agent/topology/parse.js';
import { makePlan } from '../../../agent/topology/plan.js';
import { DEFAULT_SETTINGS } from '../../../agent/topology/settings.js';
import {
  disclosureLines,
  privacyWarnings,
} from '../../../coordinator-free-bootstrap/check/disclosure.js';

/** What the agent `id` learns, of three in a line with a block each. */
function lessons(blockOf, method, settings, id) {
  const agents = ['a', 'b', 'c'].map((name) => [name, { blocks: [blockOf(name)] }]);
  const topology = parseTopology({
    version: 1,
    ...(blockOf('a').rows && { sharedRows: { r: 30 } }),
    links: [
      ['a', 'b'],
      ['b', 'c'],
    ],
    agents: Object.fromEntries(agents),
  });
  const all = { ...DEFAULT_SETTINGS, ...settings };
  return disclosureLines(makePlan(topology), method, all, id).join('\n');
}

test('reweighting of shared rows tells the other holders the response', () => {
  const byColumns = (id) => ({ rows: 'r', columns: [id], ...(id === 'a' && { rhs: {} }) });
  const binomial = (id) => lessons(byColumns, 'direct', { family: 'binomial' }, id);
  expect(binomial('c')).toMatch(/from a: .*each row of "r", which gives the response away/);
  expect(binomial('a')).toMatch(/from b.* c: their part of the prediction/);
  expect(lessons(byColumns, 'direct', {}, 'c')).not.toContain('each row');
});

test('masked reveals the totals of each pass, and to the root the norms of an rhs in parts', () => {
  const byRows = () => ({ columns: ['x'], rhs: {} });
  expect(lessons(byRows, 'masked', { loss: 'huber' }, 'a')).toMatch(/each pass.*median residual/);
  expect(lessons(byRows, 'masked', {}, 'a')).not.toContain('each pass');
  const inParts = (id) => ({ rows: 'r', columns: [id], rhs: { additive: true } });
  expect(lessons(inParts, 'masked', {}, 'b')).toContain('parts of the rhs');
  expect(lessons(inParts, 'masked', {}, 'a')).not.toContain('parts of the rhs');
  expect(lessons(inParts, 'masked', {}, 'a')).toContain('a bound on the norm');
});

test.each([
  ['admm', 3, 1],
  ['admm', 2, 0],
  ['direct', 2, 1],
])('%s on %i shared rows of two columns a holder gives %i warning', (method, rows, count) => {
  const topology = parseTopology({
    version: 1,
    sharedRows: { r: rows },
    links: [['a', 'b']],
    agents: {
      a: { blocks: [{ rows: 'r', columns: [1, 2], rhs: {} }] },
      b: { blocks: [{ rows: 'r', columns: [3, 4] }] },
    },
  });
  expect(privacyWarnings(makePlan(topology), method, DEFAULT_SETTINGS)).toHaveLength(count);
  const logistic = privacyWarnings(makePlan(topology), method, {
    ...DEFAULT_SETTINGS,
    family: 'binomial',
  });
  expect(
    logistic.filter((text) => /No method hides it/.test(text) && !/method masked/.test(text)),
  ).toHaveLength(count);
});
