// Pose graphs through the commands, with real processes.
import { existsSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { truePose } from '../../coordinator-free-bootstrap/problems/examples/robots.js';
import { graphOf, overSites, squaresOf, transformOf } from '../agent/formats/g2o/support.js';
import { startCli } from '../support/cli.js';
import { commandsIn } from '../support/commands.js';
import { posixTest } from '../support/platform.js';
import { until } from '../support/until.js';

const numbersOf = (line: string) => line.split(' ').slice(1).map(Number);

test("the guide's example finds the robots' true paths", async () => {
  const { run, linesOf } = commandsIn();
  await run('example robots --out .');
  await run('init red/path.g2o green/path.g2o blue/path.g2o --out map');
  expect(await run('check map/topology.yaml')).toMatch(/green +104 +8\n.*the lowest id/s);
  await run('run map/topology.yaml --out out --standard-errors');
  expect(await run('verify map/topology.yaml --out out')).toContain('is an optimum');
  const vertices = linesOf('out/solution.g2o').map(numbersOf);
  expect(vertices).toHaveLength(300);
  for (const [id, x, y] of vertices) {
    const [trueX, trueY] = truePose(Math.floor(id / 1000) - 1, (id % 1000) / 100);
    expect(Math.hypot(x - trueX, y - trueY)).toBeLessThan(1.5);
  }
  expect(linesOf('out/red/solution.g2o')).toEqual(linesOf('out/solution.g2o').slice(0, 100));
  expect(linesOf('out/points.csv')[0]).toMatch(/^id,x,y,theta,fixed,xStandardError,/);
});

test.each(['', ' --in-order'])(
  'split%s keeps every edge, and solution.g2o has the χ² of the result',
  async (flag) => {
    const { edges, lines } = graphOf(3, { count: 30 });
    const { run, linesOf } = commandsIn({ 'map.g2o': lines.toReversed().join('\r\n') });
    await run(`split map.g2o --rows 3${flag} --out .`);
    const parts = ['a1', 'a2', 'a3'].map((id) => linesOf(`${id}/network.g2o`));
    expect(parts.flat().sort()).toEqual(lines.toSorted());
    if (flag) {
      const reached = parts.map((part) =>
        part.map((line) => Math.max(...numbersOf(line).slice(0, 2))),
      );
      expect(Math.max(...reached[0])).toBeLessThanOrEqual(Math.min(...reached[1]));
    }
    const { chiSquared } = JSON.parse(await run('run topology.yaml --out out --json'));
    const poses = linesOf('out/solution.g2o').map((line) => {
      const [, x, y, z, qx, qy, qz, qw] = numbersOf(line);
      const factor = (2 * Math.acos(qw)) / Math.hypot(qx, qy, qz) || 0;
      return transformOf([x, y, z, factor * qx, factor * qy, factor * qz]);
    });
    expect(squaresOf(edges, poses).reduce((a, b) => a + b)).toBeCloseTo(chiSquared, 6);
  },
);

test("verify follows Huber's weights, and fails once an edge has changed", async () => {
  const { a, b, c } = overSites(graphOf(2, { noise: 0.3 }).lines);
  const { cwd, run } = commandsIn({ 'a.g2o': [...a, ...b].join('\n'), 'c.g2o': c.join('\n') });
  await run('init a.g2o c.g2o --loss huber --standard-errors --out .');
  await run('run topology.yaml --out out');
  expect(await run('verify topology.yaml --out out')).toMatch(
    /scale .* ok\n +standard errors .* ok/,
  );
  writeFileSync(join(cwd, 'c.g2o'), [...c, c[0]].join('\n'));
  await run('verify topology.yaml --out out', 1);
});

test('auto stops at a cut that is too wide for direct, and says how to cut', async () => {
  const edge = (from, to) => `EDGE_SE2 ${from} ${to} ${to - from} 0 0 1 0 0 1 0 1`;
  const edges = (reach) => Array.from({ length: 2000 }, (_, k) => edge(k, k + reach)).join('\n');
  const { run } = commandsIn({ 'odometry.g2o': edges(1), 'closures.g2o': edges(2) });
  await run('init odometry.g2o closures.g2o --out .');
  expect(await run('check topology.yaml')).toContain('Then the run stops');
  expect(await run('run topology.yaml --out out', 2)).toMatch(/too wide.*without --in-order/);
});

posixTest('run --follow takes new poses and loop closures as the files grow', async () => {
  const { edges, lines } = graphOf(2, { count: 30 });
  const { a, b, c } = overSites(lines);
  const { cwd, run, linesOf } = commandsIn({ 'a.g2o': a.join('\n'), 'b.g2o': b.join('\n') });
  await run('init a.g2o b.g2o --out .');
  const following = startCli(['run', 'topology.yaml', '--out', 'out', '--follow', '--json'], {
    cwd,
  });
  const poseCount = () =>
    existsSync(join(cwd, 'out/solution.g2o')) ? linesOf('out/solution.g2o').length : 0;
  await until(() => poseCount() > 0);
  expect(poseCount()).toBeLessThan(30);
  writeFileSync(join(cwd, 'b.new'), [...b, ...c].join('\n'));
  renameSync(join(cwd, 'b.new'), join(cwd, 'b.g2o'));
  await until(() => poseCount() === 30);
  following.child.kill('SIGTERM');
  const last = JSON.parse((await following.exit).stdout.trim().split('\n').at(-1));
  const poses = linesOf('out/solution.g2o').map((line) => transformOf(numbersOf(line).slice(1)));
  const fresh = JSON.parse(await run('run topology.yaml --out fresh --json'));
  expect(last.chiSquared).toBeCloseTo(fresh.chiSquared, 6);
  expect(squaresOf(edges, poses).reduce((x, y) => x + y)).toBeCloseTo(fresh.chiSquared, 6);
});

test('a run replaces no input, and removes the solution.g2o of an earlier one', async () => {
  const { cwd, run } = commandsIn({ 'solution.g2o': graphOf(2).lines.join('\n') });
  await run('init solution.g2o --out .');
  expect(await run('run topology.yaml --out .', 2)).toContain(
    "the results' solution.g2o would replace",
  );
  await run('run topology.yaml --out out');
  expect(existsSync(join(cwd, 'out/solution.g2o'))).toBe(true);
  await run('example five --out five');
  await run('run five/topology.yaml --out out');
  expect(existsSync(join(cwd, 'out/solution.g2o'))).toBe(false);
});

test.each([
  ['split flat.g2o --columns 2', '--columns is not for a g2o file'],
  ['split empty.g2o', 'empty.g2o has no observations to cut'],
  ['init flat.g2o --sigma 2', '--sigma is not for a g2o file'],
  ['init flat.g2o rows.csv', 'rows.csv is no g2o file'],
  ['init flat.g2o ./flat.g2o', 'is the same file as flat.g2o'],
  ['init flat.g2o solid.g2o', 'flat.g2o has 2D poses, but agent solid has 3D poses'],
])('%s is refused', async (line, message) => {
  const [flat, solid] = [2, 3].map((dimension) => graphOf(dimension).lines.join('\n'));
  const { run } = commandsIn({ 'flat.g2o': flat, 'solid.g2o': solid, 'empty.g2o': '' });
  expect(await run(`${line} --out out`, 2)).toContain(message);
});
