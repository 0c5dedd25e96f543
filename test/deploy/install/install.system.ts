import { existsSync, readdirSync, realpathSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, expect, test } from 'vitest';
import { tempFolder } from '../../support/temp-folder.js';
import { freshCheckout, run } from '../system.js';

const SLOW = { timeout: 900_000 };
const NPM_FLAGS = ['--prefer-offline', '--no-audit', '--no-fund'];
/** Gives `up` an engine where none runs. It may shut out the network, which npm needs. */
const WRAPPER = process.env.DOCKER_WRAPPER ? [resolve(process.env.DOCKER_WRAPPER)] : [];
const tool = (name) => resolve('node_modules/.bin', name);

/** A user's shell has none of the settings that `npm run` hands to this test. */
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^(npm_(?!config_registry)|NODE_ENV)/.test(name)),
);

let clone: string;
const sources = { 'a git URL': '', 'a packed file': '' };

beforeAll(async () => {
  const origin = await freshCheckout();
  const git = (...words) =>
    run(['git', '-c', 'user.name=test', '-c', 'user.email=test@example.invalid', ...words], {
      cwd: origin,
    });
  await git('init', '--quiet');
  await git('add', '--all');
  await git('commit', '--quiet', '--no-gpg-sign', '--message=Snapshot');
  sources['a git URL'] = `git+${pathToFileURL(origin)}`;

  clone = tempFolder();
  await git('clone', '--quiet', '--config=core.autocrlf=true', origin, clone);
  await run(['npm', 'ci', ...NPM_FLAGS], { cwd: clone, env: { ...env, NODE_ENV: 'production' } });
  const packs = tempFolder();
  await run(['npm', 'pack', '--ignore-scripts', '--pack-destination', packs], { cwd: clone, env });
  sources['a packed file'] = join(packs, readdirSync(packs)[0]);
}, SLOW.timeout);

test('a clone with the line ends of Windows passes the linter', async () => {
  await run([tool('biome'), 'check', '--error-on-warnings', '.'], { cwd: clone });
});

test('`NODE_ENV=production npm ci` builds the command, and leaves no tools', async () => {
  expect(await run([process.execPath, 'dist/cli.js', '--help'], { cwd: clone })).toContain(
    'verify',
  );
  expect(existsSync(join(clone, 'node_modules/esbuild'))).toBe(false);
});

/** Installs in a new folder, checks what came with it, and solves a problem there. */
async function install(source, where) {
  const cwd = tempFolder({ 'package.json': '{"private": true, "type": "module"}' });
  const isGlobal = where === 'globally';
  const flags = isGlobal ? ['--global', `--prefix=${cwd}`] : [];
  await run(['npm', 'install', ...flags, ...NPM_FLAGS, sources[source]], { cwd, env });
  const program = join(cwd, isGlobal ? 'bin' : 'node_modules/.bin', 'meshlsq');
  const root = join(realpathSync(program), '../..');
  expect(root.startsWith(cwd)).toBe(true);
  const visible = (folder) => readdirSync(folder).filter((name) => !name.startsWith('.'));
  expect(visible(join(root, '..'))).toEqual(['meshlsq']);
  expect(visible(root)).toContain('LICENSE');
  expect(visible(root)).not.toContain('node_modules');
  expect(visible(join(root, 'dist'))).not.toContain('cache');

  const meshlsq = (...words) =>
    run([...(words[0] === 'up' ? WRAPPER : []), program, ...words], { cwd, env });
  await meshlsq('example', 'grid', '--size=1x2', '--out', '.');
  await meshlsq('run', 'topology.yaml');
  await meshlsq('verify', 'topology.yaml');
  expect(visible(join(root, 'dist/cache'))).toHaveLength(2);
  return { cwd, meshlsq };
}

test.each(['locally', 'globally'])('from a git URL, it installs %s', SLOW, async (where) => {
  await install('a git URL', where);
});

test('from a packed file, it installs globally, and `up` works', SLOW, async () => {
  const { meshlsq } = await install('a packed file', 'globally');
  await meshlsq('up', 'topology.yaml', '--out', 'up');
  await meshlsq('verify', 'topology.yaml', '--out', 'up');
});

test('from a packed file, it installs locally, as a library with whole types', SLOW, async () => {
  const { cwd } = await install('a packed file', 'locally');
  const program = `import { runTopology } from 'meshlsq';
    console.log((await runTopology({ topology: 'topology.yaml' })).status);`;
  for (const name of ['use.js', 'use.ts']) writeFileSync(join(cwd, name), program);
  expect(await run([process.execPath, 'use.js'], { cwd })).toBe('converged');
  const types = ['--types=node', `--typeRoots=${resolve('node_modules/@types')}`];
  const words = ['--noEmit', '--strict', '--module=nodenext', ...types];
  await run([tool('tsc'), ...words.flatMap((word) => word.split('=')), 'use.ts'], { cwd });
});
