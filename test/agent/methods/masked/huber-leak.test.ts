// Huber's scale is a residual. With all its digits, it and z spell out the record that it came from.
import { expect, onTestFinished, test } from 'vitest';
import { masked } from '../../../../agent/methods/masked/masked.js';
import { NORMAL_MEDIAN } from '../../../../agent/models/huber/psi.js';
import { indices } from '../../../../coordinator-free-bootstrap/problems/problem.js';
import { Random } from '../../../../coordinator-free-bootstrap/problems/random.js';
import { byRows } from '../../admission/support.js';
import { fitSites, sitesFor } from '../../models/support.js';

const AGES = indices(56).map((k) => 25 + k);
const WEIGHTS = indices(500).map((k) => (550 + k) / 10);

function patientsOf(count, seed, outlierShare = 0) {
  const random = new Random(seed);
  const pick = (values) => values[Math.floor(values.length * random.uniform())];
  return indices(count).map(() => {
    const [a, b] = [pick(AGES), pick(WEIGHTS)];
    const error = random.normal(0, 6) + (random.uniform() < outlierShare ? 90 : 0);
    return { a, b, y: Math.round(70 + 0.5 * a + 0.3 * b + error) };
  });
}

const fitBy = async (rows, method) =>
  fitSites(await sitesFor(rows, 'rows', { response: 'y' }), {
    method,
    loss: 'huber',
    standardErrors: true,
  });

/** Every possible record whose residual is the median, to within a share of it. */
function recordsIn({ solution: z, residualStandardDeviation: scale }, share) {
  const median = NORMAL_MEDIAN * scale;
  return AGES.flatMap((a) =>
    WEIGHTS.flatMap((b) =>
      [-median, median]
        .map((residual) => z.intercept + z.a * a + z.b * b + residual)
        .filter((y) => Math.abs(y - Math.round(y)) < share * median)
        .map((y) => ({ a, b, y: Math.round(y) })),
    ),
  );
}

const patients = patientsOf(199, 1);

test("with an exact median, a result alone gives a patient's whole record", async () => {
  Object.assign(masked.abilities, { hidesRows: false });
  onTestFinished(() => void Object.assign(masked.abilities, { hidesRows: true }));
  const records = recordsIn(await fitBy(patients, 'masked'), 1e-9);
  expect(records).toHaveLength(1);
  expect(patients).toContainEqual(records[0]);
});

test('on the grid, over a hundred records fit it as well', async () => {
  const result = await fitBy(patients, 'masked');
  expect(recordsIn(result, 1e-9)).toEqual([]);
  expect(recordsIn(result, 2 ** -11).length).toBeGreaterThan(150);
});

test.each([
  [21, 0],
  [22, 0.1],
  [64, 0.25],
  [255, 0.1],
])(
  'with %d rows, %d of them outliers, the grid costs under a hundredth of a standard error',
  async (count, share) => {
    for (const seed of [1, 2]) {
      const rows = patientsOf(count, seed, share);
      const [exact, coarse] = [await fitBy(rows, 'direct'), await fitBy(rows, 'masked')];
      expect(coarse.status).toBe('converged');
      for (const [name, error] of Object.entries(exact.standardErrors)) {
        expect(Math.abs(coarse.solution[name] - exact.solution[name])).toBeLessThan(0.01 * error);
      }
    }
  },
);

test('a nonlinear fit settles on the grid too, and as near', async () => {
  const sites = byRows(patients, { equation: 'y ~ c * exp(d * a)' }, { start: { c: 100, d: 0 } });
  const fitWith = (method) =>
    fitSites(sites.topology, { method, loss: 'huber', standardErrors: true }, sites);
  const [exact, coarse] = [await fitWith('direct'), await fitWith('masked')];
  expect(coarse.status).toBe('converged');
  const steps = (result) => (NORMAL_MEDIAN * result.residualStandardDeviation * 2 ** 16) % 1;
  expect(Math.min(steps(coarse), 1 - steps(coarse))).toBeLessThan(1e-6);
  for (const [name, error] of Object.entries(exact.standardErrors)) {
    expect(Math.abs(coarse.solution[name] - exact.solution[name])).toBeLessThan(0.01 * error);
  }
});

test('so it does for 16 rows on which 256 points in an octave are too few', async () => {
  const random = new Random(6857);
  const [, share] = [random.uniform(), 0.35 * random.uniform()];
  const rows = indices(16).map(() => {
    const [a, b] = [random.normal(0, 1), Number(random.uniform() < 0.4)];
    return { a, b, y: 1 + a + b + random.normal(0, 1) + (random.uniform() < share ? 100 : 0) };
  });
  const [exact, coarse] = [await fitBy(rows, 'direct'), await fitBy(rows, 'masked')];
  for (const [name, value] of Object.entries(exact.solution)) {
    expect(Math.abs(coarse.solution[name] - value)).toBeLessThan(0.01 * exact.standardErrors[name]);
  }
});
