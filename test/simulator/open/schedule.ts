import { ok } from 'node:assert';
import { InputError, PeerError } from '../../../agent/base/errors.js';
import { DEFAULT_SETTINGS } from '../../../agent/topology/settings.js';
import { Random } from '../../../coordinator-free-bootstrap/problems/random.js';
import { partition } from '../faults.js';
import type { OpenProblem } from './problem.js';
import { SENSORS } from './sensors.js';
import type { Site } from './site.js';
import { OpenWorld } from './world.js';

const MOST_FAULTS = 6;
const TIMEOUT_MS = 16_000;
/** Outages end both before the time-out and well after it. */
const LONGEST_OUTAGE_MS = 3 * TIMEOUT_MS;
/** Faults that have not struck by then, or by this many ticks, are called off. */
const STORM = { ms: 4 * TIMEOUT_MS, ticks: 7 };
/** Far longer than any wait that the protocol allows, and than a few linear solves on slow links. */
const HANG_MS = 20 * TIMEOUT_MS;

function drawSchedule(seed: number, problem: OpenProblem) {
  const random = new Random(seed);
  const below = (count: number) => Math.floor(random.uniform() * count);
  const pick = <Item>(items: readonly Item[]) => items[below(items.length)];
  const some = <Item>(items: readonly Item[]) => items.filter(() => below(2) === 0);
  const outageMs = () => LONGEST_OUTAGE_MS * random.uniform() ** 1.5;

  const ids = [...'abcdef'].slice(0, 3 + below(4));
  const links = ids.flatMap((id, k) => {
    const parent = below(k);
    return ids
      .slice(0, k)
      .flatMap((other, j) => (j === parent || below(2) ? [[other, id] as const] : []));
  });
  const mode = pick(['calls', 'calls', 'follow', 'follow', 'once'] as const);
  const majority = Math.floor(ids.length / 2) + 1;
  const quorum = mode !== 'once' && below(5) === 0 ? undefined : majority + Number(below(4) === 0);
  const holders = below(3) === 0 ? [ids[0], ids[1 + below(ids.length - 1)]] : undefined;
  const method = below(16) === 0 ? 'accelerated' : 'direct';
  const world = new OpenWorld(
    { ids, links, holders, quorum },
    {
      seed,
      problem,
      mode,
      settings: { ...DEFAULT_SETTINGS, method },
      latencyMs: pick([0.1, 5, 100]),
      diskMs: pick([1, 50, 400]),
      thinkMs: pick([10, 5000, 20_000]),
      peerTimeoutMs: TIMEOUT_MS,
    },
  );
  const { sites, cables, clock } = world;

  // With nothing on disk, the ticks last as long as someone stays up to remember them.
  const survivor = world.keepsLedgers ? undefined : pick(sites);
  const crash = (site: Site, downMs = outageMs()) => {
    if (!site.session || site === survivor) return;
    site.kill();
    clock.after(downMs, () => site.start());
  };
  const strikes: ((site: Site) => void)[] = [
    () => pick(cables).cut(),
    () => pick(cables).cut({ isSilent: true, blockedMs: outageMs() }),
    () => pick(cables).damageNextFrame(),
    (site) => crash(site),
    (site) => partition(world, [site], outageMs()),
    (site) => partition(world, [site, ...some(sites)], outageMs()),
    () => {
      for (const site of some(sites)) crash(site);
    },
    // Those who know of a result are cut off, and those who were prepared for it forget.
    (site) => {
      partition(world, [site], LONGEST_OUTAGE_MS);
      for (const other of sites) if (other !== site) crash(other, 100);
    },
    (site) => {
      if (mode === 'follow' && below(2)) site.update(true);
      else site.hasBadData = true;
    },
    (site) => {
      site.tick += Number(mode === 'calls') * (1 + below(3));
    },
  ];
  const struck = { count: 0 };
  for (let faults = 1 + below(MOST_FAULTS); faults > 0; faults--) {
    const [strike, afterFrames, tick] = [
      pick(strikes),
      below(25 * problem.effort * links.length * ids.length),
      1 + below(4),
    ];
    const fire = (isDue: boolean, site: Site) => {
      if (!isDue) return false;
      struck.count++;
      strike(site);
      return true;
    };
    if (below(3) > 0) world.onFrame.push(() => fire(world.frames > afterFrames / 3, pick(sites)));
    else
      world.onFirstResult.push((site) => fire(world.ticks.size >= tick || mode === 'once', site));
  }
  const update = () => {
    if (world.lastTick < Infinity) return;
    for (const site of [pick(sites), ...some(sites)])
      clock.after(world.pauseMs(20), () => site.update());
    clock.after(world.pauseMs(3 * world.conditions.thinkMs), update);
  };
  if (mode === 'follow') clock.after(1000, update);
  return { world, struck };
}

/** Once the faults are over, all are in, and with their latest data. */
function settle(world: OpenWorld): void {
  const { sites, conditions } = world;
  const hangMs = HANG_MS * conditions.problem.effort;
  const hasSolved = (tick: number) => sites.every(({ results }) => results.at(-1)?.tick === tick);
  const latest = () => Math.max(0, ...world.ticks.keys(), ...sites.map(({ tick }) => tick));
  world.lastTick = latest() + 1;
  world.run(
    LONGEST_OUTAGE_MS + TIMEOUT_MS + conditions.thinkMs,
    () => conditions.mode === 'once' && sites.every(({ exit }) => exit),
  );
  if (conditions.mode === 'once') {
    ok(
      world.run(hangMs, () => sites.every(({ exit }) => exit)),
      'the agents hang',
    );
    for (const { exit, results } of sites) {
      ok(
        exit?.error
          ? exit.error instanceof PeerError || exit.error instanceof InputError
          : results.length > 0,
        exit?.error as Error,
      );
    }
  } else if (conditions.mode === 'calls') {
    const last = latest() + 2;
    for (const site of sites) site.hasBadData = false;
    world.allow(last);
    ok(
      world.run(hangMs, () => hasSolved(last)),
      'the last tick is not solved by all',
    );
  } else {
    // On slow links, an iteration may still be under way.
    const isIdle = () => sites.every(({ session }) => session?.phase === 'idle');
    for (let tries = 0; !isIdle() && tries < hangMs / TIMEOUT_MS; tries++) world.run(TIMEOUT_MS);
    const final = world.ticks.get(latest());
    // Only a solve that failed excuses a change from being in the last result.
    const isExcused = sites.some(({ failedTick }) => failedTick > latest());
    const isCurrent = sites.every(({ id, version }) => final?.versions.get(id) === version);
    ok(isExcused || (hasSolved(latest()) && isCurrent), 'the last change was missed');
    const { frames } = world;
    world.run(TIMEOUT_MS / 4);
    ok(world.frames === frames, 'the agents never come to rest');
  }
  for (const error of sites.flatMap(({ errors }) => errors)) {
    ok(error instanceof PeerError || error instanceof InputError, error as Error);
  }
}

/** Throws, naming the seed, unless every result is right, no tick has two, and the network recovers. */
export function checkOpenSchedule(
  seed: number,
  problem = SENSORS,
): { world: OpenWorld; strikes: number } {
  const { world, struck } = drawSchedule(seed, problem);
  try {
    world.start().run(STORM.ms, () => world.ticks.size >= STORM.ticks);
    world.onFrame = [];
    world.onFirstResult = [];
    settle(world);
  } catch (cause) {
    throw new Error(`seed ${seed} failed; replay it with: npm run soak:open -- 1 ${seed}`, {
      cause,
    });
  }
  return { world, strikes: struck.count };
}
