// One seed's schedule of open agents: a problem, a storm of faults, and the recovery after it.
import { Random } from '../../../coordinator-free-bootstrap/problems/random.js';
import { withMaskLedger } from '../mask-ledger.js';
import type { ScheduleOutcome } from '../tally.js';
import { type Excuse, settle } from './recovery.js';
import { HUBER, POISSON } from './regressions.js';
import { SENSORS } from './sensors.js';
import { drawStorm, type Trial } from './storm.js';
import { SURVEY } from './survey.js';
import { SURVIVAL } from './survival.js';
import type { OpenWorld } from './world.js';

/** The most that may end with an excuse. */
export const OPEN_EXCUSED_SHARE = 0.1;

/** `share` is out of 100. Fits that take many frames get fewer seeds, sites and ticks. */
export const TRIALS = {
  sensors: { share: 62, problem: SENSORS, method: 'direct', mostSites: 6, ticks: 5 },
  iterative: { share: 4, problem: SENSORS, method: 'accelerated', mostSites: 4, ticks: 3 },
  masked: { share: 7, problem: SENSORS, method: 'masked', mostSites: 4, ticks: 3 },
  poisson: { share: 7, problem: POISSON, method: 'direct', mostSites: 4, ticks: 3 },
  'masked poisson': { share: 2, problem: POISSON, method: 'masked', mostSites: 3, ticks: 2 },
  cox: { share: 3, problem: SURVIVAL, method: 'direct', mostSites: 4, ticks: 3 },
  'masked cox': { share: 2, problem: SURVIVAL, method: 'masked', mostSites: 3, ticks: 2 },
  huber: { share: 3, problem: HUBER, method: 'direct', mostSites: 3, ticks: 2 },
  survey: { share: 8, problem: SURVEY, method: 'direct', mostSites: 4, ticks: 3 },
  'iterative survey': { share: 2, problem: SURVEY, method: 'accelerated', mostSites: 3, ticks: 2 },
} satisfies Record<string, Trial & { share: number }>;
type Name = keyof typeof TRIALS;

const LOTS = Object.entries(TRIALS).flatMap(([name, { share }]) => Array<Name>(share).fill(name));

/** Throws, naming the seed, unless every result is right, no tick has two, and the network recovers. */
export function checkOpenSchedule(
  seed: number,
  given?: Name,
): { name: Name; world: OpenWorld; strikes: number; excuse?: Excuse } {
  const random = new Random(seed);
  const lot = LOTS[Math.floor(random.uniform() * LOTS.length)];
  const name = given ?? lot;
  const { world, rage } = drawStorm(seed, random, TRIALS[name]);
  let [strikes, excuse]: [number, Excuse?] = [0];
  try {
    withMaskLedger(() => {
      strikes = rage();
      excuse = settle(world);
    });
  } catch (cause) {
    const replay = name === lot ? `; replay it with: npm run soak:open -- 1 ${seed}` : '';
    throw new Error(`seed ${seed} failed on ${name}${replay}`, { cause });
  }
  return { name, world, strikes, excuse };
}

/** What the soak adds up. */
export function soakOpenSchedule(seed: number): ScheduleOutcome {
  const { name, world, strikes, excuse } = checkOpenSchedule(seed);
  const results = [...world.ticks.values()].map(({ result }) => result);
  const counts = {
    faults: strikes,
    'right ticks': results.length,
    'ticks with agents absent': results.filter(({ absent }) => absent?.length).length,
    [`schedules of ${name}`]: 1,
  };
  return { counts, excuse };
}
