import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parse, stringify } from 'yaml';
import { takeOutRuns } from '../../../agent/topology/yaml-runs.js';
import { parseYaml } from '../../../agent/topology/yaml-source.js';

const names = Array.from({ length: 40 }, (_, k) => `n${k}`);
const byTheLibrary = (text) => parse(text, { schema: 'failsafe', mapAsMap: true });

test.each([
  ['flow', `a: [${names.join(', ')}]`],
  ['block', stringify({ a: names })],
  ['JSON', JSON.stringify({ a: names }, null, 2)],
])('a long %s list is kept from the parser', (_, text) => {
  expect(takeOutRuns(text).text.length).toBeLessThan(40);
  expect(parseYaml(text, 'f').value).toEqual(new Map([['a', names]]));
});

test.each([
  ['a comment', `a: b # [${names}]`],
  ['a string', `a: "[${names}]"`],
  ['plain text', `a: x,${names},y`],
  ['plain text in a list', `- x,${names},y`],
  ['a flow mapping', `a: {x,${names},y: z}`],
  ['a block scalar', `a: |\n${names.map((name) => `  - ${name}\n`).join('')}`],
])('what looks like a list in %s is left alone', (_, text) => {
  const withoutNulls = (value) =>
    value instanceof Map ? [...value].map(([k, v]) => [k, withoutNulls(v ?? '')]) : value;
  expect(withoutNulls(parseYaml(text, 'f').value)).toEqual(withoutNulls(byTheLibrary(text)));
});

test('lines are right in a long list and after it', () => {
  const { lineOf } = parseYaml(stringify({ a: names, b: [...names], c: 'd' }), 'f');
  expect([lineOf(['a', 0]), lineOf(['a', 30]), lineOf(['b', 39]), lineOf(['c'])]).toEqual([
    2, 32, 82, 83,
  ]);
  expect(() => parseYaml(`${stringify({ a: names })}a: b`, 'f')).toThrow(/^f:42: /);
});

test('lists in any style read as the library reads them', () => {
  const item = fc.oneof(
    { weight: 40, arbitrary: fc.stringMatching(/^[a-c0-9é][a-c0-9 .-]{0,6}$/) },
    { weight: 1, arbitrary: fc.string({ unit: fc.constantFrom(...'a,"\'[]#: -\n') }) },
    { weight: 1, arbitrary: fc.array(fc.constant('x'), { maxLength: 20, size: 'max' }) },
  );
  const style = fc.record({
    collectionStyle: fc.constantFrom('flow', 'block'),
    defaultStringType: fc.constantFrom('PLAIN', 'QUOTE_DOUBLE', 'QUOTE_SINGLE'),
    lineWidth: fc.constantFrom(0, 40),
  });
  const list = fc.array(item, { maxLength: 80, size: 'max' });
  fc.assert(
    fc.property(list, list, style, (a, b, options) => {
      const text = stringify({ a, inner: { b } }, options);
      expect(parseYaml(text, 'f').value).toEqual(byTheLibrary(text));
    }),
    { seed: 1, numRuns: 200 },
  );
});

test('no-break spaces serve as layout, and stay within a name', () => {
  const { value } = parseYaml('a:\n\xa0\xa0b:\xa0x\xa0y\n\xa0\xa0c:\n\xa0 -\xa0z\n', 'f');
  expect(value).toEqual(parseYaml('a: {b: x\xa0y, c: [z]}', 'f').value);
});

test.each([
  ['```yaml\na: 1\n```\n', /f:1: this Markdown fence/],
  ['{\n  // note\n  "a": 1\n}\n', /f:2: a comment begins with #/],
])('names what is foreign in %j', (text, cause) => {
  expect(() => parseYaml(`${text}b`, 'f')).toThrow(cause);
});

test.each(['{"<<": 3}', "'<<': 3", 'a: {"<<": {b: c}}'])(
  'a quoted << is an ordinary key in %s',
  (text) => {
    expect(parseYaml(text, 'f').value).toEqual(byTheLibrary(text));
  },
);

test.each([
  '- {file: b.csv, equation: dh ~ z[to] - z[from]}',
  'equation: [dh ~ z[to] - z[from]]',
  `equation: ['a ~ b', z [to] ~ h]`,
  '- {"equation": dh ~ atan2(k, sd)}',
  '- {formula: y ~ `a,b`}',
])('%s is told to take quotes', (text) => {
  expect(() => parseYaml(`\n${text}`, 'f')).toThrow(/^f:2: .*Put the (equation|formula) in quotes/);
});

test.each([
  'equation: dh ~ atan2(z[to], z[from])',
  '{equation: y ~ exp(a) * `b(`, header: [a(, b)]}',
  'equation: [y ~ exp(a), "z ~ hypot(a, b[id])"]',
])('%s needs no more quotes', (text) => {
  expect(parseYaml(text, 'f').value).toEqual(byTheLibrary(text));
});
