import { expect, test } from 'vitest';
import { parseTopology } from '../../../agent/topology/parse.js';
import { parseYaml } from '../../../agent/topology/yaml-source.js';
import { withFingerprints } from '../../../coordinator-free-bootstrap/launch/pin-fingerprints.js';

const [A, B] = ['a', 'b'].map((digit) => `sha256:${digit.repeat(64)}`);
const PINS = new Map([
  ['a', A],
  ['007', B],
]);
const BLOCKS = 'blocks: [{file: a.csv, columns: [x], rhs: {column: y}}]';
const HEAD = 'links: [[a, 007]]\nagents:';

test.each(['\n', '\r\n', '\r'])('comments, layout and the line end %j stay', (lineEnd) => {
  const lines = [
    '# Ours',
    'links: [[a, 007]]',
    'agents:',
    '   a:  # first',
    `      ${BLOCKS}`,
    '   007:',
    '      address: b:1 # last',
    '',
  ];
  const expected = lines
    .toSpliced(6, 0, `      fingerprint: ${B}`)
    .toSpliced(4, 0, `      fingerprint: ${A}`);
  expect(withFingerprints(lines.join(lineEnd), PINS)).toBe(expected.join(lineEnd));
});

test.each([0, 2, '\t'])('JSON with the indent %j remains JSON', (indent) => {
  const blocks = [{ file: 'a.csv', columns: ['x'], rhs: { column: 'y' } }];
  const topology = { links: [['a', '007']], agents: { a: { blocks }, '007': {} } };
  const edited = withFingerprints(JSON.stringify(topology, null, indent), PINS);
  expect(JSON.parse(edited).agents).toEqual({
    a: { blocks, fingerprint: A },
    '007': { fingerprint: B },
  });
});

test.each([
  ['flow mappings', `${HEAD} {a: { ${BLOCKS} }, 007: {}}`],
  ['a relay with nothing after its id', `${HEAD}\n  007:  # relay\n  a:\n    ${BLOCKS}\n`],
  ['such a relay at the very end', `${HEAD}\n  a:\n    ${BLOCKS}\n  007:`],
  ['a null', `${HEAD}\n  007: ~\n  a:\n    ${BLOCKS}\n`],
  [
    'a fingerprint left blank',
    `${HEAD}\n  007:\n    fingerprint: # to do\n  a:\n    fingerprint:\n    ${BLOCKS}\n`,
  ],
  ['an alias', `${HEAD}\n  a: &same\n    ${BLOCKS}\n  007: *same\n`],
  ['a merge', `${HEAD}\n  a: &same\n    ${BLOCKS}\n  007:\n    <<: *same\n`],
])('it fills in %s', (_, text) => {
  const { agents } = parseTopology(parseYaml(withFingerprints(text, PINS), 'edited').value);
  expect(new Map(agents.map(({ id, fingerprint }) => [id, fingerprint]))).toEqual(PINS);
});

test('it gives nothing where it cannot reach an agent', () => {
  const text = `${HEAD}\n  <<: {007: {}}\n  a:\n    ${BLOCKS}\n`;
  expect(withFingerprints(text, PINS)).toBeUndefined();
});
