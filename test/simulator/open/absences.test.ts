// How long results pause for each way of going away, at default settings and in simulated time.
import { describe, expect, test } from 'vitest';
import { ringLinks } from '../../../coordinator-free-bootstrap/problems/graphs.js';
import { partition } from '../faults.js';
import type { Shape } from './problem.js';
import { Site } from './site.js';
import { type Conditions, OpenWorld } from './world.js';

const IDS = [...'abcde'];
const RING: Shape = { ids: IDS, links: ringLinks(IDS), quorum: 3 };
const CHAIN: Shape = { ...RING, links: IDS.slice(1).map((id, k) => [IDS[k], id]) };
const CHANGE_MS = 500;

/** Calls take up to a second, as real redials do. The data of c change all the time. */
class Watched extends OpenWorld {
  /** The results of c. */
  readonly seen: { atMs: number; absent: string }[] = [];

  constructor(shape = RING, conditions: Partial<Conditions> = {}) {
    const { thinkMs = 2 * CHANGE_MS } = conditions;
    super(shape, { seed: 1, mode: 'follow', peerTimeoutMs: undefined, thinkMs, ...conditions });
    if (this.conditions.mode === 'follow') this.every(CHANGE_MS, () => this.sites[2].update());
  }

  every(periodMs: number, action: () => void): void {
    this.clock.after(periodMs, () => {
      this.every(periodMs, action);
      action();
    });
  }

  override published(site: Site, result): void {
    super.published(site, result);
    if (site.id === 'c') this.seen.push({ atMs: this.clock.nowMs, absent: result.absent.join('') });
  }

  running(): this {
    expect(this.start().run(60_000, () => this.seen.length > 1)).toBe(true);
    return this;
  }

  /** The time from now to the next result that lacks just these. */
  msUntil(absent: string): number {
    const [startMs, count] = [this.clock.nowMs, this.seen.length];
    const isThere = () => this.seen.length > count && this.seen.at(-1)?.absent === absent;
    return this.run(200_000, isThere) ? this.clock.nowMs - startMs : Infinity;
  }

  longestPauseIn(spanMs: number): number {
    const [startMs, count] = [this.clock.nowMs, this.seen.length];
    this.run(spanMs);
    const times = [startMs, ...this.seen.slice(count).map(({ atMs }) => atMs), this.clock.nowMs];
    return Math.max(...times.slice(1).map((atMs, k) => atMs - times[k]));
  }

  get absences(): string[] {
    return [...new Set(this.seen.map(({ absent }) => absent))];
  }
}

describe.each([
  ['the root of a ring', RING, 0, 'a'],
  ['a relay in a chain', CHAIN, 1, 'ab'],
])('%s', (_, shape, index, absent) => {
  test.each([
    ['follow', 'kill', 5000],
    ['follow', 'vanish', 121_000],
    ['follow', 'stop', 1000],
    ['follow', 'fail', 100],
    ['calls', 'kill', 5000],
    ['calls', 'stop', 2000],
  ] as const)('under %s, after %s, is left out within %i ms and let back in', (mode, end, ms) => {
    const world = new Watched(shape, { mode }).running();
    world.sites[index][end]();
    expect(world.msUntil(absent)).toBeLessThan(ms);
    world.sites[index].start();
    expect(world.msUntil('')).toBeLessThan(4000);
  });
});

test('a quick restart and a cut link count nobody out', () => {
  const world = new Watched().running();
  const [a, b] = world.sites;
  a.kill();
  world.clock.after(2000, () => a.start());
  world.run(5000);
  for (const { cable } of b.cables) cable.cut({ blockedMs: 2000 });
  world.run(5000);
  expect(world.msUntil('')).toBeLessThan(2 * CHANGE_MS);
  expect(world.absences).toEqual(['']);
});

test('slow links and slow disks count nobody out', () => {
  const world = new Watched(CHAIN, { latencyMs: 800, diskMs: 20_000 }).start();
  world.run(120_000);
  expect(world.absences).toEqual(['']);
});

test.each(['follow', 'calls'] as const)('under %s, a minute of silence is waited out', (mode) => {
  const world = new Watched(RING, { mode }).running();
  partition(world, [world.sites[0]], 60_000);
  expect(world.longestPauseIn(65_000)).toBeGreaterThan(59_000);
  expect(world.absences).toEqual(['']);
});

test("the user's own time-out holds for a crash, and not for a clean stop", () => {
  const world = new Watched(RING, { peerTimeoutMs: 30_000 }).running();
  world.run(2000);
  world.sites[0].kill();
  expect(world.msUntil('a') / 1000).toBeCloseTo(30, 0);
  world.sites[1].stop();
  expect(world.msUntil('ab')).toBeLessThan(1000);
});

test.each(['kill', 'stop'] as const)('a single run waits the time-out after %s', (end) => {
  const world = new Watched(RING, { mode: 'once', diskMs: 1000 }).start();
  const [a] = world.sites;
  world.run(5000, () => a.session?.phase === 'idle');
  a[end]();
  expect(world.msUntil('a')).toBeGreaterThan(115_000);
  expect(world.absences).toEqual(['a']);
});

