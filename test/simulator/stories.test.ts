// The protocol's promises, one story each, on the production session.
import { beforeAll, describe, expect, test } from 'vitest';
import { InputError, PeerError } from '../../agent/base/errors.js';
import { Milestone } from '../../agent/network/controls.js';
import { DEFAULT_PEER_TIMEOUT_MS, LINGER_MS } from '../../agent/network/limits.js';
import type { Result } from '../../agent/result/result.js';
import { makeExample } from '../../coordinator-free-bootstrap/problems/examples/catalogue.js';
import { crash, MISHAPS, partition, terminate } from './faults.js';
import type { Machine } from './machine.js';
import { rerunEverywhere } from './rerun.js';
import { exampleScenario, inMemory } from './scenarios.js';
import { resultsOf, simulate } from './simulate.js';
import { type Scenario, World } from './world.js';

let scenario: Scenario;
let expected: Result[];
let calmFrames: number;

beforeAll(async () => {
  scenario = await exampleScenario('appendix', {}, { method: 'accelerated' });
  const calm = new World(scenario).run();
  [expected, calmFrames] = [resultsOf(calm), calm.frames];
});

/** Links so slow that checkpoints are written both before and after `strike`, which comes half-way. */
function story(strike: (world: World) => void): World {
  const events = [{ afterFrames: calmFrames / 2, strike }];
  const world = new World(scenario, { latencyMs: 200, events }).run();
  expect(world.strikes).toBe(1);
  return world;
}

function expectFailureNaming(culprit: string, { machines }: World): void {
  for (const { exit, result } of machines.filter(({ id }) => id !== culprit)) {
    expect(exit?.error).toBeInstanceOf(PeerError);
    expect(exit?.error).toMatchObject({ peer: culprit, message: expect.stringContaining(culprit) });
    expect(result).toBeUndefined();
  }
}

describe('the run continues, and does not begin again,', () => {
  test.each<[string, (world: World) => void]>([
    ['after a cut', (world) => world.cables[0].cut()],
    ['after a partition', (world) => partition(world, world.machines.slice(0, 2), 60_000)],
    ['after a damaged frame', (world) => world.cables[0].damageNextFrame()],
    ['after kill -9 of one agent', (world) => crash(world, world.machines[1], 3000)],
    ['after kill -9 of all', (world) => world.machines.map((each) => crash(world, each, 3000))],
    ['after SIGTERM', (world) => terminate(world, world.machines[1], 3000)],
  ])('%s', (_, strike) => {
    const world = story(strike);
    expect(resultsOf(world)).toEqual(expected);
    expect(world.incarnations).toBe(world.machines.length);
    expect(world.machines.filter((machine) => machine.checkpointFile)).toEqual([]);
  });
});

describe('the agents begin again together', () => {
  test.each(Object.entries(MISHAPS))('when a checkpoint is %s', (_, mishap) => {
    const world = story((w) => crash(w, w.machines[3], 100, () => mishap(w, w.machines[3])));
    expect(resultsOf(world)).toEqual(expected);
    expect(world.machines[0].warnings).toEqual([expect.stringContaining('beginning again')]);
  });

  test('when the data change at any moment, and give the answer to the new data', async () => {
    const { blocks } = (await exampleScenario('appendix', { seed: 2 })).agents[3];
    const agents = scenario.agents.with(3, { ...scenario.agents[3], blocks });
    const renewed = resultsOf(new World({ ...scenario, agents }).run());
    expect(renewed[0].solution).not.toEqual(expected[0].solution);
    for (let seed = 0; seed < 30; seed++) {
      // A neighbour that dies too must not forget which data it has already answered.
      const strike = (world: World) => {
        crash(world, world.machines[1], 50);
        world.machines[3].blocks = blocks;
        crash(world, world.machines[3], 50);
      };
      const events = [{ afterFrames: 12 + 2 * seed, strike }];
      const world = new World(scenario, { seed, latencyMs: 1, diskMs: 2000, events }).run();
      expect(resultsOf(world), `seed ${seed}`).toEqual(renewed);
    }
  });

  test('when a neighbour holds the checkpoint of another run', () => {
    const interrupted = () => story((world) => world.machines[4].kill());
    const [world, other] = [interrupted(), interrupted()];
    world.machines[4].checkpointFile = other.machines[4].checkpointFile;
    expect(resultsOf(world.run())).toEqual(expected);
    expect(world.incarnations).toBeGreaterThan(world.machines.length);
  });
});

