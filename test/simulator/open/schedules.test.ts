import { afterEach, expect, test, vi } from 'vitest';
import { Ticks } from '../../../agent/open/ticks.js';
import { checkOpenSchedule } from './schedule.js';
import { SURVEY } from './survey.js';

const BATCH = 100;
afterEach(() => vi.restoreAllMocks());

test.each([0, 100, 200])(
  '100 schedules of open agents from seed %i give right results, one to a tick',
  (first) => {
    const results = Array.from({ length: BATCH }, (_, k) => [
      ...checkOpenSchedule(first + k).world.ticks.values(),
    ]).flat();
    expect(results.length).toBeGreaterThan(3 * BATCH);
    expect(results.filter(({ result }) => result.absent?.length).length).toBeGreaterThan(BATCH / 2);
  },
);

test('40 schedules of a survey whose points come and go give right results, with and without a quorum', () => {
  const worlds = Array.from({ length: 40 }, (_, seed) => checkOpenSchedule(seed, SURVEY).world);
  const ticksOf = (hasQuorum: boolean) =>
    worlds.flatMap(({ shape, ticks }) =>
      Boolean(shape.quorum) === hasQuorum ? [...ticks.values()] : [],
    );
  expect(ticksOf(true).filter(({ result }) => result.absent?.length).length).toBeGreaterThan(20);
  const pointSets = ticksOf(false).map(({ solution }) => [...solution.keys()].sort().join());
  expect(new Set(pointSets).size).toBeGreaterThan(10);
});

test('agents that forget their ledgers soon give a tick two results, which fails a schedule', () => {
  vi.spyOn(Ticks.prototype, 'recall').mockImplementation(() => {});
  const checkAll = () => Array.from({ length: 3 * BATCH }, (_, seed) => checkOpenSchedule(seed));
  const cause = expect.objectContaining({ message: expect.stringMatching(/two results|twice/) });
  expect(checkAll).toThrow(expect.objectContaining({ cause }));
});
