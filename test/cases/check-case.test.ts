import { beforeAll, expect, test } from 'vitest';
import { matrixOfRows } from '../../coordinator-free-bootstrap/problems/problem.js';
import { writeProblem } from '../../coordinator-free-bootstrap/problems/write-problem.js';
import { tempFolder } from '../support/temp-folder.js';
import { checkCase } from './check-case.js';

// Two agents each measure one unknown once, as 1 and as 5.
const folder = tempFolder();
beforeAll(async () => {
  const agents = [1, 5].map((reading) => ({
    id: `a${reading}`,
    blocks: [{ columns: ['z'], matrix: matrixOfRows([[1]]), rhs: Float64Array.of(reading) }],
  }));
  await writeProblem({ name: 'mean', description: '', links: [['a1', 'a5']], agents }, folder);
});

const expectedWith = (offset: number, roundBudget: number) => ({
  solution: { z: 3 + offset },
  unique: true,
  residualNorm: Math.sqrt(8) + offset,
  errorBudget: 1e-8,
  roundBudget,
  // The first round minimises ½(z − reading)² + ½z².
  admmTrace: { 1: { a1: { z: 0.5 }, a5: { z: 2.5 + offset } } },
  standardErrors: { z: 2 + offset },
});

test('a case with the right answers passes', async () => {
  expect((await checkCase(folder, expectedWith(0, 50))).faults).toEqual([]);
});

test('every budget can fail', async () => {
  const { faults } = await checkCase(folder, expectedWith(1e-4, 1));
  expect(faults).toEqual([
    'errorBudget',
    'roundBudget',
    'residualNorm',
    'admmTrace',
    'standardErrors',
  ]);
});
