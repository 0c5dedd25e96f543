// The protocol's promises, one story each, on the production session.
import { beforeAll, describe, expect, test } from 'vitest';
import { InputError, PeerError } from '../../agent/base/errors.js';
import { DEFAULT_PEER_TIMEOUT_MS, LINGER_MS } from '../../agent/network/limits.js';
import type { Result } from '../../agent/result/result.js';
import { makeExample } from '../../coordinator-free-bootstrap/problems/examples/catalogue.js';
import { crash, MISHAPS, partition, terminate } from './faults.js';
import type { Machine } from './machine.js';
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
  test('survives a cut of any link, or the death of any agent, after any frame', async () => {
    const small = await exampleScenario('five', {}, { method: 'accelerated', maxRounds: 1 });
    const calm = new World(small).run();
    expect(calm.clock.nowMs).toBeLessThan(LINGER_MS);
    const strikes = [
      ...calm.cables.map((_, k) => (world: World) => world.cables[k].cut()),
      ...calm.machines.map((_, k) => (world: World) => crash(world, world.machines[k], 20_000)),
    ];
    let struck = 0;
    for (let afterFrames = 0; afterFrames < 40; afterFrames++) {
      for (const strike of strikes) {
        const world = new World(small, { events: [{ afterFrames, sinceSolved: true, strike }] });
        expect(resultsOf(world.run())).toEqual(resultsOf(calm));
        // Nobody sits out the peer time-out.
        expect(world.clock.nowMs).toBeLessThan(20_000 + 2 * LINGER_MS);
        struck += world.strikes;
      }
    }
    expect(struck).toBeGreaterThan(20 * strikes.length);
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

test('agents that go back to a backup after others have finished are told, and do not hang', async () => {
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
  expect([...messages].join()).toContain('went back to an older checkpoint');
});
