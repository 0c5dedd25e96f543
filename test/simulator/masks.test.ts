// The schedules keep the data fixed. Here they change under a checkpoint, which is when an old mask
// would meet a new value.
import { expect, test } from 'vitest';
import { digestOfBlocks } from '../../agent/store/checkpoint.js';
import { indices } from '../../coordinator-free-bootstrap/problems/problem.js';
import { crash } from './faults.js';
import { withMaskLedger } from './mask-ledger.js';
import { linkedTopology } from './scenarios.js';
import { resultsOf, scenarioOf } from './simulate.js';
import { World } from './world.js';

const settings = { method: 'masked' } as const;
const before = await scenarioOf(linkedTopology(), undefined, settings);
const [block] = before.agents[0].blocks;
const CHANGES = {
  values: { ...block, rhs: block.rhs.map((value) => value + 1) },
  // One id becomes one that nobody else has. The order stays.
  ids: { ...block, keys: block.keys.map((id) => (id === 'p10' ? 'p1+' : id)) },
};
const calmFrames = new World(before).run().frames;

/** Agent a is killed late in the run, and comes back with this block. */
function storyOf(changed, afterFrames) {
  const strike = (world) => {
    const [machine] = world.machines;
    crash(world, machine, 100, () => {
      machine.blocks = [changed];
    });
  };
  return new World(before, { events: [{ afterFrames, strike }] });
}

test.each(Object.entries(CHANGES))('new %s get new masks at every agent', (_, changed) => {
  const agents = before.agents.with(0, { ...before.agents[0], blocks: [changed] });
  const expected = resultsOf(new World({ ...before, agents }).run());
  for (const tenth of indices(5)) {
    const world = storyOf(changed, ((2 + tenth) * calmFrames) / 10);
    withMaskLedger(() => world.run());
    expect(world.incarnations).toBeGreaterThanOrEqual(6);
    expect(resultsOf(world)).toEqual(expected);
  }
});

test('a resumed agent uses its masks again, for the same values', () => {
  const world = storyOf(block, 0.6 * calmFrames);
  expect(withMaskLedger(() => world.run())).toBeGreaterThan(0);
  expect(world.incarnations).toBe(3);
});

test('the ledger would catch a checkpoint that outlasted its data', () => {
  // These values pass for the old ones when the checkpoint's digest is taken, and only then.
  let rhs = block.rhs;
  const changed = Object.defineProperty({ ...block }, 'rhs', {
    get() {
      const given = rhs;
      rhs = CHANGES.values.rhs;
      return given;
    },
  });
  expect(digestOfBlocks([CHANGES.values])).not.toBe(digestOfBlocks([block]));
  const world = storyOf(changed, 0.6 * calmFrames);
  expect(() => withMaskLedger(() => world.run())).toThrow('two different values');
});
