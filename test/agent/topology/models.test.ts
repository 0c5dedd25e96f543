import { expect, test } from 'vitest';
import { parseTopology } from '../../../agent/topology/parse.js';
import { makePlan } from '../../../agent/topology/plan.js';
import { unknownsOf } from '../../../agent/topology/topology.js';
import { parseYaml } from '../../../agent/topology/yaml-source.js';
import { doubtsAbout } from '../../../coordinator-free-bootstrap/check/doubts.js';
import { portableText } from '../../../coordinator-free-bootstrap/launch/deployment/portable.js';

const TEXT = `levels: {arm: [placebo, low], ill: [No, Yes]}
sharedRows: {cases: {atMost: 50}}
quorum: 2
privacy: {minRows: 10, minCount: 3}
blockDefaults:
  formula: log(y) ~ x * arm
  weight: {column: w}
  missing: drop
links: [[a, b]]
agents:
  a:
    blocks:
      - {file: a.csv}
      - {file: c.csv, formula: z ~ u, rows: cases, key: id}
  b:
    blocks:
      - {file: b.csv, columns: [v], rhs: {column: h}, sigma: {column: s}, missing: error}
      - {file: d.csv, formula: ~ ill, rows: cases, key: id}
`;

function read(text) {
  const { value, lineOf } = parseYaml(text, 't');
  return parseTopology(value, { file: 't', lineOf });
}

const blocksOf = ({ agents }) => agents.flatMap(({ blocks }) => blocks);

test('a block takes the defaults that it does not set, or rule out', () => {
  const blocks = blocksOf(read(TEXT));
  expect(blocks.map(unknownsOf)).toEqual([
    ['intercept', 'x', 'arm=low', 'x:arm=low'],
    ['intercept', 'u'],
    ['v'],
    ['ill=Yes'],
  ]);
  expect(blocks[0]).toMatchObject({ missing: 'drop', weight: { column: 'w' } });
  expect(blocks[2]).toMatchObject({ missing: 'error', sigma: { column: 's' } });
  expect(blocks[2].weight).toBeUndefined();
});

test('a formula sets default columns aside', () => {
  const topology = parseTopology({
    blockDefaults: { columns: ['1..2'], intercept: true, rhs: { column: 'y' } },
    agents: { a: { blocks: [{}, { formula: 'y ~ 0 + x' }] } },
  });
  expect(blocksOf(topology).map(unknownsOf)).toEqual([['intercept', '1', '2'], ['x']]);
});

test.each([
  ['x * arm', 'poly(x)', /^t:6: in the formula .*poly\(\)/],
  ['z ~ u', 'z ~ u +', /^t:14: in the formula/],
  ['a.csv', 'a.csv, intercept: false', /^t:13: a formula replaces .*Remove intercept/],
  ['log(y) ~', '~', /^t:13: .*private rows has no response/],
  ['~ ill', 'z ~ ill', /^t:18: .*a response from b and from a/],
  ['x * arm', 'intercept', /two unknowns called "intercept"/],
  ['arm: [', 'Arm: [', /^t:1: levels has "Arm", but a formula has "arm"/],
  ['placebo, low', 'low, low', /"low" twice/],
  ['placebo, low', 'low', /has 1 level/],
  ['cases, key: id}', 'cases}', /^t:14: with atMost.*no key/],
  ['atMost: 50', 'atmost: 50', /^t:2: .*Did you mean "atMost"/],
  ['quorum: 2', 'quorum: 1', /^t:3: quorum must be more than half/],
  ['quorum: 2', 'quorum: 3', /at most all/],
  ['minRows: 10', 'minRows: 0.5', /^t:4: privacy.minRows must be a whole number/],
])('%j as %j is refused', (from, to, message) => {
  expect(() => read(TEXT.replace(from, to))).toThrow(message);
});

test.each([
  ['log(y)', 'y'],
  ['placebo', 'control'],
  ['quorum: 2\n', ''],
  ['minCount: 3', 'minCount: 4'],
  ['{atMost: 50}', '{atMost: 51}'],
])('sites that differ in %j and %j have different digests', (from, to) => {
  expect(makePlan(read(TEXT.replace(from, to))).digest).not.toBe(makePlan(read(TEXT)).digest);
});

test('a deployed topology keeps its models, and so its digest', () => {
  const topology = read(TEXT);
  const deployed = read(portableText(topology));
  const placeless = (whole) => blocksOf(whole).map(({ place, ...block }) => block);
  expect(placeless(deployed)).toEqual(placeless(topology));
  expect(makePlan(deployed).digest).toBe(makePlan(topology).digest);
});

test.each([
  ['y ~ a*b', {}, []],
  ['log(y) ~ a*b', {}, [/fits "log\(y\)", and not "y"/]],
  ['y ~ a + b', {}, [/other unknowns/]],
  ['y ~ b*a', {}, [/"a:b" and "b:a"/, /other unknowns/]],
  ['y ~ a*b', { c: [1, 2] }, [/No formula uses the levels of "c"/]],
])('beside y ~ a*b, %s with the levels %j raises %j', (formula, levels, doubts) => {
  const blocks = [{ formula: 'y ~ a*b' }, { formula }];
  expect(doubtsAbout(parseTopology({ levels, agents: { a: { blocks } } }))).toEqual(
    doubts.map((doubt) => expect.stringMatching(doubt)),
  );
});
