// Weights and ids of shared rows, which reach the solver through the agents' files.

import { expect, test } from 'vitest';
import { parseTopology } from '../../../agent/topology/parse.js';
import { solveInProcess } from '../../support/in-process.js';
import { tempFolder } from '../../support/temp-folder.js';
import { centralised, randomSystem } from './systems.js';

const { H, h } = randomSystem(6, 20, 2);
const weights = H.map((_, row) => 1 + (row % 4));
const table = H.map(([a, b], row) => ({ id: `p${row}`, a, b, y: h[row], w: weights[row] }));

/** The two holders are linked only through a relay. */
function solveTables(left, right, rightOptions = {}, settings = {}) {
  const csv = (rows) => [Object.keys(rows[0]), ...rows.map(Object.values)].join('\n');
  const folder = tempFolder({ 'left.csv': csv(left), 'right.csv': csv(right) });
  const shared = { rows: 'people', key: 'id' };
  const leftBlock = { file: 'left.csv', columns: ['a'], intercept: true, rhs: { column: 'y' } };
  const definition = {
    version: 1,
    sharedRows: { people: 20 },
    links: [
      ['left', 'relay'],
      ['relay', 'right'],
    ],
    agents: {
      left: { blocks: [{ ...leftBlock, ...shared, weight: { column: 'w' } }] },
      relay: { blocks: [] },
      right: { blocks: [{ file: 'right.csv', columns: ['b'], ...shared, ...rightOptions }] },
    },
  };
  return solveInProcess(parseTopology(definition, { folder }), { settings });
}

const weighted = {
  H: H.map((row, r) => [1, ...row].map((value) => value * Math.sqrt(weights[r]))),
  h: h.map((value, r) => value * Math.sqrt(weights[r])),
};
const gather = (outcomes, field) =>
  [...outcomes.values()].flatMap((one) => [...one[field].values()]);

test('weights stated by one holder reach the others, and the standard errors', async () => {
  const outcomes = await solveTables(table, table.toReversed(), {}, { standardErrors: true });
  const right = centralised(weighted);
  expect(right.errorOf(gather(outcomes, 'solution'))).toBeLessThan(1e-10);
  expect(gather(outcomes, 'standardErrors')).toEqual(
    right.standardErrors.map((e) => expect.closeTo(e, 9)),
  );
  expect(outcomes.get('relay').summary.residualStandardDeviation).toBeCloseTo(right.spread, 10);
});

test('a row of weight 0 is no observation', async () => {
  const outcomes = await solveTables(table.with(0, { ...table[0], w: 0 }), table);
  const { rows, residualStandardDeviation } = outcomes.get('right').summary;
  expect(rows).toBe(19);
  const { spread } = centralised({ H: weighted.H.slice(1), h: weighted.h.slice(1) });
  expect(residualStandardDeviation).toBeCloseTo(spread, 10);
});

test('standard errors come for the named unknowns alone', async () => {
  const outcomes = await solveTables(table, table, {}, { standardErrors: ['b'] });
  expect(gather(outcomes, 'standardErrors')).toEqual([
    expect.closeTo(centralised(weighted).standardErrors[2], 9),
  ]);
});

test('ridge leaves the intercept alone', async () => {
  const outcomes = await solveTables(table, table, {}, { ridge: 9 });
  const right = centralised({ H: [...weighted.H, [0, 3, 0], [0, 0, 3]], h: [...weighted.h, 0, 0] });
  expect(right.errorOf(gather(outcomes, 'solution'))).toBeLessThan(1e-10);
});

test('ids that differ between holders are an error', async () => {
  const other = table.with(3, { ...table[3], id: 'someone' });
  await expect(solveTables(table, other)).rejects.toThrow(/"people" have different ids/);
});

test('weights that differ between holders are an error, and equal ones count once', async () => {
  const options = { weight: { column: 'w' } };
  const other = table.with(3, { ...table[3], w: 7 });
  await expect(solveTables(table, other, options)).rejects.toThrow(/different weights/);
  const outcomes = await solveTables(table, table, options);
  expect(centralised(weighted).errorOf(gather(outcomes, 'solution'))).toBeLessThan(1e-10);
});
