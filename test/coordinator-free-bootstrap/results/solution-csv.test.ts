import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { formatSolutionCsv } from '../../../coordinator-free-bootstrap/results/solution-csv.js';
import { madeUpResult } from './made-up.js';

const rowOf = (name: string, value = 1) =>
  parse(formatSolutionCsv(madeUpResult({ solution: { [name]: value } })))[1];

test.each(['=SUM(A1)', '+a', '-a', '@a', ' =1', '\t1'])('%j is marked as text', (name) => {
  expect(rowOf(name)[0]).toBe(`'${name}`);
});

test.each(['-5', 'a-b', '__proto__', 'a,"b"', 'a\nb', 'größe'])('%j is left as it is', (name) => {
  expect(rowOf(name)[0]).toBe(name);
});

test('any name and value read back', () => {
  const values = fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) => value + 0);
  fc.assert(
    fc.property(fc.string({ minLength: 1 }), values, (name, value) => {
      const [written, digits] = rowOf(name, value);
      expect([name, `'${name}`]).toContain(written);
      expect(Number(digits)).toBe(value);
    }),
    { seed: 1 },
  );
});

test('an error that cannot be estimated leaves its cells empty', () => {
  const result = madeUpResult({ standardErrors: { intercept: 0, age: null } });
  expect(formatSolutionCsv(result)).toBe(
    'name,value,standardError,lower95,upper95\nintercept,20,0,20,20\nage,-0.5,,,\n',
  );
});
