import { expect, onTestFinished, test } from 'vitest';
import { serveStatus } from '../../agent/status/server.js';
import { linkTo, progressOf } from '../support/progress.js';
import { curvePixels, expectText, MARKUP_NAME, scrollsSideways, visit } from './chromium.js';

async function watch(name = 'trial', options = {}) {
  const server = await serveStatus({ port: 0, name });
  onTestFinished(server.close);
  return { server, page: await visit(`http://127.0.0.1:${server.port}/`, options) };
}

test('follows an agent from connecting to its end', async () => {
  const { server, page } = await watch();
  const links = [linkTo('lab', { connected: false, problem: 'nothing listens there' })];
  server.update(progressOf({ phase: 'connecting', round: 0, residual: null, history: [], links }));
  await expectText(page, '#link-table').toMatch(/lab\s+down nothing listens there/);
  expect(await curvePixels(page)).toBe(0);

  server.update(progressOf());
  await expectText(page, '#figures').toMatch(/40\s+Residual\s+1.0e-6\s+Digits gained\s+6 of 12/);
  await expectText(page, '#link-table').toMatch(/lab\s+up\s+12\s+3.4 kB/);
  await expect.poll(() => curvePixels(page)).toBeGreaterThan(300);

  server.update(progressOf({ waitingFor: ['lab'] }));
  await expectText(page, '#link-table').toMatch(/lab\s+awaited/);

  server.update(progressOf({ phase: 'finished' }));
  await server.close();
  await expectText(page, '#notice').toContain('The agent finished');
});

test('shows the pass, and no chart, for a method with no rounds', async () => {
  const { server, page } = await watch();
  server.update(progressOf({ method: 'direct', pass: 3, round: 0, residual: null, history: [] }));
  await expectText(page, '#figures').toMatch(/^Method\s+direct\s+Pass\s+3\s+Links up/);
  expect(await page.isVisible('#convergence')).toBe(false);
});

test('says when the agent has gone, and carries on when it is back', async () => {
  const { server, page } = await watch();
  server.update(progressOf());
  await expectText(page, '#phase').toBe('solving');
  await server.close();
  await expectText(page, '#phase').toBe('gone');

  const restarted = await serveStatus({ port: server.port, name: 'trial' });
  onTestFinished(restarted.close);
  restarted.update(progressOf({ round: 41 }));
  await expectText(page, '#figures').toMatch(/Round\s+41/);
  expect(await page.innerText('#notice')).toBe('');
});

test('every name stays text, and fits a phone', async () => {
  const name = MARKUP_NAME;
  const { server, page } = await watch(name, { viewport: { width: 360, height: 740 } });
  const links = [linkTo(name, { connected: false, problem: name })];
  server.update(progressOf({ agent: name, links }));
  for (const part of ['h1', 'header .caption', 'tbody th', 'tbody .words']) {
    await expectText(page, part).toContain(name);
  }
  expect(await page.locator('main :is(script, img)').count()).toBe(0);
  expect(await scrollsSideways(page)).toBe(false);
});
