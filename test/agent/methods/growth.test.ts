// Rounds and traffic are counts, the same on any machine, so their growth can be a test.
import { expect, test } from 'vitest';
import { makeExample } from '../../../coordinator-free-bootstrap/problems/examples/catalogue.js';
import { inMemory } from '../../simulator/scenarios.js';
import { solveInProcess } from '../../support/in-process.js';

const settings = { method: 'accelerated' };

async function solveExample(name, size?) {
  const { topology, values } = inMemory(makeExample(name, { size }));
  const outcomes = [...(await solveInProcess(topology, { values, settings })).values()];
  expect(outcomes[0].summary.status).toBe('converged');
  return { ...outcomes[0].summary, links: outcomes.flatMap(({ traffic }) => traffic) };
}

test("twice the grid's diameter takes little more than twice the rounds", async () => {
  const [small, large] = [await solveExample('grid', '4x4'), await solveExample('grid', '7x7')];
  expect(large.rounds / small.rounds).toBeLessThan(2.3);
});

test('the frames of a split by rows do not grow with the rounds', async () => {
  const { links, unknowns } = await solveExample('five-60x30');
  const longest = Math.max(...links.map(({ frames, values }) => values / frames));
  // Two solves, each with a vector and a few sums; the rest is the set-up's triangles.
  expect(longest).toBeLessThan(2 * unknowns + 50);
});
