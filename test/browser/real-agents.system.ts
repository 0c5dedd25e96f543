import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { runCli, startCli } from '../support/cli.js';
import { freePorts } from '../support/free-ports.js';
import { tempFolder } from '../support/temp-folder.js';
import { until } from '../support/until.js';
import { curvePixels, expectText, MARKUP_NAME, visit } from './chromium.js';

const SLOPE = '<script>';

/** y = 7310 + 2x, with residuals of ±1 that leave the line where it is. */
async function writeProblem(): Promise<string> {
  const ports = await freePorts(2);
  const agent = (id: string, port: number) => ({
    address: `127.0.0.1:${port}`,
    blocks: [{ file: `${id}.csv`, columns: [SLOPE], intercept: true, rhs: { column: 'y' } }],
  });
  return tempFolder({
    'topology.json': JSON.stringify({
      version: 1,
      name: MARKUP_NAME,
      links: [['clinic', 'lab']],
      agents: { clinic: agent('clinic', ports[0]), lab: agent('lab', ports[1]) },
    }),
    'clinic.csv': `${SLOPE},y\n-1,7309\n-1,7307\n`,
    'lab.csv': `${SLOPE},y\n1,7313\n1,7311\n`,
  });
}

test('a run’s report shows its solution, also from one site’s results', async () => {
  const cwd = await writeProblem();
  expect(
    (await runCli(['run', 'topology.json', '--standard-errors', '--residuals'], { cwd })).code,
  ).toBe(0);
  for (const [folder, agents] of [
    ['out', 2],
    ['out/lab', 1],
  ] as const) {
    expect((await runCli(['report', folder], { cwd })).code).toBe(0);
    const page = await visit(pathToFileURL(join(cwd, folder, 'report.html')).href, {
      offline: true,
    });
    expect(await page.innerText('h1')).toBe(MARKUP_NAME);
    // σ² = 4/2 and HᵀH = 4I, so the standard error is √½. Student's t is 4.303.
    await expectText(page, '#unknowns').toContain(
      `${SLOPE}\t2.0000000\t0.7071\t2.828\t0.106\t-1.042\t5.042`,
    );
    expect(await page.locator('#agent-fits tbody tr').count()).toBe(agents);
    expect(await page.locator('#network circle').count()).toBe(2);
    expect(await page.locator('#residuals circle').count()).toBe(2 * agents);
    expect(await page.locator('#convergence').count()).toBe(0);
  }
});

test('an agent’s page follows its link and its rounds, and shows no data', async () => {
  const cwd = await writeProblem();
  const [port] = await freePorts(1);
  const url = `http://127.0.0.1:${port}/`;
  const endless = ['--method', 'admm', '--tolerance', '0', '--max-rounds', '100000000'];
  const start = (id: string, ...more: string[]) =>
    startCli(['agent', 'topology.json', '--id', id, ...endless, ...more], { cwd });

  const clinic = start('clinic', '--status-port', String(port));
  await until(() => clinic.output.stderr.includes('serving the status page'));
  const page = await visit(url);
  await expectText(page, '#phase').toBe('connecting');
  await expectText(page, '#link-table').toMatch(/lab\s+down \w/);
  expect(await page.innerText('header')).toContain(MARKUP_NAME);

  const lab = start('lab');
  await expectText(page, '#phase').toBe('solving');
  await expect.poll(() => curvePixels(page), { timeout: 30_000 }).toBeGreaterThan(300);
  const metrics = await (await fetch(`${url}metrics`)).text();
  expect(metrics).toContain('meshlsq_link_up{agent="clinic",neighbour="lab"} 1');
  const event = await page.evaluate(
    () =>
      new Promise<string>((resolve) => {
        new EventSource('events').onmessage = ({ data }) => resolve(data);
      }),
  );
  expect(Object.keys(JSON.parse(event)).sort().join(' ')).toBe(
    'agent history links method phase residual round tolerance waitingFor',
  );

  lab.child.kill('SIGKILL');
  await expectText(page, '#link-table').toMatch(/lab\s+down \w/);
  clinic.child.kill('SIGTERM');
  await clinic.exit;
  await expectText(page, '#phase').toBe('gone');
});
