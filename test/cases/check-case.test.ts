import { beforeAll, expect, test } from 'vitest';
import { matrixOfRows } from '../../coordinator-free-bootstrap/problems/problem.js';
import { writeProblem } from '../../coordinator-free-bootstrap/problems/write-problem.js';
import { tempFolder } from '../support/temp-folder.js';
import { checkCase } from './check-case.js';
import { wrongUnknowns } from './expected.js';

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
  expect(faults).toEqual(
    expect.arrayContaining(['errorBudget', 'residualNorm', 'admmTrace', 'standardErrors']),
  );
  const slow = await checkCase(folder, { ...expectedWith(0, 1), standardErrors: undefined }, [
    '--method',
    'accelerated',
  ]);
  expect(slow.faults).toEqual(['roundBudget']);
});

test('every field can fail without a budget', async () => {
  const wrong = {
    pValues: { z: 0.9 },
    standardisedResiduals: { a1: [7] },
    unique: false,
    undetermined: ['other'],
    rows: 3,
    degreesOfFreedom: 2,
    rSquared: 0.01,
    fStatistic: 0.01,
    deviance: 0.01,
    chiSquared: 8,
  };
  const { faults } = await checkCase(folder, { solution: { z: 3.001 }, ...wrong });
  expect(faults).toEqual(['fit', 'solution of z', ...Object.keys(wrong)]);
});

test('absolute replaces the usual tolerance, and partial lets unknowns go unlisted', async () => {
  const results = [{ solution: { a: 1000.001, b: 2 } }];
  expect(wrongUnknowns(results, { solution: { a: 1000 } })).toEqual(['b']);
  expect(wrongUnknowns(results, { solution: { a: 1000 }, partial: true })).toEqual([]);
  expect(wrongUnknowns(results, { solution: { a: 1000, b: 2 }, absolute: 1e-4 })).toEqual(['a']);
});

test('a refusal is right only if it has the words that are expected', async () => {
  const bad = tempFolder({
    'topology.yaml': 'agents: {a: {blocks: [{file: a.csv, columns: [x], rhs: {column: y}}]}}',
    'a.csv': 'x,y\n1,2\n3,oops\n4,5\n',
  });
  const { faults } = await checkCase(bad, { message: ['a.csv', 'line 9'] });
  expect(faults).toEqual(['no message has "line 9"']);
  await expect(checkCase(bad, { solution: { x: 1 } })).rejects.toThrow('oops');
});
