import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { renderReport } from '../../coordinator-free-bootstrap/results/report/page.js';
import {
  findingsOf,
  madeUpNetwork,
  spiral,
} from '../coordinator-free-bootstrap/results/report/made-up-network.js';
import { runCli } from '../support/cli.js';
import { tempFolder } from '../support/temp-folder.js';
import { expectText, MARKUP_NAME, scrollsSideways, visit } from './chromium.js';

async function open(sites, options = {}, findings = undefined) {
  const { result, parts } = madeUpNetwork(sites);
  const folder = tempFolder({ 'report.html': await renderReport(result, { parts, findings }) });
  return visit(pathToFileURL(join(folder, 'report.html')).href, { offline: true, ...options });
}

const FIXED = 'figure .fixed:not(.partly)';

async function middleOf(page, selector: string): Promise<[number, number]> {
  const { x, y, width, height } = await page.$eval(selector, (part) =>
    part.getBoundingClientRect().toJSON(),
  );
  return [x + width / 2, y + height / 2];
}

/** The script draws a figure again, at one unit to a pixel. */
async function redrawn(page): Promise<void> {
  await page.locator('figure').first().scrollIntoViewIfNeeded();
  await page.waitForFunction(() => {
    const svg = document.querySelector('figure svg');
    return Math.abs(svg.viewBox.baseVal.width - svg.clientWidth) < 1;
  });
  await page.evaluate(() => new Promise(requestAnimationFrame));
}

test('draws a real run, and a site’s own part of it', async () => {
  const cwd = tempFolder();
  await runCli(['example', 'sensors', '--out', 'in'], { cwd });
  await runCli(['run', 'in/topology.yaml', '--out', 'out', '--standard-errors', '--residuals'], {
    cwd,
  });
  const counts = async (folder: string) => {
    expect((await runCli(['report', folder], { cwd })).code).toBe(0);
    const page = await visit(pathToFileURL(join(cwd, folder, 'report.html')).href);
    await redrawn(page);
    const parts = ['.sites li', '.lines path', 'figure ellipse', '.tag'];
    return Promise.all(parts.map((part) => page.locator(`#picture ${part}`).count()));
  };
  // Four of the 144 sensors are anchors, one of them among the 49 of the north-west.
  expect(await counts('out')).toEqual([4, 4, 140, 5]);
  expect(await counts('out/north-west')).toEqual([1, 1, 48, 5]);
});

test('among 10,000 poses, goes to the worst observation and names its ends', async () => {
  const findings = findingsOf('robot-3', [['from=5000 to=5001', 9]]);
  const page = await open(spiral(10_000, 5), {}, findings);
  await page.waitForSelector('.worst-list [role=button]');
  expect(await page.locator('#picture *').count()).toBeLessThan(1000);
  expect(await page.locator('.names text').count()).toBe(0);
  await page.click('.worst-list li');
  await expect
    .poll(() => page.locator('.names text').allTextContents())
    .toEqual(expect.arrayContaining(['5000', '5001']));
  await page.click('[name=all]');
  await expectText(page, 'figure p.caption').toContain('of 10,000 ellipses');
  await page.click('.sites li:nth-child(2)');
  expect(await page.locator('figure .paths path:not(.dim)').getAttribute('data-site')).toBe('1');
  await page.fill('#query', 'theta[9999]');
  await expectText(page, '#position').toBe('1–1 of 1');
});

const CORNER = { a: { A: { x: 0, y: 0, fixed: 'x y' }, B: { x: 4, y: 0 }, C: { x: 0, y: 3 } } };

test('zooms about the pointer, pans with it, and turns its axes', async () => {
  const page = await open(CORNER);
  await redrawn(page);
  const [x, y] = await middleOf(page, FIXED);
  const offset = async () => {
    const [across, down] = await middleOf(page, FIXED);
    return [across - x, down - y];
  };
  const near = (...pixels) => pixels.map((at) => expect.closeTo(at, -1));
  await page.mouse.dblclick(x, y + 3);
  await page.waitForSelector('.zoomed');
  expect(await offset()).toEqual(near(0, 0));
  await page.mouse.down();
  await page.mouse.move(x + 100, y - 47);
  await page.mouse.up();
  await expect.poll(offset).toEqual(near(100, -50));
  await page.selectOption('figure select', 'y left, x down');
  await expect.poll(() => page.locator('.axis').allTextContents()).toEqual(['← y', '← x']);
});

test.each([
  [
    { x: 1, y: 2 },
    { x: 5, y: 5 },
  ],
  [{ vm: 1 }, { vm: 2 }],
])('ids and sites stay text, under the pointer too: %j', async (first, second) => {
  const name = MARKUP_NAME;
  const points = Object.fromEntries([
    [name, { ...first, fixed: 'x y vm' }],
    ['__proto__', second],
  ]);
  const page = await open({ [name]: points }, {}, findingsOf(name, [[name, 5]]));
  await redrawn(page);
  await page.mouse.move(...(await middleOf(page, FIXED)));
  await expectText(page, '.tip b').toBe(name);
  for (const part of ['.tip p', '.sites', '.worst-list'])
    expect(await page.innerText(part)).toContain(name);
  expect(await page.textContent('figure svg')).toContain('__proto__');
  expect(await page.locator('main :is(script, img)').count()).toBe(0);
});

test('with scripts off it is drawn, and a box hides the ellipses', async () => {
  const page = await open(spiral(200, 2), { javaScriptEnabled: false });
  expect(await page.isVisible('figure .paths')).toBe(true);
  expect(await page.isVisible('figure .controls')).toBe(false);
  expect(await page.isVisible('figure .ellipses')).toBe(true);
  await page.uncheck('[name=ellipses]');
  expect(await page.isVisible('figure .ellipses')).toBe(false);
});

test('on a phone in the dark, 24 sites differ and fit', async () => {
  const page = await open(spiral(2000, 24), {
    viewport: { width: 360, height: 740 },
    colorScheme: 'dark',
  });
  await redrawn(page);
  const styles = await page.$$eval('figure .paths path', (paths) =>
    paths
      .map((path) => getComputedStyle(path))
      .map((style) => style.stroke + style.strokeDasharray),
  );
  expect(new Set(styles).size).toBe(24);
  expect(await scrollsSideways(page)).toBe(false);
});
