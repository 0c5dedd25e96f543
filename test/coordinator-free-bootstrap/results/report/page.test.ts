import { expect, test } from 'vitest';
import { renderReport } from '../../../../coordinator-free-bootstrap/results/report/page.js';
import { idsOf, madeUpResult } from '../made-up.js';

const bodyOf = async (changes) =>
  (await renderReport(madeUpResult(changes))).match(/<main>.*<\/main>/s)?.[0] ?? '';
const textOf = async (changes) =>
  (await bodyOf(changes)).replace(/<[^>]*>/g, ' ').replace(/\s+/g, ' ');

test('gives the verdict, the figures and the intervals with no script', async () => {
  const text = await textOf({ standardErrors: { intercept: 2, age: 0.01 }, degreesOfFreedom: 10 });
  expect(text).toContain('trial Converged Rows 500 Unknowns 2');
  expect(text).toContain('Agents 5 Rounds 2');
  // Student's t at 10 degrees of freedom is 2.2281.
  expect(text).toContain('intercept 20.000000 2.000 10.00 1.59e-6 15.54 24.46');
  expect(text).toContain('site-1 – site-2 2 kB 20');
});

test('prints no interval where there can be none', async () => {
  const text = await textOf({
    solution: { a: 1, b: 2, c: 3 },
    standardErrors: { a: null, b: null, c: 0.5 },
    undetermined: ['a'],
  });
  expect(text).toContain('a 1.0000000 undetermined');
  expect(text).toContain('b 2.0000000 no standard error');
  expect(text).toContain('c 3.0000000 0.5000 6.000 3.80e-9 2.018 3.982');
});

test.each(['stalled', 'round-limit'])('a run that ended as %s says so, and why', async (status) => {
  const text = await textOf({ status, notes: ['Try more rounds.'] });
  expect(text).toMatch(/Not converged.*Try more rounds\..*may be far off/);
  expect(text).not.toContain('Converged');
});

test('one site’s results show the whole network, and say what is missing', async () => {
  const agents = madeUpResult().agents.slice(1, 2);
  expect(await textOf({ agents, unknowns: 7 })).toMatch(
    /1 of the 5 agents: site-2.*2 of the 7 unknowns/,
  );
  expect((await bodyOf({ agents })).match(/<circle class="absent"/g)).toHaveLength(4);
});

test.each([
  ['one agent', { ids: idsOf(1) }],
  ['two agents', { ids: idsOf(2) }],
  ['an exact fit', { noise: () => 0, solution: { z: 0 }, standardErrors: { z: 0 } }],
  ['a relay', { solution: {}, rows: 0 }],
  ['unknown statistics', { degreesOfFreedom: null, residualStandardDeviation: null }],
  ['extreme values', { solution: { a: 1e300, b: -5e-324 }, standardErrors: { a: 1, b: 1e300 } }],
])('shows no broken number for %s', async (_, changes) => {
  expect(await bodyOf({ errorEstimate: null, ...changes })).not.toMatch(
    /NaN|Infinity|undefined|null/,
  );
});

test('counts a network that is too large to draw', async () => {
  expect(await textOf({ ids: idsOf(1025) })).toContain(
    '1,025 agents and 1,024 links. That is too many',
  );
});

test('lists many blocks of one kind together', async () => {
  expect(await textOf({ ids: idsOf(3) })).toContain('site-2 2 unknowns h site-3 2 unknowns h');
  expect(await textOf({ ids: idsOf(13) })).toContain(
    'site-12 , site-13 13 blocks, each of 2 unknowns h',
  );
});

test('accounts for the rounds after the curve’s end', async () => {
  expect(await textOf({ rounds: 9 })).toContain('took 7 more rounds');
  expect(await textOf({ rounds: 2 })).not.toContain('more round');
});
