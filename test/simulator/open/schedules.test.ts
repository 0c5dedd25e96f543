import { afterEach, expect, test, vi } from 'vitest';
import { Ticks } from '../../../agent/open/ticks.js';
import { indices } from '../../../coordinator-free-bootstrap/problems/problem.js';
import { Cable } from '../cable.js';
import { checkOpenSchedule, OPEN_EXCUSED_SHARE, soakOpenSchedule, TRIALS } from './schedule.js';

const COUNT = 300;
afterEach(() => vi.restoreAllMocks());

test(`${COUNT} schedules of every kind give right results, one to a tick, and few are excused`, () => {
  const totals: Record<string, number> = {};
  const excuses: Record<string, number> = {};
  for (const seed of indices(COUNT)) {
    const { counts, excuse } = soakOpenSchedule(seed);
    for (const [what, count] of Object.entries(counts)) totals[what] = (totals[what] ?? 0) + count;
    if (excuse) excuses[excuse] = (excuses[excuse] ?? 0) + 1;
  }
  console.log(`Of ${COUNT} open schedules, these were excused:`, excuses);
  const excused = Object.values(excuses).reduce((sum, count) => sum + count, 0);
  expect(excused).toBeLessThanOrEqual(OPEN_EXCUSED_SHARE * COUNT);
  expect(totals['right ticks']).toBeGreaterThan(3 * COUNT);
  expect(totals['ticks with agents absent']).toBeGreaterThan(COUNT / 2);
  for (const name of Object.keys(TRIALS)) expect(totals).toHaveProperty([`schedules of ${name}`]);
}, 180_000);

test('a survey whose points come and go gives right results, with and without a quorum', () => {
  const worlds = indices(30).map((seed) => checkOpenSchedule(seed, 'survey').world);
  const ticksOf = (hasQuorum: boolean) =>
    worlds.flatMap(({ shape, ticks }) =>
      Boolean(shape.quorum) === hasQuorum ? [...ticks.values()] : [],
    );
  expect(ticksOf(true).filter(({ result }) => result.absent?.length).length).toBeGreaterThan(10);
  const pointSets = ticksOf(false).map(({ solution }) => [...solution.keys()].sort().join());
  expect(new Set(pointSets).size).toBeGreaterThan(10);
});

test('a seed replays the same frames, masks and all', () => {
  const sends = vi.spyOn(Cable.prototype, 'send');
  const [first, second] = [3, 3].map((seed) => {
    sends.mockClear();
    expect(checkOpenSchedule(seed, 'masked').world.ticks.get(1)?.result.method).toBe('masked');
    return sends.mock.calls.map(([, frame]) => frame.toString('hex'));
  });
  expect(second).toEqual(first);
});

test('agents that forget their ledgers soon give a tick two results, which fails a schedule', () => {
  vi.spyOn(Ticks.prototype, 'recall').mockImplementation(() => {});
  const checkAll = () => indices(COUNT).map((seed) => checkOpenSchedule(seed, 'sensors'));
  const cause = expect.objectContaining({ message: expect.stringMatching(/two results|twice/) });
  expect(checkAll).toThrow(expect.objectContaining({ cause }));
});
