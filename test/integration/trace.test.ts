import { copyFileSync, cpSync, existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { beforeAll, expect, test } from 'vitest';
import { readResult } from '../../agent/store/read-result.js';
import { readTrace } from '../../agent/store/trace.js';
import { makeExample } from '../../coordinator-free-bootstrap/problems/examples/catalogue.js';
import { writeProblem } from '../../coordinator-free-bootstrap/problems/write-problem.js';
import { readErrorCurve } from '../../coordinator-free-bootstrap/results/error-curve.js';
import { runCli } from '../support/cli.js';
import { tempFolder } from '../support/temp-folder.js';

const STORED = fileURLToPath(new URL('../agent/store/fixtures/version-1/traced', import.meta.url));

let solved: string;
beforeAll(async () => {
  solved = tempFolder();
  await writeProblem(makeExample('five'), solved);
  await runCli(['run', 'topology.yaml', '--method', 'admm', '--trace'], { cwd: solved });
});

function copyOfRun() {
  const cwd = tempFolder();
  cpSync(solved, cwd, { recursive: true });
  const report = async () => {
    await runCli(['report', 'out'], { cwd });
    return readFileSync(join(cwd, 'out/report.html'), 'utf8');
  };
  return { cwd, report, verify: () => runCli(['verify', 'topology.yaml'], { cwd }) };
}

test('verify gives the error by round, and the report plots it for that run alone', async () => {
  const { cwd, report, verify } = copyOfRun();
  expect(await report()).toContain('run verify, and then report again');
  const { code, stdout } = await verify();
  expect(code).toBe(0);
  expect(stdout).toMatch(/round +error +cost gap\n +1 .*#\n/);
  const [head, ...lines] = readFileSync(join(cwd, 'out/trace.csv'), 'utf8').trim().split('\n');
  const rows = lines.map((line) => line.split(',').map(Number));
  expect(head).toBe('round,error,costGap');
  expect(rows.length).toBe((await readResult(join(cwd, 'out/a1/result.json'))).rounds);
  // As docs/paper.md has it, from runs that were stopped at each round.
  expect(rows.findLast(([, error]) => error > 1e-6)[0] + 1).toBe(107);
  expect(await report()).toContain('aria-label="Error by round"');

  await runCli(['run', 'topology.yaml', '--method', 'admm', '--rho', '2'], { cwd });
  expect(existsSync(join(cwd, 'out/a1/trace.bin'))).toBe(false);
  expect(await report()).not.toContain('Error by round');
});

test('the cost gap is the cost less its least value', async () => {
  const { cwd } = copyOfRun();
  const flags = ['--method', 'admm', '--trace', '--max-rounds', '3', '--json'];
  const stopped = JSON.parse((await runCli(['run', 'topology.yaml', ...flags], { cwd })).stdout);
  const best = JSON.parse((await runCli(['verify', 'topology.yaml', '--json'], { cwd })).stdout);
  const gap = (stopped.residualNorm ** 2 - best.residualNorm ** 2) / 2;
  expect(best.byRound.at(-1)).toEqual([3, best.comparisons[0].difference, expect.closeTo(gap, 9)]);
});

test.each([
  ['does not exist', (file) => rmSync(file)],
  ['is damaged', (file) => writeFileSync(file, readFileSync(file).subarray(0, 200))],
  ['is from another run', (file) => copyFileSync(join(STORED, 'a1/trace.bin'), file)],
  ["is another agent's", (file) => copyFileSync(join(file, '../../a1/trace.bin'), file)],
])('verify says that a trace %s, and still verifies', async (problem, spoil) => {
  const { cwd, verify } = copyOfRun();
  spoil(join(cwd, 'out/a2/trace.bin'));
  const { code, stdout } = await verify();
  expect(code).toBe(0);
  expect(stdout).toContain(`trace.bin ${problem}.`);
});

test('a trace and a curve of version 1 are read', async () => {
  const result = await readResult(join(STORED, 'a1/result.json'));
  const { names, rounds, values } = await readTrace(join(STORED, 'a1'), result);
  expect([...rounds]).toEqual([1, 2, 3]);
  expect([...values.subarray(-names.length)]).toEqual(names.map((name) => result.solution[name]));
  expect((await readErrorCurve(STORED, result)).points.map(([round]) => round)).toEqual([1, 2, 3]);
});
