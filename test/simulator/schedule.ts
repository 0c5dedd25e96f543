import { deepStrictEqual, ok } from 'node:assert';
import { PeerError } from '../../agent/base/errors.js';
import { drawConditions, drawMoment, drawsOf } from './draws.js';
import { crash, MISHAPS, partition, terminate } from './faults.js';
import { withMaskLedger } from './mask-ledger.js';
import type { Reference } from './references.js';
import { checkRerun } from './rerun.js';
import { resultsOf } from './simulate.js';
import type { ScheduleOutcome } from './tally.js';
import { type Fault, World } from './world.js';

/** The share of schedules that may be excused, for a checkpoint lost as the others were leaving. */
export const EXCUSED_SHARE = 0.07;

/** It has no factor in common with the number of problems, so that each of them is rerun. */
const RERUN_EVERY = 4;
const MOST_FAULTS = 6;
/** All the outages of one schedule together stay under the peer time-out. */
const LONGEST_OUTAGE_MS = 8000;

/** The faults of one seed. `damage` counts the frames that they damage, each worth one refusal. */
function drawSchedule(seed: number, { scenario, frames }: Reference) {
  const draws = drawsOf(seed);
  const { uniform, below, pick, some } = draws;
  const outageMs = () => LONGEST_OUTAGE_MS * uniform() ** 4;
  const ids = scenario.agents.map(({ plan }) => plan.spec.id);
  const withoutCheckpoints = below(8) === 0 ? some(ids) : [];
  const damage = { frames: 0 };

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
      damage.frames++;
      pick(world.cables).damageNextFrame();
    },
    (world) => {
      const machine = pick(world.machines);
      crash(world, machine, outageMs(), () => {
        pick(Object.values(MISHAPS))(world, machine);
        machine.loseState();
      });
    },
  ];
  const events = Array.from({ length: 1 + below(MOST_FAULTS) }, (): Fault => {
    return { ...drawMoment(draws, frames, ids.length), strike: pick(strikes) };
  });
  const conditions = drawConditions(draws);
  return { damage, faults: { seed, events, withoutCheckpoints, ...conditions } };
}

/** Faults that the run must outlast, with the same bits. Gives an excuse if it took a second try. */
function checkFaults(seed: number, reference: Reference): { world: World; excuse?: string } {
  const { damage, faults } = drawSchedule(seed, reference);
  const world = new World(reference.scenario, faults);
  const failures = world.run().machines.filter(({ exit }) => exit?.error);
  // An agent that loses its checkpoint after it has said that it has finished may be left behind.
  // It must say so, and doing what it says must work.
  const isExcused =
    world.hasLateLoss && failures.length > 0 && failures.length < world.machines.length;
  if (isExcused) {
    for (const { exit } of failures) ok(exit?.error instanceof PeerError, exit?.error as Error);
    for (const [k, { result }] of world.machines.entries()) {
      if (result) deepStrictEqual(result, reference.results[k]);
    }
    world.calm().run();
  }
  deepStrictEqual(resultsOf(world), reference.results);
  ok(world.machines.reduce((sum, { refusals }) => sum + refusals, 0) <= damage.frames, 'a refusal');
  return { world, excuse: isExcused ? 'a checkpoint lost as the others left' : undefined };
}

/**
 * Puts one problem through a seed's faults, and for some seeds through kills and reruns too. Throws,
 * naming the seed, unless all ends as the undisturbed run does, with no mask reused.
 */
export function checkSchedule(seed: number, references: readonly Reference[]): ScheduleOutcome {
  const reference = references[seed % references.length];
  let outcome: ScheduleOutcome;
  try {
    withMaskLedger(() => {
      const { world, excuse } = checkFaults(seed, reference);
      outcome = { counts: { faults: world.strikes }, excuse };
    });
    if (seed % RERUN_EVERY === 0) {
      withMaskLedger(() => Object.assign(outcome.counts, checkRerun(seed, reference)));
    }
  } catch (cause) {
    throw new Error(`seed ${seed} failed; replay it with: npm run soak -- 1 ${seed}`, { cause });
  }
  return outcome;
}
