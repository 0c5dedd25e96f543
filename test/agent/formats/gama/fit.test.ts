import fc from 'fast-check';
import { expect, test } from 'vitest';
import { gama } from '../../../../agent/formats/gama/gama.js';
import { dealt, fitFiles, largestDifference } from '../support.js';
import { AXES, adjust, Field, sourceOf } from './support.js';

const styles = fc.record({
  axes: fc.constantFrom(...AXES),
  isClockwise: fc.boolean(),
  inDegrees: fc.boolean(),
  seed: fc.nat(),
});

const wholeOf = (field: Field) =>
  field.file([field.known('AB'), field.unknown('CDEF', 'xyz'), ...field.everything()]);

test('axes, hands, units and cuts change nothing on the ground', () =>
  fc.assert(
    fc.asyncProperty(styles, fc.func(fc.nat(2)), async (style, siteOf) => {
      const plain = await adjust({ a: wholeOf(new Field({ noise: 1, seed: style.seed })) });
      const field = new Field({ ...style, noise: 1 });
      const parts = dealt(await gama.divide(sourceOf(wholeOf(field))), siteOf);
      const { solution, status, chiSquared } = await fitFiles(parts, { file: '.gkf' });
      expect(status).toBe('converged');
      expect(chiSquared).toBeCloseTo(plain.chiSquared, 5);
      expect(largestDifference(solution, field.truth('CDEF', 'xyz'))).toBeLessThan(0.05);
      for (const id of 'CDEF') {
        const wanted = field.onAxes([...'xyz'].map((name) => plain.solution[`${name}[${id}]`]));
        for (const [k, name] of [...'xyz'].entries())
          expect(solution[`${name}[${id}]`]).toBeCloseTo(wanted[k], 7);
      }
    }),
    { numRuns: 16 },
  ));

/** The known points, those to place, their coordinates, and the observations of two sites. */
const PLACINGS = {
  'a polar point': ['AB', 'C', 'xy', (f) => [f.directions('A', 'BC'), f.distance('CA')]],
  'an intersection': ['AB', 'C', 'xy', (f) => [f.directions('A', 'BC'), f.angle('BCA')]],
  'a resection': ['ABE', 'C', 'xy', (f) => [f.angle('CAB'), f.directions('C', 'BE')]],
  'three distances': [
    'ABE',
    'C',
    'xy',
    (f) => [f.distance('AC'), [f.distance('CB'), f.distance('EC')]],
  ],
  'an azimuth and a slope': ['A', 'C', 'xyz', (f) => [f.azimuth('CA'), f.slope('AC', true)]],
  'a line of levels': ['A', 'BCD', 'z', (f) => [[f.rise('AB'), f.rise('DC')], f.rise('BC')]],
  'a chain of vectors': ['A', 'BC', 'xyz', (f) => [f.vector('CB'), f.vector('AB')]],
  'a traverse with no bearing': [
    'AF',
    'CD',
    'xy',
    (f) => [
      [f.distance('AC'), f.angle('DCF')],
      [f.angle('CAD'), f.distance('CD'), f.distance('DF')],
    ],
  ],
  "Hansen's problem": [
    'AB',
    'CD',
    'xy',
    (f) => [f.directions('C', 'ABD'), f.directions('D', 'ABC')],
  ],
};

test.each(Object.keys(PLACINGS))('two sites place %s between them', (name) => {
  const [known, wanted, letters, observe] = PLACINGS[name];
  return fc.assert(
    fc.asyncProperty(styles, async (style) => {
      const field = new Field(style);
      const [one, other] = observe(field);
      const { solution, passes } = await adjust({
        a: field.file([one]),
        b: field.file([field.known(known)]),
        c: field.file([field.unknown(wanted, letters), other]),
      });
      expect(largestDifference(solution, field.truth(wanted, letters))).toBeLessThan(1e-6);
      // Exact observations give an exact start.
      expect(passes).toBeLessThanOrEqual(2);
    }),
    { numRuns: 4 },
  );
});

test('a point with a mirror image is named, until any site gives approximate coordinates', async () => {
  const field = new Field();
  const a = field.file([field.known('AB'), field.unknown('C'), field.distance('AC')]);
  await expect(adjust({ a, b: field.file([field.distance('BC')]) })).rejects.toThrow(
    /\.gkf, \w+ \d+: the observations do not place "C".*approximate/,
  );
  const b = field.file([field.known('C', '', 3), field.distance('BC')]);
  expect(largestDifference((await adjust({ a, b })).solution, field.truth('C'))).toBeLessThan(1e-6);
});

test('capitals in adj make the datum, whose points keep their centre', async () => {
  const field = new Field({ noise: 1 });
  const sitesWith = (letters: string) => ({
    a: field.file([field.known('AB', `adj="${letters}"`), field.known('CD', 'adj="xy"', 2)]),
    b: field.file(['AB', 'AC', 'AD', 'BC', 'BD', 'CD'].map((ends) => field.distance(ends))),
  });
  const { solution, undetermined } = await adjust(sitesWith('XY'));
  const shift = (name: string) => solution[name] - field.truth('AB')[name];
  expect(shift('x[A]') + shift('x[B]')).toBeCloseTo(0, 8);
  expect(shift('y[A]') + shift('y[B]')).toBeCloseTo(0, 8);
  expect(largestDifference(solution, field.truth('ABCD'))).toBeLessThan(0.02);
  expect(undetermined).toEqual([]);
  expect((await adjust(sitesWith('xy'))).notes.join()).toContain('capitals in adj');
});

test('correlated heights are weighed by their covariance, and sigma-act scales the errors', async () => {
  const field = new Field();
  const lines = [
    '<point id="A" adj="z"/><coordinates><point id="A" z="10"/><point id="A" z="10.007"/>',
    '<cov-mat dim="2" band="1">4 1 5</cov-mat></coordinates>',
  ];
  const errorWith = async (parameters: string) => {
    const result = await adjust({ a: field.file(lines, parameters) }, { standardErrors: true });
    // The weights are 4/7 and 3/7, and the difference has a variance of 7 mm².
    expect(result.solution['z[A]']).toBeCloseTo(10.003, 10);
    expect(result.chiSquared).toBeCloseTo(7, 6);
    return 1000 * result.standardErrors['z[A]'];
  };
  expect(await errorWith('sigma-act="apriori"')).toBeCloseTo(Math.sqrt(19 / 7), 6);
  expect(await errorWith('')).toBeCloseTo(Math.sqrt(19), 6);
});

test('sites that disagree, and a point that none adjusts, are refused', async () => {
  const [field, turned] = [new Field(), new Field({ axes: 'en' })];
  const a = wholeOf(field);
  await expect(adjust({ a, b: turned.file([turned.distance('AD')]) })).rejects.toThrow('axes-xy');
  const trusting = field.file([field.distance('AD')], 'sigma-act="apriori"');
  await expect(adjust({ a, b: trusting })).rejects.toThrow('choose with --sigmas');
  expect((await adjust({ a, b: trusting }, { sigmas: 'relative' })).status).toBe('converged');
  const stray = field.file([field.distance('AD').replace('"D"', '"d"')]);
  await expect(adjust({ a, b: stray })).rejects.toThrow(`no site's file adjusts the xy of "d"`);
});
