// Real processes that go away. The simulator and the benchmark say how soon results go on; here,
// waiting out the default time-out would fail a test.
import { describe, expect } from 'vitest';
import type { Started } from '../support/cli.js';
import { followers, linesOf } from '../support/followers.js';
import { posixTest } from '../support/platform.js';
import { until } from '../support/until.js';

const showsMean = (agent: Started, mean: number) =>
  until(() => {
    const result = linesOf(agent).at(-1);
    return Math.abs(result?.solution.intercept - mean) < 1e-9 && result;
  });

async function stopAll(...agents: Started[]): Promise<void> {
  for (const { child } of agents) child.kill('SIGTERM');
  await Promise.all(agents.map(({ exit }) => exit));
}

describe.concurrent('a quorum under --follow', () => {
  posixTest(
    'goes on after kill -9 and a clean stop, and never lets in an agent that cannot write',
    async () => {
      const site = await followers();
      const sites = [site('hub', 1), site('north', 2), site('south', 9)];
      const [hub, north, south] = sites.map(({ start }) => start());
      await showsMean(hub, 4);
      south.child.kill('SIGKILL');
      expect(await showsMean(hub, 1.5)).toMatchObject({ absent: ['south'] });

      const count = linesOf(hub).length;
      expect(await sites[2].runWithNoSpace()).toMatchObject({
        code: 2,
        stderr: expect.stringContaining('cannot write'),
      });
      const again = sites[2].start();
      await showsMean(hub, 4);
      expect(linesOf(hub).length).toBe(count + 1);

      await stopAll(north);
      expect(await showsMean(hub, 5)).toMatchObject({ absent: ['north'] });
      await stopAll(hub, again);
      expect(hub.output.stderr).toContain('lost the link to north: it has stopped');
      expect(JSON.stringify(hub.output)).not.toContain('SECOND COPY');
    },
    120_000,
  );

  posixTest(
    'says so at both copies, and in the result, when a second copy of an agent takes over',
    async () => {
      const site = await followers(['--peer-timeout', '4']);
      const [hub, real] = [site('hub', 1).start(), site('north', 3).start()];
      await showsMean(hub, 2);
      real.child.kill('SIGSTOP');
      const copy = site('north', 99).start();
      const result = await showsMean(hub, 50).finally(() => real.child.kill('SIGCONT'));
      const alarm = 'A SECOND COPY of north has taken the place of';
      expect(result).toMatchObject({
        duplicated: ['north'],
        notes: expect.arrayContaining([expect.stringContaining(alarm)]),
      });
      await until(() => [hub, real, copy].every(({ output }) => output.stderr.includes(alarm)));

      await stopAll(copy);
      expect(await showsMean(hub, 2)).not.toHaveProperty('duplicated');
      await stopAll(hub, real);
    },
    120_000,
  );
});
