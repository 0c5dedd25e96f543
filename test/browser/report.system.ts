import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { gridLinks } from '../../coordinator-free-bootstrap/problems/graphs.js';
import { renderReport } from '../../coordinator-free-bootstrap/results/report/page.js';
import { idsOf, madeUpResult } from '../coordinator-free-bootstrap/results/made-up.js';
import { tempFolder } from '../support/temp-folder.js';
import { curvePixels, expectText, MARKUP_NAME, scrollsSideways, visit } from './chromium.js';

async function open(result, options = {}, extras = {}) {
  const file = join(
    tempFolder({ 'report.html': await renderReport(result, extras) }),
    'report.html',
  );
  return visit(pathToFileURL(file).href, { offline: true, ...options });
}

const solutionOf = (count: number) =>
  Object.fromEntries(Array.from({ length: count }, (_, k) => [`point-${k + 1}`, k + 1]));

test('draws the convergence offline, and reads off the point under the mouse', async () => {
  const page = await open(madeUpResult());
  await expect.poll(() => curvePixels(page)).toBeGreaterThan(300);
  await expectText(page, '#reading').toBe('Round 2: 1.0e-13');
  await page.hover('#chart .u-over');
  await expectText(page, '#reading').toBe('Round 1: 1.0e-5');
});

test.each([
  [[], 'No rounds to show.'],
  [[[0, 0]], 'Round 0: 0.0e+0'],
  [
    [
      [0, 1],
      [9, 1e300],
    ],
    'Round 9: 1.0e+300',
  ],
])('copes with the history %j', async (history, reading) => {
  await expectText(await open(madeUpResult({ history })), '#reading').toBe(reading);
});

test('every name stays text', async () => {
  const name = MARKUP_NAME;
  const plain = madeUpResult({
    ids: [name, 'other', 'third'],
    name,
    notes: [name],
    solution: Object.fromEntries([
      [name, 1],
      ['__proto__', 2],
      ['<!--', 3],
    ]),
    standardErrors: { [name]: 0.5 },
    noise: (site) => (site === 0 ? 5 : 1),
  });
  const agents = plain.network.agents.map(({ id }) => ({
    id,
    blocks: [name, null].map((rows) => ({ rows, unknowns: 1, rhs: true })),
  }));
  const network = { ...plain.network, agents, sharedRows: [{ name, rows: 3 }] };
  const row = { row: 1, key: name, fitted: 0, residual: 1, leverage: 0.5, standardised: 2 };
  const worst = [{ ...row, agent: name, file: name }];
  const findings = { blocks: [], worst, limit: 3, missing: [] };
  const page = await open({ ...plain, network }, {}, { findings });
  expect(await page.title()).toContain(name);
  for (const part of [
    'h1',
    '.note',
    '.note.warn',
    '#agent-fits',
    '#worst-rows',
    '#traffic',
    '.band h3',
    '.band li',
  ]) {
    expect(await page.innerText(part)).toContain(name);
  }
  expect(await page.locator('#unknowns tbody th').allInnerTexts()).toEqual([
    name,
    '__proto__',
    '<!--',
  ]);
  expect(await page.textContent('#network circle')).toBe(name);
  expect(await page.locator('main :is(script, img)').count()).toBe(0);
  await expectText(page, '#reading').toContain('Round 2');
});

test('pages through 250,000 unknowns, and finds any of them', async () => {
  const page = await open(
    madeUpResult({
      rows: 100_000,
      solution: solutionOf(250_000),
      standardErrors: { 'point-777': 0.25 },
      undetermined: ['point-123456'],
    }),
  );
  await expectText(page, '#unknowns tbody tr').toMatch(/^point-777\s+777\.00000\s+0\.2500/);
  expect(await page.locator('*').count()).toBeLessThan(1000);
  await page.click('#next');
  await expectText(page, '#position').toBe('21–40 of 250,000');
  await page.fill('#query', 'POINT-250000');
  await expectText(page, '#unknowns tbody').toMatch(/^point-250000\s+250000\.00\s*$/);
  expect(await page.isDisabled('#next')).toBe(true);
  await page.fill('#query', 'nowhere');
  await expectText(page, '#position').toBe('No match');
  await page.fill('#query', '');
  await page.check('#only-undetermined');
  await expectText(page, '#unknowns tbody').toMatch(/^point-123456\s+123456\.00\s+undetermined/);
});

test('shows the first unknowns, and unfolds long lists, with scripts off', async () => {
  const result = madeUpResult({ ids: idsOf(24), solution: solutionOf(50) });
  const page = await open(result, { javaScriptEnabled: false });
  expect(await page.locator('#unknowns tbody tr').count()).toBe(20);
  const agents = page.locator('#agent-fits tbody tr:visible');
  expect(await agents.count()).toBe(10);
  await page.check('#agent-fits .more input');
  expect(await agents.count()).toBe(24);
});

test.each([5, 24, 100])(
  'with %i agents, no label covers another, even on a phone',
  async (count) => {
    const ids = idsOf(count);
    const links = gridLinks(ids, Math.ceil(Math.sqrt(count)));
    const result = madeUpResult({
      ids,
      links,
      name: 'long'.repeat(30),
      noise: (k) => (k === 3 ? 4 : 1),
    });
    const page = await open(result, { viewport: { width: 360, height: 740 } });
    expect(await page.locator('#network circle').count()).toBe(count);
    expect(await page.textContent('#network text.warn')).toBe('site-4');
    const boxes = await page.$$eval('#network text', (labels) =>
      labels.map((label) => label.getBoundingClientRect().toJSON()),
    );
    const overlap = (a, b) =>
      a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
    expect(boxes.filter((a, k) => boxes.slice(0, k).some((b) => overlap(a, b)))).toEqual([]);
    expect(await scrollsSideways(page)).toBe(false);
  },
);