describe('the ending', () => {
  let small: Scenario;
  let right: Result[];

  beforeAll(async () => {
    small = await exampleScenario('five', {}, { method: 'direct' });
    right = resultsOf(new World(small).run());
  });

  /** One world for each frame from the first answer to the last exit, struck after that frame. */
  function* struckAtEachFrame(strike: (world: World) => void, scene = small) {
    for (let afterFrames = 0; ; afterFrames++) {
      const world = new World(scene, {
        events: [{ afterFrames, sinceSolved: true, strike }],
      }).run();
      if (world.strikes === 0) return expect(afterFrames).toBeGreaterThan(20);
      yield world;
    }
  }

  test('waits for no time-out when nothing goes wrong', () => {
    expect(new World(small).run().clock.nowMs).toBeLessThan(LINGER_MS);
  });

  test('survives a cut of any link after any frame, with no long wait', () => {
    for (const k of new World(small).cables.keys()) {
      for (const world of struckAtEachFrame(({ cables }) => cables[k].cut())) {
        expect(resultsOf(world)).toEqual(right);
        expect(world.clock.nowMs).toBeLessThan(2 * LINGER_MS);
        expect(world.machines.flatMap(({ warnings }) => warnings)).toEqual([]);
      }
    }
  });

  test('survives the death of any agent after any frame, if it alone is started again', () => {
    let longWaits = 0;
    for (const k of small.agents.keys()) {
      let wasReady = false;
      const strike = (world: World) => {
        wasReady = world.machines[k].session?.incarnation?.termination.milestone >= Milestone.ready;
        crash(world, world.machines[k], 20_000);
      };
      for (const world of struckAtEachFrame(strike)) {
        expect(resultsOf(world)).toEqual(right);
        if (world.clock.nowMs < DEFAULT_PEER_TIMEOUT_MS) continue;
        // The others had left, and might have been about to begin a new run.
        longWaits++;
        expect(wasReady).toBe(true);
        expect(world.machines[k].warnings).toEqual([
          expect.stringContaining('did not see the end'),
        ]);
      }
    }
    expect(longWaits).toBeGreaterThan(0);
  });

  test.each(['the same', 'changed'])(
    'of a run that is killed after any frame is redone on %s data, by sites that start in turn',
    async (data) => {
      const killAll = ({ machines }: World) => machines.map((each) => each.session && each.kill());
      const other = await exampleScenario('appendix', { seed: data === 'changed' ? 2 : undefined });
      const direct = await exampleScenario('appendix', {}, { method: 'direct' });
      const { blocks } = other.agents[3];
      const agents = direct.agents.with(3, { ...direct.agents[3], blocks });
      const today = resultsOf(new World({ ...direct, agents }).run());
      let turn = 0;
      for (const world of struckAtEachFrame(killAll, direct)) {
        const { machines, clock } = world;
        machines[3].blocks = blocks;
        turn++;
        for (const [k, machine] of machines.entries()) {
          clock.after(3 * LINGER_MS * ((k + turn) % machines.length), () => machine.start());
        }
        expect(resultsOf(world.run([]))).toEqual(today);
      }
    },
  );

  test('lets no agent that is started again leave with neighbours that are about to be rerun', () => {
    for (const k of small.agents.keys()) {
      const strike = (world: World) => {
        world.machines[k].kill();
        world.clock.after(LINGER_MS / 2, () => rerunEverywhere(world, () => 0));
      };
      for (const world of struckAtEachFrame(strike)) expect(resultsOf(world)).toEqual(right);
    }
  });

  describe('of a run in which all were killed with their answers', () => {
    function killedWhenFinished(): World {
      const strike = (world: World) => {
        const { machines, clock } = world;
        if (machines.every(({ session }) => session?.incarnation?.secured?.hasFinished)) {
          for (const machine of machines) machine.kill();
        } else clock.after(0.01, () => strike(world));
      };
      return new World(small, { events: [{ afterFrames: 0, sinceSolved: true, strike }] }).run();
    }

    test('needs no second solve', () => {
      const world = killedWhenFinished().run();
      expect(resultsOf(world)).toEqual(right);
      expect(world.incarnations).toBe(world.machines.length);
    });

    test('fails everywhere if the data of one site have gone bad', () => {
      const world = killedWhenFinished();
      world.machines[4].blocks = new InputError('a5.csv is empty');
      for (const { exit } of world.run().machines.slice(0, 4)) {
        expect(exit?.error).toMatchObject({ peer: 'a5' });
      }
    });

    test('is not revived by an agent that has heard of a new run', () => {
      const world = killedWhenFinished();
      const [lost, neighbour] = world.cables[0].ends.map(({ machine }) => machine as Machine);
      lost.checkpointFile = undefined;
      world.run([lost, neighbour]).run([neighbour]);
      expect(neighbour.exit?.error).toBeInstanceOf(PeerError);
    });
  });

  test('leaves nothing in the way of the next run', () => {
    expect(resultsOf(new World(scenario).run().run())).toEqual(expected);
  });

  test('of a slow agent does not catch the next run of a quick one', () => {
    const firstExits: unknown[] = [];
    const startAgain = (world: World, machine: Machine) => {
      if (machine.session) return world.clock.after(1, () => startAgain(world, machine));
      firstExits.push(machine.exit);
      machine.start();
    };
    const strike = (world: World) => world.machines.map((machine) => startAgain(world, machine));
    for (let seed = 0; seed < 20; seed++) {
      const events = [{ afterFrames: 0, sinceSolved: true, strike }];
      const world = new World(scenario, { seed, latencyMs: 5, diskMs: 3000, events }).run();
      expect(firstExits.splice(0)).toEqual(world.machines.map(() => ({ error: undefined })));
      expect(resultsOf(world)).toEqual(expected);
    }
  });
});

