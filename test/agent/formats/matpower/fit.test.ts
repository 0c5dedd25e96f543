import fc from 'fast-check';
import { expect, test } from 'vitest';
import { matpower } from '../../../../agent/formats/matpower/matpower.js';
import { dealt, largestDifference } from '../support.js';
import { estimate, gridOf, sourceOf, tableOf } from './support.js';

const inTwo = (meters: readonly string[], grid: string) => ({
  a: { file: tableOf(meters.filter((_, k) => k % 2 === 0)), grid },
  b: { file: tableOf(meters.filter((_, k) => k % 2 === 1)), grid },
});

test('true readings give the true state, with taps, shifters, shunts and circuits, however cut', () =>
  fc.assert(
    fc.asyncProperty(
      fc.nat(),
      fc.integer({ min: 3, max: 8 }),
      fc.func(fc.nat(2)),
      async (seed, count, siteOf) => {
        const { meters, caseText, truth } = gridOf(seed, count);
        const result = await estimate(
          dealt(await matpower.divide(sourceOf(meters, caseText)), siteOf),
        );
        expect(result).toMatchObject({ status: 'converged', rows: meters.length });
        expect(largestDifference(result.solution, truth)).toBeLessThan(1e-8);
        expect(result.chiSquared).toBeLessThan(1e-12);
      },
    ),
    { numRuns: 20 },
  ));

test('an injection with a sigma of 0 holds exactly, against the other meters', async () => {
  const { meters, caseText } = gridOf();
  const exact = meters.map((line) =>
    line.replace(/^(p,30,,,)(.*),1$/, (_, head, value) => `${head}${Number(value) + 5},0`),
  );
  const { outcomes, chiSquared } = await estimate(inTwo(exact, caseText), { residuals: true });
  const blocks = [...outcomes.values()].flatMap(({ residuals }) => residuals);
  const held = blocks.flatMap(({ keys, equations, residuals }) =>
    [...residuals].filter((_, k) => keys[k] === '30' && equations[k] === 'p'),
  );
  expect(held).toEqual([expect.closeTo(0, 8)]);
  expect(chiSquared).toBeGreaterThan(25);
});

test('unobservable buses are named, whether or not a meter touches them', async () => {
  const { meters, caseText, truth } = gridOf();
  const apart = meters.filter((line) => /^[pq],(10,20|20,10|20,30),|^v,[12]0,/.test(line));
  const { notes, undetermined, solution } = await estimate(
    inTwo([...apart, 'p,30,40,,10,1'], caseText),
  );
  const named = notes.flatMap((note) => /Unobservable buses: (.*?)\./.exec(note)?.[1] ?? []);
  expect(new Set(named.join().match(/\d+/g))).toEqual(new Set(['40', '50']));
  expect(undetermined.toSorted()).toEqual(['va[40]', 'va[50]', 'vm[40]', 'vm[50]']);
  expect(solution).not.toHaveProperty(['vm[50]']);
  expect(solution['va[30]']).toBeCloseTo(truth['va[30]'], 7);
});

test("starts: file begins from the case's voltages, and ends at the same state", async () => {
  const { meters, caseText, truth } = gridOf();
  const solved = caseText.replace(
    /^(\d+)(\t1\t7\t7\t\S+\t\S+\t1)\t1\t0/gm,
    (_, id, middle) => `${id}${middle}\t${truth[`vm[${id}]`]}\t${truth[`va[${id}]`]}`,
  );
  const [flat, warm] = [
    await estimate(inTwo(meters, solved)),
    await estimate(inTwo(meters, solved), { starts: 'file' }),
  ];
  expect(largestDifference(warm.solution, truth)).toBeLessThan(1e-8);
  expect(warm.passes).toBeLessThan(flat.passes);
});

test('a second reference bus earns a note', async () => {
  const { meters, caseText } = gridOf();
  const { notes } = await estimate(inTwo(meters, caseText.replace('\n40\t1\t', '\n40\t3\t')));
  expect(notes.join()).toContain('The buses 20 and 40 are both references');
});