test('a single run that is killed after any frame is redone by sites that start in turn', () => {
  let [afterFrames, earlyExits] = [0, 0];
  for (; ; afterFrames++) {
    const world = new OpenWorld(CHAIN, { seed: afterFrames, mode: 'once' }).start();
    const { sites, clock } = world;
    if (!world.run(10_000, () => world.frames > afterFrames)) break;
    // The first starts that are still to come are called off.
    for (const site of sites) {
      if (site.exit) [site.ledger, earlyExits] = [undefined, earlyExits + 1];
      site.kill();
      site.exit = {};
    }
    world.run(1000);
    world.ticks.clear();
    for (const [k, site] of sites.entries()) {
      site.results.length = 0;
      site.exit = undefined;
      clock.after(4000 * ((k + afterFrames) % sites.length), () => site.start());
    }
    world.run(60_000, () => sites.every(({ exit }) => exit));
    for (const { id, exit, results, version } of sites) {
      const { tick, absent } = results.at(-1);
      expect([exit, absent]).toEqual([{ error: undefined }, []]);
      expect(world.ticks.get(tick).versions.get(id)).toBe(version);
    }
  }
  expect(afterFrames).toBeGreaterThan(50);
  expect(earlyExits).toBeGreaterThan(0);
});

test('agents that start 5 s apart, or read for a minute, are all in the first result', () => {
  const world = new Watched();
  world.sites[1].readMs = 60_000;
  for (const [k, site] of [0, 4, 1, 3, 2].map((at) => world.sites[at]).entries()) {
    world.clock.after(5000 * k, () => site.start());
  }
  expect(world.msUntil('')).toBeLessThan(72_000);
  expect(world.absences).toEqual(['']);
});

test('one that never starts is waited for 15 s', () => {
  const world = new Watched();
  expect(world.start(world.sites.slice(1)).msUntil('a')).toBeLessThan(17_000);
});

test('one that returns to a long read holds nobody up', () => {
  const world = new Watched().running();
  const [a] = world.sites;
  a.kill();
  a.readMs = 20_000;
  a.start();
  expect(world.msUntil('a')).toBeLessThan(5000);
  expect(world.longestPauseIn(20_000)).toBeLessThan(2 * CHANGE_MS);
  expect(world.msUntil('')).toBeLessThan(2 * CHANGE_MS);
});

test.each([0, 1500, 3000, 3900])(
  'of two that are killed, a relay that is back after %i ms does not wait long for the other',
  (downMs) => {
    const world = new Watched(CHAIN).running();
    const [a, b] = world.sites;
    a.kill();
    b.kill();
    world.clock.after(downMs, () => b.start());
    expect(world.msUntil('a')).toBeLessThan(9000);
  },
);

describe('beside an agent that is started again every 5 s', () => {
  test('and has a full disk, results never pause', () => {
    const world = new Watched().running();
    const [a] = world.sites;
    a.fail();
    [a.isDiskFull, a.readMs] = [true, 1000];
    world.every(5000, () => a.start());
    expect(world.longestPauseIn(30_000)).toBeLessThan(2 * CHANGE_MS);
    a.isDiskFull = false;
    expect(world.msUntil('')).toBeLessThan(7000);
  });

  test.each([300, 1100, 2500, 4900])('and is killed %i ms later, they pause once', (lifeMs) => {
    const world = new Watched().running();
    const [a] = world.sites;
    let isMended = false;
    a.kill();
    world.every(5000, () => {
      a.start();
      world.clock.after(lifeMs, () => isMended || a.kill());
    });
    expect(world.msUntil('a')).toBeLessThan(5000);
    expect(world.longestPauseIn(25_000)).toBeLessThan(2 * CHANGE_MS);
    isMended = true;
    expect(world.msUntil('')).toBeLessThan(13_000);
  });
});

test('an agent that dies in every solve cannot starve solves that outlast its restarts', () => {
  const world = new Watched(RING, { latencyMs: 400 }).running();
  const [a] = world.sites;
  world.every(100, () => {
    if (a.session && a.session.phase === undefined) a.kill();
    a.start();
  });
  world.run(120_000);
  expect(world.seen.filter(({ absent }) => absent === 'a').length).toBeGreaterThan(5);
});

test.each([
  ['vanish', 'elsewhere', ['a']],
  ['vanish', 'home', undefined],
  ['kill', 'elsewhere', undefined],
] as const)('after %s, a process at %s is a second copy of %j', (end, place, duplicated) => {
  const world = new Watched().running();
  const [a, , c] = world.sites;
  a[end]();
  a.place = place;
  a.start();
  world.run(20_000);
  for (const { results, warnings } of [a, c]) {
    expect(results.at(-1)?.duplicated).toEqual(duplicated);
    const alarms = [results.at(-1)?.notes, warnings].map((texts) => /SECOND COPY/.test(`${texts}`));
    expect(alarms).toEqual(Array(2).fill(Boolean(duplicated)));
  }
  a.stop();
  a.start();
  world.run(3000);
  expect([c.results.at(-1)?.absent, c.results.at(-1)?.duplicated]).toEqual([[], undefined]);
});

test('two copies that each hold one link give no result, and every agent says why', () => {
  const world = new Watched().running();
  const [a, b] = world.sites;
  a.kill();
  // The copy takes the first cable, and each has one that leads nowhere in place of the other's.
  const copy = new Site(world, a.plan);
  const nowhere = { cable: { dial() {}, send() {}, close() {} }, side: 0 };
  const [taken] = a.cables.splice(0, 1, nowhere);
  copy.cables.push(taken, nowhere);
  taken.cable.ends[taken.side].machine = copy;
  for (const site of [a, copy]) site.start();
  world.run(3000);
  expect(world.longestPauseIn(25_000)).toBe(25_000);
  for (const { warnings } of [a, copy, b])
    expect(warnings.at(-1)).toContain('SECOND COPY of a holds');
  copy.stop();
  expect(world.msUntil('')).toBeLessThan(2000);
});
