import { deepStrictEqual, ok } from 'node:assert';
import { PeerError } from '../../agent/base/errors.js';
import type { Result } from '../../agent/result/result.js';
import { Random } from '../../coordinator-free-bootstrap/problems/random.js';
import { crash, MISHAPS, partition, terminate } from './faults.js';
import { withMaskLedger } from './mask-ledger.js';
import { smallScenarios } from './scenarios.js';
import { resultsOf } from './simulate.js';
import { type Fault, type Scenario, World } from './world.js';

interface Reference {
  readonly scenario: Scenario;
  readonly results: readonly Result[];
  /** The solver's frames in the undisturbed run. */
  readonly frames: number;
}

const MOST_FAULTS = 6;
/** All the outages of one schedule together stay under the peer time-out. */
const LONGEST_OUTAGE_MS = 8000;

export async function undisturbedRuns(): Promise<Reference[]> {
  return (await smallScenarios()).map((scenario) => {
    const results = resultsOf(new World(scenario).run());
    return { scenario, results, frames: results.reduce((sum, next) => sum + next.messages, 0) };
  });
}

/** The faults of one seed, and which departures from the undisturbed run they allow. */
function drawSchedule(seed: number, { scenario, frames }: Reference) {
  const random = new Random(seed);
  const below = (count: number) => Math.floor(random.uniform() * count);
  const pick = <Item>(items: readonly Item[]) => items[below(items.length)];
  const some = <Item>(items: readonly Item[]) => items.filter(() => below(2) === 0);
  const outageMs = () => LONGEST_OUTAGE_MS * random.uniform() ** 4;
  const ids = scenario.agents.map(({ plan }) => plan.spec.id);
  const withoutCheckpoints = below(8) === 0 ? some(ids) : [];
  const excuses = { damagedFrame: false };

  const strikes: ((world: World) => void)[] = [
    (world) => pick(world.cables).cut(),
    (world) => pick(world.cables).cut({ isSilent: true }),
    (world) => partition(world, some(world.machines), 2 * outageMs()),
    (world) => crash(world, pick(world.machines), outageMs()),
    (world) => terminate(world, pick(world.machines), outageMs()),
    (world) => {
      for (const machine of pick([world.machines, some(world.machines)])) {
        crash(world, machine, outageMs());
      }
    },
    (world) => {
      excuses.damagedFrame = true;
      pick(world.cables).damageNextFrame();
    },
    (world) => {
      const machine = pick(world.machines);
      crash(world, machine, outageMs(), () => {
        pick(Object.values(MISHAPS))(world, machine);
        world.lostState();
      });
    },
  ];
  const events = Array.from({ length: 1 + below(MOST_FAULTS) }, (): Fault => {
    const moment = pick(['setup', 'rounds', 'ending']);
    const isLate = moment === 'ending';
    const strike = pick(strikes);
    return {
      afterFrames: below(moment === 'rounds' ? 0.8 * frames : 8 * ids.length),
      sinceSolved: isLate,
      strike,
    };
  });
  // Small windows make the senders pause, which the real ones do only after thousands of rounds.
  const window = { frames: pick([2, 16, 8192, 8192]), bytes: pick([2000, 1e9, 1e9]) };
  const conditions = { latencyMs: pick([0.1, 5, 30]), diskMs: pick([1, 50, 400]), window };
  return { excuses, faults: { seed, events, withoutCheckpoints, ...conditions } };
}

/** Throws, naming the seed, unless the disturbed run ends as the undisturbed one, with no mask reused. */
export function checkSchedule(seed: number, references: readonly Reference[]): World {
  const reference = references[seed % references.length];
  const { excuses, faults } = drawSchedule(seed, reference);
  const world = new World(reference.scenario, faults);
  try {
    withMaskLedger(() => {
      const failures = world.run().machines.filter(({ exit }) => exit?.error);
      // An agent that loses its checkpoint once others can finish without it is left behind. It must
      // say so, and doing what it says must work.
      if (world.hasLateLoss && failures.length > 0) {
        for (const { exit } of failures) ok(exit?.error instanceof PeerError, exit?.error as Error);
        for (const [k, { result }] of world.machines.entries()) {
          if (result) deepStrictEqual(result, reference.results[k]);
        }
        world.calm().run();
      }
    });
    deepStrictEqual(resultsOf(world), reference.results);
    ok(excuses.damagedFrame || world.machines.every(({ refusals }) => refusals === 0), 'a refusal');
  } catch (cause) {
    throw new Error(`seed ${seed} failed; replay it with: npm run soak -- 1 ${seed}`, { cause });
  }
  return world;
}
