import { basename, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { tempFolder } from '../../support/temp-folder.js';
import { answerIn, attempt, docker, freshCheckout, meshlsq, run } from '../system.js';
import { containers, serviceOf } from './containers.js';

const MAX_LOG_LINES = 60;

test('`docker compose up` in a fresh checkout solves the grid, and again', {
  timeout: 900_000,
}, async () => {
  const cwd = await freshCheckout();
  const compose = (...words) => run(['docker', 'compose', ...words], { cwd });
  await attempt(['docker', 'rmi', 'localhost/meshlsq:checkout']);
  onTestFinished(() => compose('down', '--volumes'));
  const project = basename(cwd).toLowerCase();

  const answers = [];
  for (const _time of ['first', 'second']) {
    const output = await compose('up', '--no-color');
    const all = await containers(`label=com.docker.compose.project=${project}`);
    expect(
      all.map(({ State }) => [State.Status, State.ExitCode]),
      output,
    ).toEqual(Array(25).fill(['exited', 0]));
    expect(output).toMatch(/check\S* +\| .*agree.* centralised/);
    expect(output.split('\n').filter((line) => line.includes(' | ')).length).toBeLessThan(
      MAX_LOG_LINES,
    );
    expect(new Set(all.map(({ Image }) => Image)).size).toBe(1);

    for (const agent of all.filter((container) => serviceOf(container) !== 'check')) {
      const id = serviceOf(agent);
      expect(agent.Config.User).toBe('node');
      expect(Object.keys(agent.NetworkSettings.Networks)).toEqual([`${project}_default`]);
      for (const { Type, Name, Source, RW } of agent.Mounts) {
        if (Type === 'volume') expect(Name).toBe(`${project}_${id}`);
        else
          expect([Source, RW]).toEqual([
            expect.stringMatching(`grid24/(${id}/|topology.yaml)`),
            false,
          ]);
      }
    }

    const results = tempFolder();
    await docker('cp', `${await compose('ps', '--all', '--quiet', 'check')}:/out`, results);
    await meshlsq(
      'verify',
      join(cwd, 'deploy/examples/grid24/topology.yaml'),
      '--out',
      join(results, 'out'),
    );
    answers.push(answerIn(join(results, 'out'), 'a24'));
  }
  expect(answers[1]).toEqual(answers[0]);
  expect(await docker('network', 'inspect', '--format={{.Internal}}', `${project}_default`)).toBe(
    'true',
  );
});
