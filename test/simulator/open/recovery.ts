// What must hold once the faults are over: all are in, and with their latest data.
import { ok } from 'node:assert';
import { AbsenceError, InputError, PeerError } from '../../../agent/base/errors.js';
import { LONGEST_OUTAGE_MS, TIMEOUT_MS } from './storm.js';
import type { OpenWorld } from './world.js';

/** Far longer than any wait that the protocol allows, and than a few linear solves on slow links. */
const HANG_MS = 20 * TIMEOUT_MS;

/** The endings with no last result at some site that the manual allows. */
export type Excuse =
  'bad data in a single run' | 'a long outage in a single run' | 'bad data in the last tick';

const latestIn = ({ ticks, sites }: OpenWorld) =>
  Math.max(0, ...ticks.keys(), ...sites.map(({ tick }) => tick));
const haveSolved = ({ sites }: OpenWorld, tick: number) =>
  sites.every(({ results }) => results.at(-1)?.tick === tick);

function settleOnce(world: OpenWorld, hangMs: number): Excuse | undefined {
  const { sites } = world;
  ok(
    world.run(hangMs, () => sites.every(({ exit }) => exit)),
    'the agents hang',
  );
  const errors = sites.flatMap(({ exit }) => exit?.error ?? []);
  for (const { id, exit, results } of sites) {
    ok(exit?.error || results.length > 0, `${id} ended well with no result`);
  }
  if (errors.length === 0) return undefined;
  if (errors.every((error) => error instanceof AbsenceError)) {
    // It is no failure if a quorum has one result, and only those that it names as absent have none.
    const last = world.ticks.get(latestIn(world))?.result;
    const isRight = sites.every(
      ({ id, exit }) => last && (!exit?.error || last.absent?.includes(id)),
    );
    return isRight ? undefined : 'a long outage in a single run';
  }
  ok(
    sites.some(({ failedTick }) => failedTick > 0) &&
      errors.every((error) => error instanceof PeerError || error instanceof InputError),
    errors[0] as Error,
  );
  return 'bad data in a single run';
}

function settleCalls(world: OpenWorld, hangMs: number): undefined {
  const last = latestIn(world) + 2;
  for (const site of world.sites) site.hasBadData = false;
  world.allow(last);
  ok(
    world.run(hangMs, () => haveSolved(world, last)),
    'the last tick is not solved by all',
  );
}

function settleFollow(world: OpenWorld, hangMs: number): Excuse | undefined {
  const { sites } = world;
  // On slow links, an iteration may still be under way.
  const isIdle = () => sites.every(({ session }) => session?.phase === 'idle');
  for (let tries = 0; !isIdle() && tries < hangMs / TIMEOUT_MS; tries++) world.run(TIMEOUT_MS);
  const { frames } = world;
  world.run(TIMEOUT_MS / 4);
  ok(world.frames === frames, 'the agents never come to rest');
  const latest = latestIn(world);
  const final = world.ticks.get(latest);
  const isCurrent = sites.every(({ id, version }) => final?.versions.get(id) === version);
  if (haveSolved(world, latest) && isCurrent) return undefined;
  ok(
    sites.some(({ failedTick }) => failedTick > latest),
    'the last change was missed',
  );
  return 'bad data in the last tick';
}

const SETTLERS = { once: settleOnce, calls: settleCalls, follow: settleFollow };

export function settle(world: OpenWorld): Excuse | undefined {
  const { sites } = world;
  const { mode, problem, thinkMs } = world.conditions;
  world.lastTick = latestIn(world) + 1;
  world.run(
    LONGEST_OUTAGE_MS + TIMEOUT_MS + thinkMs,
    () => mode === 'once' && sites.every(({ exit }) => exit),
  );
  const excuse = SETTLERS[mode](world, HANG_MS * problem.effort);
  for (const error of sites.flatMap(({ errors }) => errors)) {
    ok(error instanceof PeerError || error instanceof InputError, error as Error);
  }
  const warnings = sites.flatMap((site) => site.warnings);
  ok(!warnings.join().includes('SECOND COPY'), 'a restart was taken for a second copy');
  return excuse;
}
