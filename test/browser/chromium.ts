import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { type Browser, type BrowserContextOptions, chromium, type Page } from 'playwright-core';
import { afterAll, expect, onTestFinished } from 'vitest';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome'];

/** The browser named in $CHROMIUM, or else the first on the PATH. */
function launchChromium(): Promise<Browser> {
  const folders = (process.env.PATH ?? '').split(delimiter);
  const executablePath =
    process.env.CHROMIUM ??
    NAMES.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync);
  if (!executablePath) throw new Error('Install Chromium, or set CHROMIUM to its path.');
  const args = [
    '--disable-gpu',
    '--disable-quic',
    '--disable-background-networking',
    '--disable-component-update',
    '--disable-sync',
  ];
  return chromium.launch({ executablePath, args });
}

/** Would end any element or attribute that it was put in unescaped, and then run. */
export const MARKUP_NAME = `</script></title>"'><script>alert(1)</script><img src=x onerror=alert(2)>`;

let browser: Promise<Browser> | undefined;
afterAll(async () => (await browser)?.close());

/** Opens a page. The test fails if the page throws, opens a dialog or asks for anything elsewhere. */
export async function visit(url: string, options?: BrowserContextOptions): Promise<Page> {
  browser ??= launchChromium();
  const page = await (await browser).newPage(options);
  const faults: string[] = [];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('dialog', (dialog) => {
    faults.push(`a dialog: ${dialog.message()}`);
    return dialog.dismiss();
  });
  page.on('console', (message) => {
    if (message.text().includes('Content Security Policy')) faults.push(message.text());
  });
  page.on('request', (request) => {
    if (!request.url().startsWith(url)) faults.push(`a request for ${request.url()}`);
  });
  onTestFinished(async () => {
    await page.close();
    expect(faults).toEqual([]);
  });
  await page.goto(url);
  return page;
}

/** Asserts on an element's text, waiting for it to come. */
export function expectText(page: Page, selector: string) {
  return expect.poll(() => page.innerText(selector), { timeout: 30_000 });
}

/** How many pixels of the chart have the curve's blue, where the axes are grey. */
export function curvePixels(page: Page): Promise<number> {
  return page.$eval('#chart canvas', (canvas: HTMLCanvasElement) => {
    const pixels = canvas.getContext('2d')?.getImageData(0, 0, canvas.width, canvas.height).data;
    return (
      pixels?.filter((red, k) => k % 4 === 0 && pixels[k + 2] - red > 120 && pixels[k + 3] > 200)
        .length ?? 0
    );
  });
}

export function scrollsSideways(page: Page): Promise<boolean> {
  return page.evaluate(() => document.documentElement.scrollWidth > innerWidth);
}
