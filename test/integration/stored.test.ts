// What release 1 stored must serve every later one. Those files are never made again.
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
