import { cpSync, readdirSync, readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { CLI, startNode } from '../support/cli.js';
import { tempFolder } from '../support/temp-folder.js';

const DIST = join(CLI, '..');
const PROGRAMS = ['local-agent.cjs', 'quick-start.cjs'];

/** For each program, whether V8 rejects its bytecode, or null where there is none. */
async function rejections(dist, env = {}) {
  // In a new process, since V8 refuses bytecode under other flags, such as a test runner's.
  const script = `
    import { compile } from './coordinator-free-bootstrap/precompiled.ts';
    console.log(JSON.stringify(process.argv.slice(1).map((one) => compile(one).cachedDataRejected)));`;
  const bundles = PROGRAMS.map((name) => join(dist, 'chunks', name));
  const words = ['--import=tsx', '--input-type=module', '-e', script, ...bundles];
  return JSON.parse((await startNode(words, { env }).exit).stdout);
}

/** The program as a package holds it: with no bytecode, and away from node_modules. */
function install() {
  const cwd = tempFolder({
    'package.json': '{"type": "module"}',
    't.yaml': 'agents: {a: {blocks: [{file: a.csv, columns: [x], rhs: {column: y}}]}}',
    // UTF-16 takes a library that is loaded on demand.
    'a.csv': Buffer.from('\ufeffx,y\n2,6\n', 'utf16le'),
  });
  const dist = join(cwd, 'dist');
  for (const name of ['cli.js', 'chunks']) {
    cpSync(join(DIST, name), join(dist, name), { recursive: true });
  }
  const env = { XDG_CACHE_HOME: join(cwd, 'user'), NODE_OPTIONS: '' };
  async function solve() {
    const words = ['dist/cli.js', 'run', 't.yaml', '--json'];
    const { stdout, stderr } = await startNode(words, { cwd, env }).exit;
    expect(stdout, stderr).toContain('converged');
    expect(JSON.parse(stdout).solution.x).toBeCloseTo(3, 12);
  }
  return { dist, env, solve };
}

test('the build leaves bytecode that V8 accepts', async () => {
  expect(await rejections(DIST)).toEqual([false, false]);
});

test("an installation gets its bytecode in its first run, and never takes another version's", async () => {
  const { dist, env, solve } = install();
  await solve();
  const bundle = join(dist, 'chunks', PROGRAMS[0]);
  writeFileSync(bundle, readFileSync(bundle, 'utf8').replace(/\w/, 'x'));
  expect(await rejections(dist, env)).toEqual([null, false]);
});

test('bytecode that is damaged or cut short is not run, and is written anew', async () => {
  const { dist, env, solve } = install();
  cpSync(join(DIST, 'cache'), join(dist, 'cache'), { recursive: true });
  const [damaged, cut] = readdirSync(join(dist, 'cache')).map((name) => join(dist, 'cache', name));
  writeFileSync(damaged, readFileSync(damaged).fill(0, 2 ** 16, 2 ** 16 + 4096));
  truncateSync(cut, 2 ** 16);
  await solve();
  expect(await rejections(dist, env)).toEqual([false, false]);
});

test("where the installation cannot be written, the bytecode goes in the user's cache", async () => {
  const { dist, env, solve } = install();
  writeFileSync(join(dist, 'cache'), 'A file stops root too.');
  await solve();
  expect(readdirSync(join(env.XDG_CACHE_HOME, 'meshlsq'))).toHaveLength(PROGRAMS.length);
  expect(await rejections(dist, env)).toEqual([false, false]);
});

test.each(PROGRAMS)('%s holds no library that few runs need', (name) => {
  // The bundler names each module by its path, and breaks long lines inside strings.
  const source = readFileSync(join(DIST, 'chunks', name), 'utf8').replaceAll('\\\n', '');
  const files = source.match(/node_modules\/[^"]+(?="\()/g);
  expect(files.join()).toContain('node_modules/ws/');
  expect(files.filter((file) => /iconv|sodium|stdlib|excel|proxy|x509/.test(file))).toEqual([]);
});
