import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { posixTest as test } from '../support/platform.js';
import { tempFolder } from '../support/temp-folder.js';
import { until } from '../support/until.js';

// Stands for meshlsq. Its arguments say how each start ends.
const AGENT = `
const fs = require('node:fs');
const ending = process.argv[3 + fs.readFileSync('log', 'utf8').split('start').length - 1];
process.on('SIGTERM', () => setTimeout(() => { fs.appendFileSync('log', 'saved '); process.exit(143); }, 200));
fs.appendFileSync('log', 'start ');
if (ending === 'kill') process.kill(process.pid, 'SIGKILL');
else if (ending === 'wait') setTimeout(() => {}, 60000);
else process.exit(Number(ending));
`;

function start(words, env = {}) {
  const cwd = tempFolder({
    'entrypoint.sh': readFileSync('deploy/entrypoint.sh'),
    'dist/cli.js': AGENT,
    log: '',
  });
  const child = spawn('sh', [join(cwd, 'entrypoint.sh'), ...words], {
    cwd,
    env: { ...process.env, ...env },
    stdio: 'ignore',
  });
  const log = () => readFileSync(join(cwd, 'log'), 'utf8').trim();
  return { child, log, outcome: once(child, 'exit').then(([code]) => [code, log()]) };
}

const ENGINE = { MESHLSQ_ENGINE_RESTARTS: '1' };

test.each([0, 2, 3, 4])('an agent that ends with %i is not started again', async (code) => {
  expect(await start(['agent', code]).outcome).toEqual([code, 'start']);
  expect(await start(['agent', code], ENGINE).outcome).toEqual([0, 'start']);
});

test('an agent that is killed or meets a bug is started again', async () => {
  expect(await start(['agent', 'kill', 1, 3]).outcome).toEqual([3, 'start start start']);
});

test('another command is never started again', async () => {
  expect(await start(['verify', 1]).outcome).toEqual([1, 'start']);
});

test('a stop waits for the checkpoint, and counts as unfinished', async () => {
  const { child, log, outcome } = start(['agent', 'wait'], ENGINE);
  await until(log);
  child.kill('SIGTERM');
  expect(await outcome).toEqual([143, 'start saved']);
});

test("the exit file never holds an earlier run's code while the agent runs", async () => {
  const file = join(tempFolder({ code: '0\n' }), 'code');
  const { child, log, outcome } = start(['agent', 'wait'], { MESHLSQ_EXIT_FILE: file });
  await until(log);
  expect(existsSync(file)).toBe(false);
  child.kill('SIGTERM');
  await outcome;
  expect(readFileSync(file, 'utf8')).toBe('143\n');
});
