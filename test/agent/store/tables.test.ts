import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { solutionCsv } from '../../../agent/store/solution-table.js';
import { madeUpResult } from '../../coordinator-free-bootstrap/results/made-up.js';

const textOf = async (result) => Buffer.concat([...(await solutionCsv(result))]).toString();
const rowOf = async (name: string, value = 1) =>
  parse(await textOf(madeUpResult({ solution: { [name]: value } })))[1];

test.each(['=SUM(A1)', '+a', '-a', '@a', ' =1', '\t1'])('%j is marked as text', async (name) => {
  expect((await rowOf(name))[0]).toBe(`'${name}`);
});

test.each(['-5', 'a-b', '__proto__', 'a,"b"', 'a\nb', 'größe'])(
  '%j is left as it is',
  async (name) => {
    expect((await rowOf(name))[0]).toBe(name);
  },
);

test('any name and value read back', async () => {
  const values = fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) => value + 0);
  await fc.assert(
    fc.asyncProperty(fc.string({ minLength: 1 }), values, async (name, value) => {
      const [written, digits] = await rowOf(name, value);
      expect([name, `'${name}`]).toContain(written);
      expect(Number(digits)).toBe(value);
    }),
    { seed: 1 },
  );
});

test('an error that cannot be estimated leaves its cells empty', async () => {
  const result = madeUpResult({ standardErrors: { intercept: 0, age: null } });
  expect(await textOf(result)).toBe(
    'name,value,standardError,lower95,upper95,statistic,pValue\nintercept,20,0,20,20,,0\nage,-0.5,,,,,\n',
  );
});
