import fc from 'fast-check';
import { inverse, Matrix } from 'ml-matrix';
import { expect, test } from 'vitest';
import { adjust, Field } from '../formats/gama/support.js';
import { largestDifference } from '../formats/support.js';
import { csvOf, fitSites, patients, sitesFor, topologyOf } from '../models/support.js';

/** Data snooping on the pooled rows, by the normal equations. */
function snoop(rows, limit: number) {
  const H = new Matrix(rows.map(({ a, b, w }) => [1, a, b].map((x) => x * Math.sqrt(w))));
  const h = Matrix.columnVector(rows.map(({ y, w }) => y * Math.sqrt(w)));
  const solver = inverse(H.transpose().mmul(H)).mmul(H.transpose());
  const z = solver.mmul(h);
  const residuals = Matrix.sub(h, H.mmul(z));
  const sigma = residuals.norm() / Math.sqrt(rows.length - 3);
  const sizes = H.mmul(solver)
    .diag()
    .map((leverage, k) => Math.abs(residuals.get(k, 0)) / (sigma * Math.sqrt(1 - leverage)));
  const worst = Math.max(...sizes);
  if (worst > limit) return snoop(rows.toSpliced(sizes.indexOf(worst), 1), limit);
  const [intercept, a, b] = z.to1DArray();
  return { kept: rows, sigma, solution: { intercept, a, b } };
}

const rejectedIn = ({ agents }) => agents.flatMap(({ rejected = [] }) => rejected);

test.each(['rows', 'columns', 'mixed'])(
  'split by %s, it drops what a pooled search does',
  (split) =>
    fc.assert(
      fc.asyncProperty(fc.nat(), async (seed) => {
        const rows = patients(60, seed);
        const { kept, sigma, solution } = snoop(rows, 2.8);
        const topology = await sitesFor(rows, split, { response: 'y', weight: 'w' });
        const result = await fitSites(topology, { reject: 2.8 });
        expect(result).toMatchObject({ rows: kept.length, rejectedRows: 60 - kept.length });
        expect(result.residualStandardDeviation).toBeCloseTo(sigma, 10);
        expect(largestDifference(result.solution, solution)).toBeLessThan(1e-10);
        if (split !== 'columns') return;
        const dropped = rows.filter((row) => !kept.includes(row));
        for (const { id, rejected } of result.agents.filter(({ id }) => id !== 'hub')) {
          const file = id === 'west' ? rows : rows.toReversed();
          expect(new Set(rejected.map(({ row }) => file[row - 1]))).toEqual(new Set(dropped));
        }
      }),
      { numRuns: 5 },
    ),
);

function twoSites(north, south, block) {
  return topologyOf(
    { 'north.csv': csvOf(north), 'south.csv': csvOf(south) },
    {
      blockDefaults: block,
      links: [['north', 'south']],
      agents: {
        north: { blocks: [{ file: 'north.csv' }] },
        south: { blocks: [{ file: 'south.csv' }] },
      },
    },
  );
}

test('a row that cannot be checked stays, and of two that check each other one goes, as tied', async () => {
  const [pair, lone] = [(y) => ({ a: 1, b: 0, y }), { a: 0, b: 1, y: 1e6 }];
  const topology = await twoSites([lone, pair(10)], [pair(30)], {
    formula: 'y ~ 0 + a + b',
    sigma: 1,
  });
  const result = await fitSites(topology, { reject: 3, sigmas: 'absolute' });
  expect(rejectedIn(result)).toEqual([expect.objectContaining({ isTied: true })]);
  expect(result.solution.b).toBeCloseTo(1e6, 6);
  expect([10, 30]).toContainEqual(expect.closeTo(result.solution.a, 9));
});

test('an exact fit has no wrong row, whatever its rounding', async () => {
  const rows = patients(40).map(({ a, b }) => ({ a, b, y: 0.1 + a / 3 - 7 * b }));
  const topology = await twoSites(rows.slice(0, 20), rows.slice(20), { formula: 'y ~ a + b' });
  expect((await fitSites(topology, { reject: 1.5 })).rejectedRows).toBe(0);
});

test("one part of a survey's vector is dropped, as if it had not been observed", async () => {
  const field = new Field({ noise: 1 });
  const a = field.file([field.known('AB'), field.unknown('CDEF', 'xyz'), ...field.everything()]);
  const [dx, dy, dz] = Object.values(field.truth('C', 'xyz'));
  const observed = (z: string, dim: number, band: string) =>
    field.file([
      `<coordinates><point id="C" x="${dx}" y="${dy}" ${z}/>`,
      `<cov-mat dim="${dim}" band="${dim - 1}">${band}</cov-mat></coordinates>`,
    ]);
  const settings = { sigmas: 'absolute', standardErrors: true } as const;
  const wrong = observed(`z="${dz + 0.3}"`, 3, '9 2 3 9 1 9');
  const result = await adjust({ a, b: wrong }, { ...settings, reject: 4 });
  const without = await adjust({ a, b: observed('', 2, '9 2 9') }, settings);
  expect(rejectedIn(result)).toMatchObject([{ file: 'b.gkf', row: 4, equation: 'z' }]);
  expect(result.degreesOfFreedom).toBe(without.degreesOfFreedom);
  expect(largestDifference(result.solution, without.solution)).toBeLessThan(1e-8);
  expect(largestDifference(result.standardErrors, without.standardErrors)).toBeLessThan(1e-8);
});

test.each([
  [{ method: 'masked' }, {}, 'masked cannot reject rows'],
  [{ method: 'accelerated' }, {}, 'finds no leverages'],
  [{ loss: 'huber' }, {}, 'reject is for plain least squares'],
  [{}, { safeguards: () => ({ privacy: { minRows: 3 } }) }, 'give that row away'],
] as const)('it is refused with %j %j', async (settings, options, message) => {
  const topology = await sitesFor(patients(), 'rows', { response: 'y' });
  await expect(fitSites(topology, { ...settings, reject: 3 }, options)).rejects.toThrow(message);
});
