import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { Damper } from '../../agent/models/equations/damping.js';
import { Cable } from './cable.js';
import { undisturbedRuns } from './references.js';
import { surveyScenario } from './scenarios.js';
import { checkSchedule, EXCUSED_SHARE } from './schedule.js';
import { resultsOf } from './simulate.js';
import { Tally } from './tally.js';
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
    ['direct', 'accelerated', 'masked', 'direct', 'direct', 'direct'].map((method) => ({
      method,
      equations: 'nonlinear',
      status: 'converged',
    })),
  );
});

test("two of the problems are studies, with a refusal and with Cox's model and robust errors", () => {
  const studies = references.map(({ results }) => results[0]).filter(({ models }) => models);
  const cox = {
    ratio: 'hazard',
    settings: { errors: 'HC0' },
    standardErrors: { x: expect.any(Number) },
  };
  const models = { thin: { status: 'refused' }, cox, line: { status: 'converged' } };
  expect(studies).toMatchObject(['direct', 'masked'].map((method) => ({ method, models })));
});

test('two of the problems reject a row', () => {
  expect(references.filter(({ results }) => results[0].rejectedRows > 0)).toHaveLength(2);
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

describe('200 fault schedules', () => {
  const tally = new Tally();

  test.each([0, 100])('end bit-identical, from seed %i', (first) => {
    for (let seed = first; seed < first + BATCH; seed++) tally.add(checkSchedule(seed, references));
    expect(tally.counts.faults).toBeGreaterThan(2 * tally.schedules);
  });

  test('have reruns of every kind, and few excuses', () => {
    expect(tally.schedules).toBe(2 * BATCH);
    expect(tally.counts['reruns on changed data']).toBeGreaterThan(10);
    expect(tally.counts['reruns after a site had left']).toBeGreaterThan(2);
    expect(tally.excusedShare).toBeLessThan(EXCUSED_SHARE);
  });
});

test('a seed replays the same frames, masks and all', () => {
  const seed = references.findIndex(({ results }) => results[0].method === 'masked');
  const sends = vi.spyOn(Cable.prototype, 'send');
  onTestFinished(() => sends.mockRestore());
  const [first, second] = [seed, seed].map(() => {
    sends.mockClear();
    checkSchedule(seed, references);
    return sends.mock.calls.map(([, frame]) => frame.toString('hex'));
  });
  expect(first.length).toBeGreaterThan(50);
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
