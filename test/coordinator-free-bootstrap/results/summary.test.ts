import { expect, test, vi } from 'vitest';
import { DEFAULT_SETTINGS } from '../../../agent/topology/settings.js';
import { printTick } from '../../../coordinator-free-bootstrap/commands/print-result.js';
import { formatSummary } from '../../../coordinator-free-bootstrap/results/summary.js';
import { idsOf, madeUpResult } from './made-up.js';

test("shows intervals, each agent's share, and the site that stands out", async () => {
  const standardErrors = { intercept: 2, age: null };
  const summary = await formatSummary(
    madeUpResult({ standardErrors, noise: (site) => (site === 3 ? 4 : 1) }),
  );
  // Student's t at 498 degrees of freedom is 1.964739.
  expect(summary).toMatch(
    /intercept +20 +2 +10 +1\.41e-21 +\[16\.07052, 23\.92948\]\n +age +-0\.5 +none\n/,
  );
  expect(summary).toMatch(/site-4 +20\.0% +80\.0% +4\n +site-1 +20\.0% +5\.0% +1\n/);
  expect(summary).toContain('The residuals of site-4 are 4 times');
});

test.each([
  [-4291073.12345, 0.003, '-4291073.123', '[-4291073.1293, -4291073.1176]'],
  [1712345678.25, 0.5, '1.71234567825e+9', '[1.71234567727e+9, 1.71234567923e+9]'],
])('shows %d down to its error of %d, in a tick too', async (a, error, digits, interval) => {
  const result = { ...madeUpResult({ solution: { a }, standardErrors: { a: error } }), tick: 1 };
  const summary = await formatSummary(result);
  expect(summary).toContain(digits);
  expect(summary).toContain(interval);

  const write = vi.spyOn(process.stdout, 'write').mockReturnValue(true);
  printTick(result, {}, { clear() {} });
  const [[line]] = write.mock.calls;
  write.mockRestore();
  expect(Math.abs(Number(/; a (.*)/.exec(String(line))[1]) - a)).toBeLessThan(error / 10);
});

test('stays short for a large network', async () => {
  const solution = Object.fromEntries(idsOf(500).map((name) => [name, 1]));
  const summary = await formatSummary(madeUpResult({ ids: idsOf(100), solution }));
  expect(summary.split('\n').length).toBeLessThan(26);
  expect(summary).toMatch(/and 492 more unknowns.*and 94 more agents/s);
});

test('says why a run did not converge, and what the data leave open', async () => {
  const notes = ['Try a larger tolerance.'];
  const summary = await formatSummary(
    madeUpResult({ status: 'stalled', notes, undetermined: ['age'] }),
  );
  expect(summary).toMatch(/^trial did not converge: it stalled after 2 rounds/);
  expect(summary).toContain('Undetermined: age.\nTry a larger tolerance.');
});

test('says which settings the method had no use for', async () => {
  const settings = { ...DEFAULT_SETTINGS, rho: 2, maxRounds: 10 };
  const unused = async (method) =>
    (await formatSummary({ ...madeUpResult({}), method, settings })).match(
      /\w+(?= had no effect)/g,
    );
  expect(await unused('direct')).toEqual(['maxRounds', 'rho']);
  expect(await unused('accelerated')).toEqual(['rho']);
  expect(await unused('admm')).toBeNull();
});

test("a name cannot move the terminal's cursor", async () => {
  expect(await formatSummary(madeUpResult({ solution: { 'a\x1b[2J': 1 } }))).toContain(
    'a\ufffd[2J',
  );
});
