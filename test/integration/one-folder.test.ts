// PAIRS=200 makes this the long trial.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runCli, startCli } from '../support/cli.js';
import { tempFolder } from '../support/temp-folder.js';
import { until } from '../support/until.js';
import { resultOf } from './mixed-problem.js';

const PAIRS = Number(process.env.PAIRS ?? 3);

/** Two agents read x. The topologies are alike, so nothing but the answer tells the runs apart. */
function meanOf(reading: number) {
  const blocks = [{ file: 'x.csv', columns: ['x'], rhs: { column: 'y' } }];
  const agents = { a: { blocks }, b: { blocks } };
  const topology = JSON.stringify({ version: 1, name: 'mean', links: [['a', 'b']], agents });
  return join(tempFolder({ 't.json': topology, 'x.csv': `x,y\n1,${reading}\n` }), 't.json');
}

test(
  'runs at once on one folder each give their own answer, or a refusal',
  async () => {
    const out = tempFolder();
    const files = [meanOf(0), meanOf(1)];
    for (let pair = 0; pair < PAIRS; pair++) {
      const exits = await Promise.all(
        files.map((file) => runCli(['run', file, '--out', out, '--json'])),
      );
      for (const [reading, { code, stdout, stderr }] of exits.entries()) {
        if (code === 0) expect(JSON.parse(stdout).solution.x).toBeCloseTo(reading, 9);
        else expect([code, stderr]).toEqual([2, expect.stringContaining('another run is writing')]);
      }
      expect(exits.map(({ code }) => code)).toContain(0);
      expect(resultOf(out, 'a').solution.x).toBeCloseTo(resultOf(out, 'b').solution.x, 9);
      expect(readdirSync(out).sort()).toEqual(['a', 'b', 'solution.csv']);
    }
  },
  20_000 * PAIRS,
);

test('a run holds its folder until it ends, even by kill -9', async () => {
  const [file, out] = [meanOf(1), tempFolder()];
  const endless = ['--method=admm', '--tolerance=0', '--max-rounds=1e9'];
  const first = startCli(['run', file, '--out', out, ...endless]);
  await until(() => first.output.stderr.includes('connected, and solving'));
  const second = await runCli(['run', file, '--out', out]);
  expect(second).toMatchObject({ code: 2, stderr: expect.stringContaining(`${first.child.pid}`) });
  first.child.kill('SIGKILL');
  await first.exit;
  expect(await runCli(['run', file, '--out', out])).toMatchObject({ code: 0 });
});
