import { X509Certificate } from 'node:crypto';
import { readdirSync, readFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadTopology } from '../../../agent/topology/load.js';
import { runCli } from '../../support/cli.js';
import { expectPrivate } from '../../support/platform.js';
import { tempFolder } from '../../support/temp-folder.js';

const ELSEWHERE = `sha256:${'c'.repeat(64)}`;
const TOPOLOGY = `# Zürich
links: [[a, b], [b, c]]
agents:
  a:
    blocks: [{file: a.csv, columns: [x], rhs: {column: y}}]
  b:
  c: {fingerprint: "${ELSEWHERE}"}
`;

function fingerprintIn(...path) {
  const { fingerprint256 } = new X509Certificate(readFileSync(join(...path)));
  return `sha256:${fingerprint256.replaceAll(':', '').toLowerCase()}`;
}

test('a key is private, its fingerprint is printed, and it is never replaced', async () => {
  const cwd = tempFolder();
  const first = await runCli(['keygen', '--id', '007'], { cwd });
  const fingerprint = fingerprintIn(cwd, 'keys/007.key');
  expect(first).toMatchObject({ code: 0, stdout: `fingerprint: ${fingerprint}\n` });
  expectPrivate(join(cwd, 'keys/007.key'));

  const second = await runCli(['keygen', '--id', '007'], { cwd });
  expect(second).toMatchObject({ code: 2, stderr: expect.stringContaining(fingerprint) });
  expect(fingerprintIn(cwd, 'keys/007.key')).toBe(fingerprint);
});

test.each([
  [['--id', '../outside'], /cannot be an agent's id/],
  [['topology.yaml', '--id', 'd'], /unknown agent "d"/],
  [['topology.yaml'], /--all/],
  [['--id', 'a', '--out', 'topology.yaml'], /a file is in the way/],
])('keygen %j is refused, and writes nothing', async (words, message) => {
  const cwd = tempFolder({ 'topology.yaml': TOPOLOGY });
  const exit = await runCli(['keygen', ...words], { cwd });
  expect(exit).toMatchObject({ code: 2, stderr: expect.stringMatching(message) });
  expect(readdirSync(cwd)).toEqual(['topology.yaml']);
});

test("--all keeps the keys that exist and other sites' pins, and notices a wrong key", async () => {
  const cwd = tempFolder({ 'topology.yaml': Buffer.from(`\uFEFF${TOPOLOGY}`, 'utf16le') });
  const all = () => runCli(['keygen', 'topology.yaml', '--all'], { cwd });
  await runCli(['keygen', 'topology.yaml', '--id', 'a'], { cwd });
  const earlier = fingerprintIn(cwd, 'keys/a.key');

  expect(await all()).toMatchObject({ code: 0, stdout: expect.stringMatching(/not here: c\./) });
  const { agents } = await loadTopology(join(cwd, 'topology.yaml'));
  expect(agents.map(({ fingerprint }) => fingerprint)).toEqual([
    earlier,
    fingerprintIn(cwd, 'keys/b.key'),
    ELSEWHERE,
  ]);
  expect(readFileSync(join(cwd, 'topology.yaml'), 'utf8')).toMatch(/^# Zürich\n/);

  renameSync(join(cwd, 'keys/b.key'), join(cwd, 'keys/c.key'));
  expect(await all()).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/not the key .* for c/),
  });
});
