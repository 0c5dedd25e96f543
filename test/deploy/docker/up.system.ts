import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { shortHash } from '../../../coordinator-free-bootstrap/launch/deployment/service.js';
import { CLI, runCli, startCli } from '../../support/cli.js';
import { tempFolder } from '../../support/temp-folder.js';
import { AWKWARD_NAME, awkwardProblem } from '../awkward.js';
import { answerIn, docker, example, longRun, meshlsq } from '../system.js';
import { containers, crash, eventually, pastRound, serviceOf } from './containers.js';

const SLOW = { timeout: 600_000 };
const filterOf = (out) => `label=com.docker.compose.project=meshlsq-${shortHash(out)}`;

async function expectCleanedUp(out) {
  expect(await containers(filterOf(out))).toEqual([]);
  expect(await docker('network', 'ls', '--quiet', '--filter', filterOf(out))).toBe('');
  const paths = readdirSync(out, { recursive: true });
  expect(paths.filter((path) => path.startsWith('.'))).toEqual([]);
  expect(paths.filter((path) => statSync(join(out, path)).uid !== process.getuid())).toEqual([]);
}

/** The ids of a run's containers by service, once all are running. */
function started(out, count) {
  return eventually(async () => {
    const running = (await containers(filterOf(out))).filter(({ State }) => State.Running);
    return (
      running.length === count && Object.fromEntries(running.map((one) => [serviceOf(one), one.Id]))
    );
  });
}

test('awkward names and paths are solved, and start a later run warm', SLOW, async () => {
  const topology = awkwardProblem();
  const out = join(tempFolder(), 'out $X: "1"');
  const up = ['up', topology, '--json', '--method=accelerated'];
  const cold = JSON.parse(await meshlsq(...up, '--out', out, '--standard-errors', AWKWARD_NAME));
  expect(Object.keys(cold.standardErrors)).toEqual([AWKWARD_NAME]);
  await meshlsq('verify', topology, '--out', out);
  expect(readFileSync(join(out, 'solution.csv'), 'utf8')).toContain(`\nb,${cold.solution.b}`);
  await expectCleanedUp(out);

  const warm = JSON.parse(await meshlsq(...up, '--out', tempFolder(), '--warm-start', out));
  expect(warm.rounds).toBeLessThanOrEqual(5);
  expect(warm.solution.b).toBeCloseTo(cold.solution.b, 10);
});

test(
  'a field of sensors is located from its equations, and its points are merged',
  SLOW,
  async () => {
    const topology = await example('sensors');
    const out = tempFolder();
    const { equations, unknowns, points } = JSON.parse(
      await meshlsq('up', topology, '--json', '--out', out),
    );
    await meshlsq('verify', topology, '--out', out);
    const [, ...rows] = readFileSync(join(out, 'points.csv'), 'utf8').trim().split('\n');
    expect([equations, 2 * rows.length]).toEqual([
      'nonlinear',
      unknowns + Object.keys(points.fixed).length,
    ]);
  },
);

test("an agent's bad input ends the run with its message", SLOW, async () => {
  const topology = await example('columns');
  const [, file] = /file: (\S+)/.exec(readFileSync(topology, 'utf8'));
  writeFileSync(join(dirname(topology), file), 'wrong,header\n1,2\n');
  const out = tempFolder();
  const { code, stderr } = await runCli(['up', topology, '--out', out]);
  expect([code, stderr]).toEqual([2, expect.stringContaining(file)]);
  expect(stderr).not.toContain('/problem');
  await expectCleanedUp(out);
});

test('a crash, docker kill and start, and Ctrl-C change no bit', SLOW, async () => {
  const topology = await example('grid', '--size=1x3');
  const [out, undisturbed] = [tempFolder(), tempFolder()];
  const flags = longRun(40_000);
  const words = ['up', topology, '--out', out, ...flags];

  const first = startCli(words);
  const { a1, a2, a3 } = await started(out, 3);
  // Rounds are in lock-step, so this keeps a fast machine from finishing before the faults.
  await docker('update', '--cpus=0.1', a2);
  await pastRound(a2, 0);
  await crash(a1);
  await eventually(async () => first.output.stderr.includes('crashed with code 137'));
  const round = await pastRound(a2, await pastRound(a2, 0));
  await docker('kill', a3);
  expect(await runCli(words)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('still writing'),
  });
  await docker('start', a3);
  await pastRound(a2, await pastRound(a2, round));
  first.child.kill('SIGINT');
  expect(await first.exit).toMatchObject({ code: 130 });
  await expectCleanedUp(out);

  expect(await runCli(words)).toMatchObject({ code: 3 });
  await runCli(['run', topology, '--out', undisturbed, ...flags]);
  for (const id of ['a1', 'a2', 'a3']) expect(answerIn(out, id)).toEqual(answerIn(undisturbed, id));
  await expectCleanedUp(out);
});

test('a terminal shows the live line, and names a container that stays away', SLOW, async () => {
  const topology = await example('grid', '--size=1x2');
  const out = tempFolder();
  const words = [
    process.execPath,
    CLI,
    'up',
    topology,
    '--out',
    out,
    '--peer-timeout=10',
    ...longRun(1e9),
  ];
  const command = `exec ${words.map((word) => `'${word}'`).join(' ')}`;
  const terminal = spawn('script', ['--quiet', '--return', '--command', command, '/dev/null']);
  onTestFinished(() => void terminal.kill());
  const exit = once(terminal, 'close');
  let screen = '';
  terminal.stdout.setEncoding('utf8').on('data', (text) => {
    screen += text;
  });

  const { a2 } = await started(out, 2);
  await eventually(async () => /\r[^\n]*solving[^\n]*round/.test(screen));
  await docker('kill', a2);
  expect(await exit).toEqual([4, null]);
  expect(screen).toMatch(/\r[^\n]*waiting for a2.*meshlsq: the container of a2/s);
  await expectCleanedUp(out);
});
