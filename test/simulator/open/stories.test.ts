// The promises of open agents that random schedules cannot hold them to, one story each.
import { expect, test } from 'vitest';
import { TickError } from '../../../agent/base/errors.js';
import { decodeFrame } from '../../../agent/network/frames.js';
import { LATECOMER_MS } from '../../../agent/network/limits.js';
import { DEFAULT_SETTINGS } from '../../../agent/topology/settings.js';
import { ringLinks } from '../../../coordinator-free-bootstrap/problems/graphs.js';
import { partition } from '../faults.js';
import type { OpenProblem, Shape } from './problem.js';
import { HUBER, POISSON } from './regressions.js';
import { SENSORS } from './sensors.js';
import { type Conditions, OpenWorld } from './world.js';

const IDS = [...'abcde'];
const TIMEOUT_MS = 20_000;
/** Its root is a, and its radius 2. */
const RING: Shape = { ids: IDS, links: ringLinks(IDS), quorum: 3 };

function solve(world: OpenWorld, tick: number, sites = world.sites) {
  world.allow(tick);
  const isOver = () =>
    sites.every(
      (site) => site.isHeldBack || (world.conditions.mode === 'follow' && site.results.length > 0),
    );
  expect(world.run(5 * TIMEOUT_MS, isOver)).toBe(true);
  return world.ticks.get(tick)?.result;
}

function opened(shape = RING, conditions: Partial<Conditions> = {}) {
  const world = new OpenWorld(shape, conditions).start();
  solve(world, 1);
  return world;
}

const errorsIn = ({ sites }: OpenWorld) => sites.flatMap(({ errors }) => errors);

test('a solve in the steady state takes 4 × the radius in hops, and four frames to a tree link', () => {
  const world = opened(RING, { latencyMs: 100 });
  const [startMs, frames] = [world.clock.nowMs, world.frames];
  expect(solve(world, 2)?.sequentialHops).toBe(8);
  expect(world.clock.nowMs - startMs).toBeCloseTo(800);
  expect(world.frames - frames).toBe(4 * 4);
});

test('a cut link costs neither the tick nor a bit', () => {
  const calm = solve(opened(), 2);
  for (let afterFrames = 1; afterFrames < 16; afterFrames++) {
    const world = opened();
    const at = world.frames + afterFrames;
    world.onFrame.push(
      () => world.frames >= at && Boolean(world.cables.map((cable) => cable.cut())),
    );
    solve(world, 2);
    expect(world.sites.find(({ id }) => id === calm?.agents[0].id)?.results[1]).toEqual(calm);
  }
});

test.each(IDS)('%s, dead since the last tick, costs the next a time-out and no more', (id) => {
  const world = opened({ ...RING, holders: ['a', 'c'] });
  world.sites[IDS.indexOf(id)].kill();
  const rest = world.sites.filter((site) => site.id !== id);
  const undetermined = expect.arrayContaining(
    'ac'.includes(id) ? ['shared-a', 'shared-c'] : [`own-${id}`],
  );
  expect(solve(world, 2, rest)).toMatchObject({ absent: [id], undetermined, unique: false });
  const startMs = world.clock.nowMs;
  solve(world, 3, rest);
  expect(world.clock.nowMs - startMs).toBeLessThan(100);
  expect(errorsIn(world)).toEqual([]);
});

test('the root may die in the middle of an iteration', () => {
  const world = opened(RING, { settings: { ...DEFAULT_SETTINGS, method: 'accelerated' } });
  const at = world.frames + 60;
  world.onFrame.push(() => world.frames >= at && !world.sites[0].kill());
  expect(solve(world, 2, world.sites.slice(1))?.absent).toEqual(['a']);
});

test('a tick that the root may have finished alone is lost, and the others say so', () => {
  const world = opened();
  const [root, ...rest] = world.sites;
  world.onFirstResult.push(() => !partition(world, [root], Infinity));
  expect(solve(world, 2, rest)?.absent).toEqual([]);
  for (const { errors } of rest) expect(errors).toEqual([expect.any(TickError)]);
  expect(solve(world, 3, rest)?.absent).toEqual(['a']);
});

const GUARDED: OpenProblem = {
  ...SENSORS,
  topologyOf: (shape) => ({ ...SENSORS.topologyOf(shape), privacy: { minRows: 3 } }),
};

