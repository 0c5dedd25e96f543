import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { cacheFileOf } from '../../coordinator-free-bootstrap/precompiled.js';
import { CLI, startNode } from '../support/cli.js';
import { tempFolder } from '../support/temp-folder.js';

const DIST = join(CLI, '..');

test.each(['quick-start', 'local-agent'])('V8 accepts the bytecode of %s', async (name) => {
  const bundle = join(DIST, `chunks/${name}.cjs`);
  // In a new process, since V8 refuses bytecode under other flags, such as a test runner's.
  const script = `
    import { readFileSync } from 'node:fs';
    import { compile } from './coordinator-free-bootstrap/precompiled.ts';
    console.log(compile(process.argv[1], readFileSync(process.argv[2])).cachedDataRejected);`;
  const words = ['--import=tsx', '--input-type=module', '-e', script, bundle, cacheFileOf(bundle)];
  expect((await startNode(words).exit).stdout).toBe('false\n');
});

test('the bundles work without it, away from node_modules, and on a file in UTF-16', async () => {
  const cwd = tempFolder({
    'package.json': '{"type": "module"}',
    't.yaml': 'agents: {a: {blocks: [{file: a.csv, columns: [x], rhs: {column: y}}]}}',
    'a.csv': Buffer.from('\ufeffx,y\n2,6\n', 'utf16le'),
  });
  for (const name of ['cli.js', 'chunks']) {
    cpSync(join(DIST, name), join(cwd, 'dist', name), { recursive: true });
  }
  const { stdout, stderr } = await startNode(['dist/cli.js', 'run', 't.yaml', '--json'], { cwd })
    .exit;
  expect(stdout, stderr).toContain('converged');
  expect(JSON.parse(stdout).solution.x).toBeCloseTo(3, 12);
});
