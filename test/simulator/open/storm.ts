// A random network of open agents, and the faults that strike it.
import { DEFAULT_SETTINGS, type MethodName } from '../../../agent/topology/settings.js';
import type { Random } from '../../../coordinator-free-bootstrap/problems/random.js';
import { partition } from '../faults.js';
import type { OpenProblem } from './problem.js';
import type { Site } from './site.js';
import { OpenWorld } from './world.js';

const MOST_FAULTS = 6;
export const TIMEOUT_MS = 16_000;
/** Outages end both before the time-out and well after it. */
export const LONGEST_OUTAGE_MS = 3 * TIMEOUT_MS;
/** Faults that have not struck by then are called off. */
const STORM_MS = 4 * TIMEOUT_MS;

export interface Trial {
  readonly problem: OpenProblem;
  readonly method: MethodName;
  readonly mostSites: number;
  /** The storm ends after this many. */
  readonly ticks: number;
}

/** `rage` runs the storm, and gives the number of faults that struck. */
export function drawStorm(seed: number, random: Random, trial: Trial) {
  const { problem, method, mostSites, ticks } = trial;
  const below = (count: number) => Math.floor(random.uniform() * count);
  const pick = <Item>(items: readonly Item[]) => items[below(items.length)];
  const some = <Item>(items: readonly Item[]) => items.filter(() => below(2) === 0);
  // A single run that a long outage has ended meets no more faults, so it gets fewer of those.
  const outageMs = () => LONGEST_OUTAGE_MS * random.uniform() ** (mode === 'once' ? 3 : 1.5);

  // A view change takes frames as the cube of the sites, so small networks are drawn more often.
  const ids = [...'abcdef'].slice(0, 3 + Math.floor((mostSites - 2) * random.uniform() ** 2));
  const links = ids.flatMap((id, k) => {
    const parent = below(k);
    return ids
      .slice(0, k)
      .flatMap((other, j) => (j === parent || below(2) ? [[other, id] as const] : []));
  });
  // `masked` refuses a quorum, and a single run is open only with one.
  const isMasked = method === 'masked';
  const mode = (['calls', 'follow', 'calls', 'follow', 'once'] as const)[below(isMasked ? 4 : 5)];
  const majority = Math.floor(ids.length / 2) + 1;
  const needsAll = isMasked || (mode !== 'once' && below(5) === 0);
  const quorum = needsAll ? undefined : majority + Number(below(4) === 0);
  const holders = below(3) === 0 ? [ids[0], ids[1 + below(ids.length - 1)]] : undefined;
  const world = new OpenWorld(
    { ids, links, holders, quorum },
    {
      seed,
      problem,
      mode,
      settings: { ...DEFAULT_SETTINGS, ...problem.settings, method },
      latencyMs: pick([0.1, 5, 100]),
      diskMs: pick([1, 50, 400]),
      thinkMs: pick([10, 5000, 20_000]),
      peerTimeoutMs: needsAll || mode === 'once' || below(3) === 0 ? TIMEOUT_MS : undefined,
    },
  );
  const { sites, cables, clock } = world;

  // With nothing on disk, the ticks last as long as someone stays up to remember them.
  const survivor = world.keepsLedgers ? undefined : pick(sites);
  const crash = (site: Site, downMs = outageMs(), end = () => site.kill()) => {
    if (!site.session || site === survivor) return;
    end();
    clock.after(downMs, () => site.start());
  };
  const crashAgain = (site: Site, times: number) => {
    if (times === 0 || world.lastTick < Infinity) return;
    crash(site, world.pauseMs(1000));
    clock.after(1000 + world.pauseMs(5000), () => crashAgain(site, times - 1));
  };
  const strikes: ((site: Site) => void)[] = [
    () => pick(cables).cut(),
    () => pick(cables).cut({ isSilent: true, blockedMs: outageMs() }),
    () => pick(cables).damageNextFrame(),
    (site) => crash(site),
    (site) => crash(site, outageMs(), () => site[pick(['stop', 'fail', 'vanish'] as const)]()),
    (site) => crashAgain(site, 4),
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
  let struck = 0;
  for (let faults = 1 + below(MOST_FAULTS); faults > 0; faults--) {
    const [strike, afterFrames, tick] = [
      pick(strikes),
      below(3.5 * ticks * problem.effort * links.length * ids.length),
      1 + below(Math.min(4, ticks)),
    ];
    const fire = (isDue: boolean, site: Site) => {
      if (!isDue) return false;
      struck++;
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
  const rage = () => {
    world.start().run(STORM_MS, () => world.ticks.size >= ticks);
    world.onFrame = [];
    world.onFirstResult = [];
    return struck;
  };
  return { world, rage };
}
