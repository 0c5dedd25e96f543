// What release 1 stored must serve every later one. Those files are never made again.
import { spawnSync } from 'node:child_process';
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { readResult } from '../../agent/store/read-result.js';
import { runCli } from '../support/cli.js';
import { tempFolder } from '../support/temp-folder.js';

test.each(['accelerated', 'admm'])('a warm start of version 1 still warms %s', async (method) => {
  const cwd = tempFolder();
  const stored = new URL(`../agent/store/fixtures/version-1/five/${method}`, import.meta.url);
  await runCli(['example', 'five', '--out', 'five'], { cwd });
  const flags = ['--json', '--method', method, '--warm-start', fileURLToPath(stored)];
  const { code, stdout, stderr } = await runCli(['run', 'five/topology.yaml', ...flags], { cwd });
  expect(code, stderr).toBe(0);
  expect(JSON.parse(stdout).rounds).toBeLessThanOrEqual(5);
});

/** A topology, its data, and the results of a run. */
function copyOfStored(name: string): string {
  const folder = tempFolder();
  const stored = new URL(`../agent/store/fixtures/version-1/${name}`, import.meta.url);
  cpSync(fileURLToPath(stored), folder, { recursive: true });
  return folder;
}

test('an answer of version 1 still starts a fit of equations at its optimum', async () => {
  const words = ['run', 'topology.yaml', '--json', '--warm-start', 'results'];
  const { code, stdout, stderr } = await runCli(words, { cwd: copyOfStored('survey') });
  expect(code, stderr).toBe(0);
  // One pass finds no step to take, and one gives the standard errors.
  expect(JSON.parse(stdout)).toMatchObject({ status: 'converged', passes: 2 });
});

test('a result of version 1 with points still opens, and verifies', async () => {
  const cwd = copyOfStored('survey');
  const file = join(cwd, 'results', 'b', 'result.json');
  const result = await readResult(file);
  expect(result).toEqual(JSON.parse(readFileSync(file, 'utf8')));
  expect(result.points).toEqual({
    names: ['x', 'y'],
    fixed: { 'x[A]': 0, 'y[A]': 0, 'x[B]': 60, 'y[B]': 0 },
    ellipses: { P: expect.any(Array), Q: expect.any(Array) },
  });
  const { code, stderr } = await runCli(['verify', 'topology.yaml', '--out', 'results'], { cwd });
  expect(code, stderr).toBe(0);
});

test('a study of version 1 still opens, verifies and makes its report', async () => {
  const cwd = copyOfStored('study');
  const file = join(cwd, 'results', 'b', 'result.json');
  expect(await readResult(file)).toEqual(JSON.parse(readFileSync(file, 'utf8')));
  for (const line of ['verify topology.yaml --out results', 'report results']) {
    const { code, stderr } = await runCli(line.split(' '), { cwd });
    expect(code, stderr).toBe(0);
  }
  expect(readFileSync(join(cwd, 'results/report.html'), 'utf8')).toContain('hazard ratio');
});

test('a program written against the types of version 1 still compiles', () => {
  const fromHere = (path: string) => fileURLToPath(new URL(path, import.meta.url));
  const project = join(tempFolder(), 'tsconfig.json');
  const compilerOptions = {
    rootDir: fromHere('../..'),
    typeRoots: [fromHere('../../node_modules/@types')],
    paths: { meshlsq: [fromHere('../../coordinator-free-bootstrap/index.ts')] },
  };
  const include = [fromHere('fixtures/version-1-program.ts')];
  const base = fromHere('../../tsconfig.json');
  writeFileSync(project, JSON.stringify({ extends: base, compilerOptions, include }));
  const tsc = fromHere('../../node_modules/typescript/bin/tsc');
  const { status, stdout } = spawnSync(process.execPath, [tsc, '--noEmit', '--project', project]);
  expect(status, String(stdout)).toBe(0);
});
