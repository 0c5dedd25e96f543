// However `run` ends, none of its processes stays behind.
import { execFileSync, spawn } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { children } from '../support/clean-up.js';
import { CLI, startCli } from '../support/cli.js';
import { posixTest } from '../support/platform.js';
import { until } from '../support/until.js';
import { folderOf, IDS, mixedProblem } from './mixed-problem.js';

/** The processes that have not ended. */
function processes() {
  return execFileSync('ps', ['-A', '-ww', '-o', 'pid=,ppid=,stat=,args='], { encoding: 'utf8' })
    .trim()
    .split('\n')
    .map((line) => line.trim().split(/\s+/))
    .filter(([, , state]) => !state.startsWith('Z'))
    .map((words) => ({ pid: Number(words[0]), parent: Number(words[1]), id: words.at(-1) }));
}

const ENDLESS = ['--method=admm', '--tolerance=0', '--max-rounds=1e9'];

async function endlessRun(...flags: string[]) {
  const cwd = folderOf(mixedProblem());
  const run = startCli(['run', 'topology.json', ...ENDLESS, ...flags], { cwd });
  await until(() => run.output.stderr.includes('connected, and solving'));
  const agents = processes().filter(({ parent }) => parent === run.child.pid);
  expect(agents.map(({ id }) => id).sort()).toEqual(IDS);
  const pids = Object.fromEntries(agents.map(({ id, pid }) => [id, pid]));
  const left = () => processes().filter(({ id, pid }) => pids[id] === pid);
  return { ...run, cwd, pids, left };
}

posixTest('Ctrl-C, which a terminal sends to every process', async () => {
  const { child, exit, pids, left } = await endlessRun();
  child.kill('SIGINT');
  for (const pid of Object.values(pids)) process.kill(pid, 'SIGINT');
  const { code, stderr } = await exit;
  expect(stderr).toContain('meshlsq: stopped by SIGINT');
  expect([code, left()]).toEqual([130, []]);
});

posixTest.each([
  ['--checkpoints', true],
  ['--no-checkpoints', false],
])('SIGTERM with %s, while one agent is suspended', async (flag, isSaved) => {
  const { child, exit, cwd, pids, left } = await endlessRun(flag);
  process.kill(pids.lab, 'SIGSTOP');
  child.kill('SIGTERM');
  expect([(await exit).code, left()]).toEqual([143, []]);
  const files = readdirSync(cwd, { recursive: true, encoding: 'utf8' });
  expect(files.some((file) => file.startsWith(join('out', 'lab', 'checkpoint')))).toBe(isSaved);
});

posixTest('kill -9 of the launcher', async () => {
  const { child, left } = await endlessRun();
  child.kill('SIGKILL');
  await until(() => left().length === 0);
});

posixTest('kill -9 of an agent, which gets the blame', async () => {
  const { exit, pids, left } = await endlessRun();
  process.kill(pids.lab, 'SIGKILL');
  const { code, stderr } = await exit;
  expect(stderr).toContain('meshlsq: agent lab was ended by SIGKILL');
  expect([code, left()]).toEqual([4, []]);
});

test.skipIf(process.platform !== 'linux')('a closed terminal, after which it saves', async () => {
  const cwd = folderOf(mixedProblem());
  const run = `"$NODE" "$CLI" run topology.json --checkpoints ${ENDLESS.join(' ')}`;
  // The shell passes the hang-up on, as a login shell does, and lives to note the exit code.
  const shell = `trap 'kill -HUP $!' HUP; ${run} & wait; wait $!; echo $? > code`;
  const env = { ...process.env, SHELL: '/bin/sh', NODE: process.execPath, CLI };
  const terminal = spawn('script', ['-qc', shell, '/dev/null'], { cwd, env });
  children.add(terminal);
  await until(() => existsSync(join(cwd, 'out', 'lab', 'checkpoint.bin')));
  terminal.kill('SIGKILL');
  const code = () => existsSync(join(cwd, 'code')) && readFileSync(join(cwd, 'code'), 'utf8');
  expect(await until(code)).toBe('129\n');
  expect(readdirSync(join(cwd, 'out', 'lab'))).toEqual(['checkpoint.bin']);
});
