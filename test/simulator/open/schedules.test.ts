import { afterEach, describe, expect, test, vi } from 'vitest';
import { Ticks } from '../../../agent/open/ticks.js';
import { indices } from '../../../coordinator-free-bootstrap/problems/problem.js';
import { Cable } from '../cable.js';
import { Tally } from '../tally.js';
import { checkOpenSchedule, OPEN_EXCUSED_SHARE, soakOpenSchedule, TRIALS } from './schedule.js';

const BATCH = 50;
const COUNT = 5 * BATCH;
afterEach(() => vi.restoreAllMocks());

describe(`${COUNT} schedules of open agents`, () => {
  const tally = new Tally();

  test.each([0, 50, 100, 150, 200])('give right results, one to a tick, from seed %i', (first) => {
    for (const k of indices(BATCH)) tally.add(soakOpenSchedule(first + k));
    expect(tally.counts['right ticks']).toBeGreaterThan(3 * tally.schedules);
  });

  test('have fits of every kind, many absences, and few excuses', () => {
    const { schedules, counts, excusedShare } = tally;
    expect(schedules).toBe(COUNT);
    expect(excusedShare).toBeLessThanOrEqual(OPEN_EXCUSED_SHARE);
    expect(counts['ticks with agents absent']).toBeGreaterThan(COUNT / 2);
    for (const name of Object.keys(TRIALS)) expect(counts).toHaveProperty([`schedules of ${name}`]);
  });
});

test('a survey whose points come and go gives right results, with and without a quorum', () => {
  const worlds = indices(40).map((seed) => checkOpenSchedule(seed, 'survey').world);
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
