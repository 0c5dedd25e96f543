// After kills at any moment, the same command at every site gives today's answer at the first try.
import { deepStrictEqual } from 'node:assert';
import { drawConditions, drawMoment, drawsOf } from './draws.js';
import type { Reference } from './references.js';
import { resultsOf } from './simulate.js';
import { World } from './world.js';

/** Sites start again in any order, up to this long after a kill: well within the time-out. */
const LATEST_RERUN_MS = 60_000;
/** By then the survivors have heard of a death. */
const EARLIEST_RERUN_MS = 2000;

/** Gives the command once at each site. A survivor that is not about to leave is part of it already. */
export function rerunEverywhere({ machines, clock }: World, pauseMs: () => number): void {
  for (const machine of machines) {
    if (!machine.session) clock.after(pauseMs(), () => machine.start());
    else if (machine.session.incarnation?.termination.isReleased) {
      machine.onExit = () => {
        machine.onExit = () => {};
        machine.start();
      };
    }
  }
}

/** Throws unless every site's last command ends with the answer to the data that are there then. */
export function checkRerun(seed: number, reference: Reference): Record<string, number> {
  const draws = drawsOf(seed + 2 ** 24);
  const { uniform, below, pick, some } = draws;
  const { scenario, frames, observers } = reference;
  const observer = below(2) === 0 ? pick(observers) : undefined;
  const counts = { reruns: 0, 'reruns on changed data': 0, 'reruns after a site had left': 0 };
  let expected = reference.results;

  function strike(world: World): void {
    const { machines, clock } = world;
    const culprit = machines[observer ?? below(machines.length)];
    const victims = pick([machines, [culprit, ...some(machines)]]);
    for (const machine of victims) if (machine.session) machine.kill();
    if (observer !== undefined) {
      ({ blocks: culprit.blocks, results: expected } = reference.changeAt(observer));
      counts['reruns on changed data']++;
    }
    counts.reruns++;
    clock.after(EARLIEST_RERUN_MS, () => {
      if (machines.some(({ exit }) => exit)) counts['reruns after a site had left']++;
      rerunEverywhere(world, () => LATEST_RERUN_MS * uniform() ** 3);
    });
  }

  const late = { afterFrames: below(10 * scenario.agents.length), sinceSolved: true };
  const moment = pick([late, drawMoment(draws, frames, scenario.agents.length)]);
  const world = new World(scenario, {
    seed,
    events: [{ ...moment, strike }],
    ...drawConditions(draws),
  });
  deepStrictEqual(resultsOf(world.run()), expected);
  return counts;
}
