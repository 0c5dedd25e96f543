import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { cohort, definitionOf, filesOf } from '../agent/fit/study/support.js';
import { commandsIn } from '../support/commands.js';
import { expectText, MARKUP_NAME, scrollsSideways, visit } from './chromium.js';

test("a study's report leads with its tables, plots on one scale, and prints without the network", async () => {
  const models = {
    [MARKUP_NAME]: { formula: 'ill ~ arm + x', family: 'binomial' },
    cox: { formula: 'Surv(days, status == 2) ~ x + strata(site())' },
    lacking: { formula: 'y ~ height' },
  };
  const plan = definitionOf({ models, describe: { variables: ['age', 'sex'], by: 'arm' } });
  const { run, cwd } = commandsIn({ ...filesOf(cohort()), 'plan.json': JSON.stringify(plan) });
  await run('run plan.json --out out', 2);
  await run('report out');
  const page = await visit(pathToFileURL(join(cwd, 'out/report.html')).href, { offline: true });
  expect((await page.locator('h2').allInnerTexts()).slice(0, 3)).toEqual([
    ...['Baseline characteristics', 'Models', 'Odds and hazard ratios'],
  ]);
  await expectText(page, '.models thead').toContain(MARKUP_NAME);
  await expectText(page, '#details').toContain('"height"');

  const marks = await page.$$eval('.forest tbody tr', (rows) =>
    rows.map((row) => [
      Math.log(Number.parseFloat(row.lastElementChild.textContent)),
      row.querySelector('circle').getBoundingClientRect().x,
    ]),
  );
  expect(marks).toHaveLength(4);
  const [[lowest, left], ...rest] = marks.toSorted(([a], [b]) => a - b);
  const [highest, right] = rest.at(-1);
  for (const [ratio, x] of rest)
    expect((x - left) / (right - left)).toBeCloseTo((ratio - lowest) / (highest - lowest), 1);

  await page.setViewportSize({ width: 400, height: 800 });
  expect(await scrollsSideways(page)).toBe(false);
  expect(await page.isVisible('main > details')).toBe(true);
  await page.emulateMedia({ media: 'print' });
  expect(await page.isVisible('main > details')).toBe(false);
});
