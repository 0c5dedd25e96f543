import fc from 'fast-check';
import { expect, test } from 'vitest';
import { stringify } from 'yaml';
import { readSimpleYaml } from '../../../agent/topology/yaml-simple.js';
import { readAnyYaml } from '../../../agent/topology/yaml-source.js';

const SAMPLE = `# A comment.

version: 1
links:
- [a, "b c"] # Another.
- - a
  - 'd'
solver: {datum: [1..5, -3], ridge: ~}
agents:
  a:
    address: 127.0.0.1:7401
    blocks:
      - file: ./données/a.csv
        equation: d ~ hypot(x[to] - x[from], 2)

      - columns: [1..5,
          x y, null]
        rhs: {}
  "b c":
  # The last.
  d: {blocks: [{formula: y ~ a + b:c}]}
`;

/** With the line of every entry. */
function described(text: string, { value, offsets, start }) {
  const lineAt = (offset: number) => text.slice(0, offset).split('\n').length;
  const describe = (node) =>
    typeof node === 'object'
      ? [
          Array.isArray(node),
          Array.from(node.entries(), ([key, entry]) => [
            key,
            lineAt(offsets.get(node).get(key)),
            describe(entry),
          ]),
        ]
      : node;
  return [lineAt(start), describe(value)];
}

/** Gives whether the text is simple. */
function expectAsByTheLibrary(text: string): boolean {
  const simple = readSimpleYaml(text);
  if (!simple) return false;
  const general = readAnyYaml(text, (_, message) => expect.fail(message));
  expect(described(text, simple)).toEqual(described(text, general));
  return true;
}

test('the usual forms are simple', () => {
  expect(expectAsByTheLibrary(SAMPLE)).toBe(true);
});

test('whatever is taken for simple, after any slips, is read as the library reads it', () => {
  const word = fc.stringMatching(/^[ab1é][ab1 .:~-]{0,3}$/);
  const { node } = fc.letrec((tie) => ({
    node: fc.oneof(
      { maxDepth: 3 },
      word,
      fc.array(tie('node'), { maxLength: 3 }),
      fc.dictionary(fc.constantFrom('a', 'b.1', 'no', 'equation'), tie('node')),
    ),
  }));
  const style = fc.record({ indentSeq: fc.boolean(), lineWidth: fc.constantFrom(0, 24) });
  const written = fc
    .tuple(node, node, style)
    .map(
      ([a, b, options]) =>
        `${stringify({ a }, options)}b: ${stringify([b], { ...options, collectionStyle: 'flow', indent: 1 })}`,
    );
  const insertion = fc.constantFrom(
    ...' \n\t-:,#[]{}"\'\\&*!|>?%@`~(.a\u2028\ufeff\x85',
    ...['', '  ', '\n  ', '- ', ': ', ' #', '\n#', '<<', 'null', '\n---\n', '\n...\n', '\na:'],
  );
  const slip = fc.tuple(fc.nat(), fc.nat(2), insertion);
  let simpleCount = 0;
  fc.assert(
    fc.property(
      fc.oneof(fc.constant(SAMPLE), written),
      fc.array(slip, { maxLength: 3 }),
      (whole, slips) => {
        const text = slips.reduce((text, [place, removed, inserted]) => {
          const at = place % (text.length + 1);
          return text.slice(0, at) + inserted + text.slice(at + removed);
        }, whole);
        simpleCount += Number(expectAsByTheLibrary(text));
      },
    ),
    { numRuns: 1500 },
  );
  expect(simpleCount).toBeGreaterThan(300);
});
