import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { runCli } from '../../support/cli.js';
import { tempFolder } from '../../support/temp-folder.js';

/** a has a folder to itself, and b's file lies beside the topology. */
async function deployed(target: string) {
  const agent = (file: string, port: number) => ({
    address: `site${port}.example:${port}`,
    blocks: [{ file, columns: ['x'], rhs: { column: 'y' } }],
  });
  const agents = { a: agent('a/data.csv', 1), b: agent('b.csv', 2) };
  const cwd = tempFolder({ 'a/data.csv': 'x,y\n1,1\n', 'b.csv': 'x,y\n1,2\n' });
  writeFileSync(
    join(cwd, 't.json'),
    JSON.stringify({ version: 1, transport: 'plain', links: [['a', 'b']], agents }),
  );
  const { code, stdout, stderr } = await runCli(
    ['deploy', target, 't.json', '--out', 'd', '--follow'],
    { cwd },
  );
  expect(code, stderr).toBe(0);
  expect(stdout).toMatch(/rewritten in place, not replaced: b\.csv\./);
  return (path: string) => readFileSync(join(cwd, 'd', path), 'utf8');
}

test.concurrent.for([
  ['compose', 'compose.yaml', { restart: 'unless-stopped' }],
  ['hosts', 'a/compose.yaml', { restart: 'unless-stopped' }],
  ['swarm', 'stack.yaml', { deploy: { restart_policy: { condition: 'any' } } }],
] as const)('deploy %s --follow writes services that stay up', async ([target, file, policy]) => {
  const read = await deployed(target);
  const { a, outcome } = parse(read(file), { merge: true }).services;
  expect(a).toMatchObject({ ...policy, command: expect.arrayContaining(['--follow']) });
  expect(a.volumes.map((mount) => mount.target)).toContain('/problem/a');
  expect([outcome, a.environment.MESHLSQ_ENGINE_RESTARTS]).toEqual([undefined, undefined]);
  if (target !== 'hosts') return;
  expect(read('a/meshlsq-a.service')).toMatch(/--follow\nRestart=always/);
  expect(read('a/meshlsq-a.service')).not.toContain('disable');
});
