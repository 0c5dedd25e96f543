// What release 1 stored must serve every later one. Those files are never made again.
import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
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
