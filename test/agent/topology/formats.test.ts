import { expect, test } from 'vitest';
import { parseTopology } from '../../../agent/topology/parse.js';
import { makePlan } from '../../../agent/topology/plan.js';
import { parseYaml } from '../../../agent/topology/yaml-source.js';
import { portableText } from '../../../coordinator-free-bootstrap/launch/deployment/portable.js';

const parse = (...blocks: object[]) => parseTopology({ agents: { a: { blocks } } });
const TABLE = { columns: ['x'], rhs: { column: 'y' } };

test("a file's name gives its format, unless the block has a model or a format", () => {
  for (const block of [{ file: 'a.g2o' }, { file: 'A.G2O.gz' }, { file: 'a.txt', format: 'g2o' }])
    expect(parse(block).format).toBe('g2o');
  expect(parse({ file: 'a.g2o', ...TABLE }).format).toBeUndefined();
});

test('a deployed copy is the same topology', () => {
  const topology = parse({ file: 'a.txt', format: 'g2o' });
  const copy = parseTopology(parseYaml(portableText(topology), 'copy').value);
  expect(makePlan(copy).digest).toBe(makePlan(topology).digest);
});

test.each([
  [[{ file: 'a.g2o', sigma: 2 }], 'a g2o file says all that its block needs. Remove sigma'],
  [[{ format: 'g2o' }], 'a block with a format needs a file'],
  [[{ file: 'a.g2o' }, { file: 'b.csv', ...TABLE }], 'is a g2o file, so this one must be too'],
])('%j is refused', (blocks, message) => {
  expect(() => parse(...blocks)).toThrow(message);
});

test("no agent may have the name of a format's result", () => {
  const agents = { 'solution.g2o': { blocks: [{ file: 'a.g2o' }] } };
  expect(() => parseTopology({ agents })).toThrow('solution.g2o');
});
