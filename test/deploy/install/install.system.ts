import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, expect, test } from 'vitest';
import { tempFolder } from '../../support/temp-folder.js';
import { freshCheckout, run } from '../system.js';

const NPM_FLAGS = ['--prefer-offline', '--no-audit', '--no-fund'];
/** Gives `up` an engine where none runs. It may shut out the network, which npm needs. */
const WRAPPER = process.env.DOCKER_WRAPPER ? [resolve(process.env.DOCKER_WRAPPER)] : [];
let checkout: string;

beforeAll(async () => {
  checkout = await freshCheckout();
  const git = (...words) =>
    run(['git', '-c', 'user.name=test', '-c', 'user.email=test@example.invalid', ...words], {
      cwd: checkout,
    });
  await git('init', '--quiet');
  await git('add', '--all');
  await git('commit', '--quiet', '--no-gpg-sign', '--message=Snapshot');
});

const SOURCES = {
  'npm pack': async () => {
    const destination = tempFolder();
    await run(['npm', 'ci', '--ignore-scripts', ...NPM_FLAGS], { cwd: checkout });
    const packed = await run(['npm', 'pack', '--silent', '--pack-destination', destination], {
      cwd: checkout,
    });
    return join(destination, packed.split('\n').at(-1));
  },
  'a git URL': async () => `git+${pathToFileURL(checkout)}`,
};

test.each([
  ['npm pack', []],
  ['a git URL', ['--size=2x2']],
])('installed from %s, example, run and up work', { timeout: 900_000 }, async (source, size) => {
  const cwd = tempFolder({ 'package.json': '{"private": true}' });
  await run(['npm', 'install', '--no-package-lock', ...NPM_FLAGS, await SOURCES[source]()], {
    cwd,
  });
  const program = join(cwd, 'node_modules/.bin/meshlsq');
  const meshlsq = (...words) =>
    run([...(words[0] === 'up' ? WRAPPER : []), program, ...words], { cwd });

  await meshlsq('example', 'grid', ...size, '--out', 'grid');
  // The test of `docker compose up` has the 24 containers.
  await meshlsq('example', 'grid', '--size=2x2', '--out', 'small');
  const local = JSON.parse(await meshlsq('run', 'grid/topology.yaml', '--json'));
  const contained = JSON.parse(await meshlsq('up', 'small/topology.yaml', '--json', '--out', 'up'));
  expect([local.status, contained.status]).toEqual(['converged', 'converged']);
  await meshlsq('verify', 'grid/topology.yaml');
  await meshlsq('verify', 'small/topology.yaml', '--out', 'up');
});
