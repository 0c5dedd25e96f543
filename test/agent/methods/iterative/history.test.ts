import { expect, test } from 'vitest';
import { pointsOf, record, startHistory } from '../../../../agent/methods/iterative/history.js';

test('a long history keeps its ends, and a few hundred points spread evenly between them', () => {
  const history = startHistory();
  for (let round = 1; round <= 100_000; round++) record(history, round, 1 / round);
  const points = pointsOf(history);
  expect(points.length).toBeGreaterThanOrEqual(200);
  expect(points.length).toBeLessThanOrEqual(400);
  expect([points[0], points.at(-1)]).toEqual([
    [1, 1],
    [100_000, 1e-5],
  ]);
  for (const [k, [round, residual]] of points.entries()) {
    expect(residual).toBe(1 / round);
    if (k > 0) expect(round - points[k - 1][0]).toBeLessThan(1000);
  }
});
