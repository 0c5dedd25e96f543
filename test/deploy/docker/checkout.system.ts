import { readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { afterEach, beforeAll, expect, test } from 'vitest';
import { EXAMPLE, exampleEntries } from '../../../deploy/example.js';
import { answerIn, attempt, docker, freshCheckout, meshlsq, run } from '../system.js';
import { containers, eventually, interrupt, isComposeV1, serviceOf } from './containers.js';

const SLOW = { timeout: 900_000 };
const MAX_AGENTS_LINES = 30;
const TOPOLOGY = `${EXAMPLE}/topology.yaml`;

let cwd: string;
let project: string;
beforeAll(async () => {
  cwd = await freshCheckout();
  project = basename(cwd).toLowerCase();
  await attempt(['docker', 'rmi', 'localhost/meshlsq:checkout']);
});
afterEach(async () => void (await compose('down', '--volumes')));

const compose = (...words) => run(['docker', 'compose', ...words], { cwd });
const all = () => containers(`label=com.docker.compose.project=${project}`);
async function logOf(service) {
  const { stdout, stderr } = await attempt(['docker', 'compose', 'logs', service], { cwd });
  return stdout + stderr;
}
const exitCodes = async () => (await all()).map(({ State }) => State.Running || State.ExitCode);

test('`docker compose up` in a fresh checkout solves the grid', SLOW, async () => {
  const { code, stdout, stderr } = await attempt(['docker', 'compose', 'up', '--no-color'], {
    cwd,
  });
  // Compose keeps a container's two streams apart.
  const output = stderr + stdout;
  expect([code, await exitCodes()], output).toEqual([0, Array(25).fill(0)]);
  const lines = output.split('\n').filter((line) => line.includes(' | '));
  expect(lines.filter((line) => !line.includes('check')).length).toBeLessThan(MAX_AGENTS_LINES);
  expect(lines.join('\n')).not.toContain('{"');
  expect(lines.filter((line) => /solving +round \d+ +residual/.test(line)).length).toBeGreaterThan(
    2,
  );
  expect(output).toMatch(/converged in .*admm.*unknown +value.*agrees with the centralised/s);

  const made = await all();
  expect(new Set(made.map(({ Image }) => Image)).size).toBe(1);
  const check = made.find((container) => serviceOf(container) === 'check');
  expect(check.HostConfig.NetworkMode).toBe('none');
  for (const agent of made.filter((container) => container !== check)) {
    const id = serviceOf(agent);
    expect(agent.Config.User).toBe('node');
    expect(Object.keys(agent.NetworkSettings.Networks)).toEqual([`${project}_default`]);
    for (const { Type, Name, Source, RW } of agent.Mounts) {
      if (Type === 'volume') expect(Name).toBe(`${project}_${id}`);
      else expect([Source, RW]).toEqual([expect.stringMatching(`/(${id}|topology.yaml)$`), false]);
    }
  }
  const network = ['network', 'inspect', '--format={{.Internal}}', `${project}_default`];
  expect(await docker(...network)).toBe('true');

  const printed = /: (docker compose cp .*)/.exec(output)[1].split(' ');
  await run(isComposeV1 ? ['docker', 'cp', `${check.Id}:/out`, '.'] : printed, { cwd });
  const read = (name) => readFileSync(join(cwd, 'out', name), 'utf8');
  const [name, value] = Object.entries(answerIn(join(cwd, 'out'), 'a1').solution)[0];
  const [, written] = read('solution.csv').match(new RegExp(`^${name},([^,\\s]+)`, 'm'));
  expect(Number(written)).toBeCloseTo(value, 8);
  expect(read('report.html')).toMatch(/id="errors"/);
  expect(read('report.html')).not.toContain('To see the plot');
  await meshlsq('verify', join(cwd, TOPOLOGY), '--out', join(cwd, 'out'));
});

test('its endings, on a grid of two: Ctrl-C, --wait, and a missing file', SLOW, async () => {
  const entries = exampleEntries('1x2');
  for (const { path, text } of entries) writeFileSync(join(cwd, path), text);
  const topology = entries.find(({ path }) => path === TOPOLOGY).text;

  const endless = topology.replace('rho: 1', 'rho: 1\n  tolerance: 0\n  maxRounds: 1000000000');
  writeFileSync(join(cwd, TOPOLOGY), endless);
  const code = await interrupt(['docker', 'compose', 'up'], cwd, async () =>
    (await logOf('a1')).includes('solving'),
  );
  // Compose 1.29 counts a stop as a success.
  if (!isComposeV1) expect(code).not.toBe(0);
  await eventually(async () => !(await exitCodes()).includes(true));
  expect(await exitCodes()).toEqual([143, 143, 143]);

  // The volumes still hold each earlier ending, which the check must not take for this run's.
  writeFileSync(join(cwd, TOPOLOGY), topology);
  const wait = ['docker', 'compose', 'up', '--no-build', isComposeV1 ? '--detach' : '--wait'];
  for (const _time of ['first', 'second']) {
    await run(wait, { cwd });
    expect(await exitCodes()).toEqual([0, 0, 0]);
  }

  const missing = join(cwd, EXAMPLE, 'a2/own.mtx');
  rmSync(missing);
  expect((await attempt(wait, { cwd })).code).toBe(1);
  expect(await logOf('a2')).toMatch(/meshlsq: .*a2\/own\.mtx/);
  expect(statSync(missing, { throwIfNoEntry: false })).toBeUndefined();
});
