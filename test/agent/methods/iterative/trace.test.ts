import { describe, expect, test } from 'vitest';
import { recordRound, startRecording, traceOf } from '../../../../agent/methods/iterative/trace.js';
import { indices } from '../../../../coordinator-free-bootstrap/problems/problem.js';
import { Random } from '../../../../coordinator-free-bootstrap/problems/random.js';
import { gridLayout, randomSystem, ring, solvingBy } from '../systems.js';

const system = randomSystem(2, 24, 6);
const layout = gridLayout(system, 2, 2, ring);
const valuesAt = ({ names, values }, point) => [
  ...values.subarray(point * names.length, (point + 1) * names.length),
];

describe.each(['accelerated', 'admm'])('a trace of %s', (method) => {
  const solve = solvingBy(method);
  const settings = { trace: true, standardErrors: true, maxRounds: 200 };

  test('changes nothing else', async () => {
    const traced = await solve(system, layout, { settings });
    const plain = await solve(system, layout, { settings: { ...settings, trace: false } });
    for (const [id, { trace, ...rest }] of traced.outcomes) {
      expect(trace.rounds.length).toBeGreaterThan(10);
      expect(rest).toEqual(plain.outcomes.get(id));
    }
  });

  test('is the same after delays and restarts', async () => {
    const random = new Random(1);
    const disturb = () => ['restart', 'delay', 'delay'][Math.floor(30 * random.uniform())];
    const disturbed = await solve(system, layout, { settings, disturb });
    expect(disturbed.outcomes).toEqual((await solve(system, layout, { settings })).outcomes);
  });

  test('holds, at each round, what a run that stops there gives', async () => {
    const whole = await solve(system, layout, { settings });
    const stopped = await solve(system, layout, { settings: { maxRounds: 8 } });
    // The last round of accelerated is a check, which moves nothing.
    const round = method === 'admm' ? 8 : 7;
    for (const [id, { trace }] of whole.outcomes) {
      expect([...trace.rounds.subarray(0, 8)]).toEqual(indices(8).map((k) => k + 1));
      expect(valuesAt(trace, round - 1)).toEqual([...stopped.outcomes.get(id).solution.values()]);
    }
  });
});

test.each([
  [100_000, 1000],
  [100_000, 37],
  [1e7, 1000],
])('beside an agent with %s unknowns, %s rounds are thinned evenly', (mostUnknowns, last) => {
  const recording = startRecording(2, mostUnknowns);
  for (let round = 1; round <= last; round++) {
    recordRound(recording, round, Float64Array.of(round, -round, 7));
    expect(recording.points.length).toBeLessThanOrEqual(3 * Math.max(4, 2 ** 20 / mostUnknowns));
  }
  const trace = traceOf(recording, ['a', 'b'], (value) => value);
  const rounds = indices(last)
    .map((k) => k + 1)
    .filter((round) => round === 1 || round === last || round % trace.stride === 0);
  expect(rounds.length).toBeGreaterThanOrEqual(3);
  expect([...trace.rounds]).toEqual(rounds);
  expect([...trace.values]).toEqual(rounds.flatMap((round) => [round, -round]));
});