describe('the run ends everywhere, naming the culprit,', () => {
  test('when an agent stays away, and the same command later continues it', () => {
    const world = story((w) => w.machines[4].kill());
    expectFailureNaming('a5', world);
    expect(world.clock.nowMs).toBeGreaterThan(DEFAULT_PEER_TIMEOUT_MS);
    expect(resultsOf(world.run())).toEqual(expected);
    expect(world.incarnations).toBe(world.machines.length);
  });

  test('when an agent never starts', () => {
    const world = new World(scenario);
    expectFailureNaming('a1', world.run(world.machines.slice(1)));
  });

  test('when an agent has bad data, at once, and without quoting them', () => {
    const world = new World(scenario, { seed: 1 });
    const error = new InputError('visits.csv:3: "Ada Lovelace" is not a number');
    world.machines[4].blocks = error;
    expectFailureNaming('a5', world.run());
    expect(world.machines[4].exit?.error).toBe(error);
    expect(String(world.machines[0].exit?.error)).not.toContain('Ada');
    expect(world.clock.nowMs).toBeLessThan(10_000);
  });

  test('when a disk fills up, and continues once there is room', () => {
    const world = story(({ machines }) => Object.assign(machines[2], { isDiskFull: true }));
    expectFailureNaming('a3', world);
    world.machines[2].isDiskFull = false;
    expect(resultsOf(world.run())).toEqual(expected);
    expect(world.incarnations).toBe(world.machines.length);
  });
});

test('a disk that is full only for the last checkpoint costs the others nothing', () => {
  const strike = ({ machines }: World) => Object.assign(machines[2], { isDiskFull: true });
  const world = new World(scenario, { events: [{ afterFrames: calmFrames / 2, strike }] }).run();
  const results = world.machines.map(({ result }) => result);
  expect(results.toSpliced(2, 1)).toEqual(expected.toSpliced(2, 1));
  expect(String(world.machines[2].exit?.error)).toContain('the disk is full');
  world.machines[2].isDiskFull = false;
  expect(resultsOf(world.run())).toEqual(expected);
});

test('a slow disk pauses the neighbours, so that what they keep stays bounded', () => {
  const window = { frames: 4, bytes: 1e9 };
  let mostKept = 0;
  const strike = ({ machines }: World) => {
    for (const { session, cables } of machines) {
      for (const [link, { cable, side }] of cables.entries()) {
        const other = cable.ends[1 - side];
        const secured = other.machine.session?.incarnation?.streams[other.link].secured ?? Infinity;
        mostKept = Math.max(mostKept, (session?.incarnation?.streams[link].sent ?? 0) - secured);
      }
    }
  };
  const events = Array.from({ length: calmFrames }, (_, afterFrames) => ({ afterFrames, strike }));
  const world = new World(scenario, { seed: 1, diskMs: 5000, window, events }).run();
  expect(resultsOf(world)).toEqual(expected);
  expect(mostKept).toBe(2 * window.frames + 1);
});

test('simulate solves a grid of agents', async () => {
  const { topology, values } = inMemory(makeExample('grid', { size: '3x4' }));
  const results = await simulate(topology, values, { tolerance: 1e-3 });
  expect(results.map(({ status }) => status)).toEqual(Array(12).fill('converged'));
});

test('agents that go back to a backup after others have left name them, and do not hang', async () => {
  const direct = await exampleScenario('five', {}, { method: 'direct' });
  const right = resultsOf(new World(direct).run());
  const messages = new Set<string>();
  for (let afterFrames = 0; afterFrames < 24; afterFrames++) {
    const strike = (world: World) => {
      for (const machine of [1, 3, 4].map((k) => world.machines[k])) {
        crash(world, machine, 100, () => MISHAPS['restored from a backup'](world, machine));
      }
    };
    const world = new World(direct, {
      diskMs: 1,
      events: [{ afterFrames, sinceSolved: true, strike }],
    }).run();
    for (const { exit } of world.machines) if (exit?.error) messages.add(String(exit.error));
    expect(resultsOf(world.calm().run())).toEqual(right);
  }
  expect([...messages].join()).toContain('stayed away');
});
