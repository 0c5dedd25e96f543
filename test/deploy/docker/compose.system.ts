import { existsSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { tempFolder } from '../../support/temp-folder.js';
import { attempt, docker, example, meshlsq } from '../system.js';
import { COMPOSE_FLAGS } from './containers.js';

test('the files of `deploy compose` fail when an agent does, and make no missing path', {
  timeout: 600_000,
}, async () => {
  const problem = join(tempFolder(), 'at 12:30');
  renameSync(dirname(await example('grid', '--size=1x2')), problem);
  const [topology, data] = [join(problem, 'topology.yaml'), join(problem, 'a1/own.mtx')];
  const cwd = tempFolder();
  await meshlsq('deploy', 'compose', topology, '--out', cwd, ...COMPOSE_FLAGS);
  const compose = async (...words) => {
    const { code, stdout, stderr } = await attempt(['docker', 'compose', ...words], { cwd });
    return [code, stdout + stderr];
  };
  const down = () => compose('down');
  onTestFinished(down);

  expect(await compose('up')).toEqual([0, expect.anything()]);
  await meshlsq('verify', topology, '--out', join(cwd, 'out'));

  writeFileSync(data, 'not a matrix');
  // Compose names the failure that it sees first: that of a1, or that of a2, which a1 stops.
  const failed = expect.stringMatching(/(successfully: exit|exited with code) [24]/);
  expect(await compose('up', '--no-build')).toEqual([1, failed]);
  const a1 = (await compose('ps', '--all', '--quiet', 'a1'))[1].trim();
  expect(await docker('wait', a1)).toBe('2');
  expect((await attempt(['docker', 'logs', a1])).stderr).toContain('own.mtx, line 1');

  for (const path of [join(cwd, 'out/a1'), data]) {
    await down();
    renameSync(path, `${path}.away`);
    const refused = expect.stringContaining(`does not exist: ${path}`);
    expect(await compose('up', '--no-build')).toEqual([1, refused]);
    expect(existsSync(path)).toBe(false);
    renameSync(`${path}.away`, path);
  }
});
