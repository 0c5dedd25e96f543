import { beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { Damper } from '../../agent/models/equations/damping.js';
import { Cable } from './cable.js';
import { surveyScenario } from './scenarios.js';
import { checkSchedule, undisturbedRuns } from './schedule.js';
import { resultsOf } from './simulate.js';
import { World } from './world.js';

const BATCH = 100;
let references: Awaited<ReturnType<typeof undisturbedRuns>>;

beforeAll(async () => {
  references = await undisturbedRuns();
});

test('the problems cover every method and every status', () => {
  const results = references.map((reference) => reference.results[0]);
  expect(results.map(({ method }) => method)).toEqual(
    expect.arrayContaining(['direct', 'masked', 'accelerated', 'admm']),
  );
  expect(new Set(results.map(({ status }) => status)).size).toBe(3);
  expect(results.some(({ standardErrors }) => standardErrors)).toBe(true);
});

test('the problems have nonlinear fits that converge, by three methods', () => {
  const fits = references.map(({ results }) => results[0]).filter(({ equations }) => equations);
  expect(fits).toMatchObject(
    ['direct', 'accelerated', 'masked'].map((method) => ({
      method,
      equations: 'nonlinear',
      status: 'converged',
    })),
  );
});

test('the survey has a rejected step, shared points and ellipses', async () => {
  const rejections = vi.spyOn(Damper.prototype, 'afterFailure');
  onTestFinished(() => rejections.mockRestore());
  const [relay, ...sites] = resultsOf(new World(await surveyScenario()).run());
  expect(rejections).toHaveBeenCalled();
  expect(relay.solution).toEqual({});
  for (const { agents, points } of sites) {
    expect(agents[0].points.shared).toBeGreaterThan(0);
    expect(Object.keys(points.ellipses)).not.toEqual([]);
  }
});

test.each([0, 100, 200, 300, 400])(
  '100 fault schedules from seed %i end bit-identical',
  (first) => {
    let strikes = 0;
    for (let seed = first; seed < first + BATCH; seed++) {
      strikes += checkSchedule(seed, references).strikes;
    }
    expect(strikes).toBeGreaterThan(2 * BATCH);
  },
);

test('a seed replays the same frames at the same times, masks and all', () => {
  const seed = references.findIndex(({ results }) => results[0].method === 'masked');
  const sends = vi.spyOn(Cable.prototype, 'send');
  onTestFinished(() => sends.mockRestore());
  const [first, second] = [seed, seed].map(() => {
    sends.mockClear();
    const { clock } = checkSchedule(seed, references);
    return { endMs: clock.nowMs, frames: sends.mock.calls.map(([, sent]) => sent.toString('hex')) };
  });
  expect(first.frames.length).toBeGreaterThan(50);
  expect(second).toEqual(first);
});

test('a difference in the last bit fails the schedule, which names its seed', () => {
  const [reference] = references;
  const results = reference.results.map((result) => ({
    ...result,
    residualNorm: result.residualNorm * (1 + Number.EPSILON),
  }));
  expect(() => checkSchedule(31, [{ ...reference, results }])).toThrow('npm run soak -- 1 31');
});
