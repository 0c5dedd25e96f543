import { expect, test } from 'vitest';
import { norm } from '../../../agent/algebra/norm.js';

test('the length of a long, nearly constant column is right to the last place', () => {
  const column = new Float64Array(250_000).fill(0.1);
  expect(Math.abs(norm(column, 0, column.length) / 50 - 1)).toBeLessThanOrEqual(Number.EPSILON);
});