test.each([
  ['a Poisson fit', POISSON],
  ["Huber's fit", HUBER],
  ['a linear fit after a check of privacy', GUARDED],
])('only a crash in the last sweep of %s costs the tick', (_, problem) => {
  const shape = { ids: [...'abc'], links: ringLinks([...'abc']), quorum: 2 };
  const settings = { ...DEFAULT_SETTINGS, ...problem.settings };
  const calm = opened(shape, { problem, settings });
  const before = calm.frames;
  solve(calm, 2);
  // A sweep is two frames up and two down. The root dies as the one before the last turns round.
  const isLostAt = (framesLeft: number) => {
    const world = opened(shape, { problem, settings });
    const [root, ...rest] = world.sites;
    world.onFrame.push(() => world.frames >= calm.frames - framesLeft && !root.kill());
    solve(world, 2, rest);
    return rest.some(({ errors }) => errors[0] instanceof TickError);
  };
  const half = Math.floor((calm.frames - before) / 2);
  expect([half, 7, 3].map(isLostAt)).toEqual([false, false, true]);
});

test('an agent that returns at any moment of a solve costs nobody that tick', () => {
  for (let delayMs = 0; delayMs < 1200; delayMs += 100) {
    const world = opened(RING, { latencyMs: 100 });
    const [root, ...rest] = world.sites;
    root.kill();
    solve(world, 2, rest);
    root.tick = 3;
    world.clock.after(delayMs, () => root.start());
    expect(solve(world, 3, rest)).toBeDefined();
    expect(rest.flatMap(({ errors }) => errors)).toEqual([]);
    world.run(2000);
    expect(solve(world, 4)?.absent).toEqual([]);
  }
});

test('one that returns beside one that does not, does not wait for it again', () => {
  const world = opened(RING, { mode: 'follow' });
  const [a, b] = world.sites;
  a.kill();
  b.kill();
  world.run(2 * TIMEOUT_MS);
  a.start();
  world.run(2 * LATECOMER_MS);
  expect([...world.ticks.values()].map(({ result }) => result.absent)).toEqual([
    [],
    ['a', 'b'],
    ['b'],
  ]);
});

test('a link that stays down is gone round, but only with a quorum', () => {
  const [lenient, strict] = [opened(), opened({ ...RING, quorum: undefined })];
  for (const world of [lenient, strict]) world.cables[0].cut({ blockedMs: 10 * TIMEOUT_MS });
  expect(solve(lenient, 2)?.absent).toEqual([]);
  expect(solve(strict, 2)).toBeUndefined();
  expect(errorsIn(strict)).toEqual(Array(5).fill(expect.objectContaining({ exitCode: 4 })));
});

test('a link that connects but carries no solve is given up on too', () => {
  const world = opened();
  const [cable] = world.cables;
  const send = cable.send.bind(cable);
  let isClogged = false;
  cable.send = (side, frame) => {
    const { type } = decodeFrame(frame);
    if (type === 'resume') isClogged = false;
    if (type === 'data' && !isClogged) world.clock.after(3000, () => cable.cut());
    isClogged ||= type === 'data';
    if (!isClogged) send(side, frame);
  };
  expect(solve(world, 2)?.absent).toEqual([]);
});

test('a side with no quorum waits under --follow, and is in the next solve', () => {
  const world = opened(RING, { mode: 'follow' });
  const [a, b, c] = world.sites;
  partition(world, [a, b], 3 * TIMEOUT_MS);
  for (const site of [a, c]) site.update();
  world.run(4 * TIMEOUT_MS);
  expect(a.results.map(({ tick }) => tick)).toEqual([1, 3]);
  expect(c.results.map(({ absent }) => absent)).toEqual([[], ['a', 'b'], []]);
  expect(String(a.errors[0])).toContain('the quorum is 3');
});

test('the change after a failed tick is solved, even if its own solve is cut short', () => {
  const world = opened({ ...RING, quorum: undefined }, { mode: 'follow' });
  const [a, b] = world.sites;
  a.hasBadData = true;
  a.update();
  world.run(2000);
  partition(world, [b], 2 * TIMEOUT_MS);
  for (const site of world.sites) site.update();
  world.run(4 * TIMEOUT_MS);
  for (const { results } of world.sites) expect(results.map(({ tick }) => tick)).toEqual([1, 3]);
});
