import { describe, expect, test } from 'vitest';
import { Random } from '../../../coordinator-free-bootstrap/problems/random.js';
import {
  centralised,
  gridLayout,
  polynomialSystem,
  randomProblem,
  randomSystem,
  ring,
  solve,
} from './systems.js';

const system = randomSystem(4, 48, 12);
const layout = gridLayout(system, 6, 1, ring);

describe.each(['accelerated', 'admm'])('%s, warm-started,', (method) => {
  const settings = { method };
  const again = async (changed, earlier) =>
    solve(changed, layout, { settings, warmStart: earlier.outcomes });

  test('ends within 5 rounds if nothing has changed', async () => {
    const hard = polynomialSystem(9);
    const problems = [{ system, layout }, ...[1, 2, 3, 4, 5, 6, 7, 8].map(randomProblem)];
    if (method === 'accelerated') problems.push({ system: hard, layout: gridLayout(hard, 3, 1) });
    let slowWhenCold = 0;
    for (const problem of problems) {
      const cold = await solve(problem.system, problem.layout, { settings });
      expect(cold.status).toBe('converged');
      if (cold.rounds > 10) slowWhenCold++;
      const warm = await solve(problem.system, problem.layout, {
        settings,
        warmStart: cold.outcomes,
      });
      expect(warm.status).toBe('converged');
      expect(warm.rounds).toBeLessThanOrEqual(5);
      expect(centralised(problem.system).errorOf(warm.z)).toBeLessThan(1e-6);
    }
    // A problem that is quick from cold shows nothing of the warm start.
    expect(slowWhenCold).toBeGreaterThanOrEqual(8);
  });

  test('finds the new answer after a small change of h, in fewer rounds', async () => {
    const cold = await solve(system, layout, { settings });
    const random = new Random(1);
    const changed = { ...system, h: system.h.map((v) => v * (1 + 1e-6 * random.normal())) };
    const warm = await again(changed, cold);
    expect(warm.status).toBe('converged');
    expect(centralised(changed).errorOf(warm.z)).toBeLessThan(1e-9);
    expect(warm.rounds).toBeLessThan(0.8 * cold.rounds);
  });

  test('saves rounds after a small change of the weights, too', async () => {
    const cold = await solve(system, layout, { settings });
    const scale = (r) => 1 + 1e-4 * Math.sin(r);
    const changed = {
      H: system.H.map((row, r) => row.map((v) => v * scale(r))),
      h: system.h.map((v, r) => v * scale(r)),
    };
    const warm = await again(changed, cold);
    expect(warm.status).toBe('converged');
    expect(centralised(changed).errorOf(warm.z)).toBeLessThan(1e-9);
    expect(warm.rounds).toBeLessThan(0.9 * cold.rounds);
  });

  test.each([
    ['another H', { ...system, H: randomSystem(5, 48, 12).H }],
    ['an H that has lost rank', { ...system, H: system.H.map((row) => row.with(11, row[0])) }],
    ['a far smaller h', { ...system, h: system.h.map((v) => v * 1e-100) }],
    ['a far larger h', { ...system, h: system.h.map((v) => v * 1e100) }],
  ])('is not misled by %s', async (_, changed) => {
    const warm = await again(changed, await solve(system, layout, { settings }));
    const right = centralised(changed);
    expect([warm.status, warm.unique]).toEqual(['converged', right.unique]);
    expect(right.errorOf(warm.z)).toBeLessThan(1e-9);
  });

  test('does without the state of an agent that has lost it', async () => {
    const { outcomes } = await solve(system, layout, { settings });
    outcomes.delete('a2');
    const warm = await again(system, { outcomes });
    expect(warm.status).toBe('converged');
    expect(centralised(system).errorOf(warm.z)).toBeLessThan(1e-9);
  });
});
