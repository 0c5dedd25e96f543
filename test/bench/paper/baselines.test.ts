import { expect, test } from 'vitest';
import { fiveUniqueProblem } from '../../../coordinator-free-bootstrap/problems/examples/paper.js';
import { wang, yang } from './baselines.js';
import { prepareTrial } from './trial.js';

test.each([
  ['Wang', wang],
  ['Yang', yang],
])("%s's method reaches the least-squares solution at every agent", async (_, baseline) => {
  const problem = fiveUniqueProblem();
  const { errorOf } = await prepareTrial(problem);
  const errors = [];
  for (const copies of baseline(problem)) {
    if (errors.push(errorOf(copies)) === 1200) break;
  }
  expect(errors[0]).toBeGreaterThan(0.1);
  expect(errors.at(-1)).toBeLessThan(1e-9);
});
