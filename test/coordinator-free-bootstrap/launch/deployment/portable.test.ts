import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { parseTopology } from '../../../../agent/topology/parse.js';
import { makePlan } from '../../../../agent/topology/plan.js';
import { parseYaml } from '../../../../agent/topology/yaml-source.js';
import {
  dataFiles,
  portableText,
} from '../../../../coordinator-free-bootstrap/launch/deployment/portable.js';
import {
  composeText,
  serviceName,
} from '../../../../coordinator-free-bootstrap/launch/deployment/service.js';

const text = fc.oneof(
  fc.constantFrom(
    'null',
    '~',
    'no',
    '007',
    '1e3',
    '22:22',
    '__proto__',
    '- a',
    '*a',
    'a\nb',
    ' a',
    'a\u2028b',
    '\u0085',
  ),
  fc.string({ minLength: 1 }),
  fc.string({ minLength: 1, unit: 'grapheme' }),
);

const withoutPlaces = (topology) => ({
  ...topology,
  agents: topology.agents.map((agent) => ({
    ...agent,
    blocks: agent.blocks.map(({ place, ...block }) => block),
  })),
});

test('a written topology reads back as the same, whatever its names', () => {
  fc.assert(
    fc.property(text, text, (name, rows) => {
      const shared = { file: 'a.csv', rows, key: `id${name}`, delimiter: '\t', decimal: ',' };
      const topology = parseTopology({
        name,
        solver: { ridge: 1e-7, standardErrors: [`x${name}`] },
        sharedRows: new Map([[rows, 3]]),
        links: [['__proto__', '007']],
        agents: new Map([
          [
            '__proto__',
            {
              blocks: [
                {
                  ...shared,
                  columns: ['1..9', `x${name}`],
                  rhs: { column: `y${name}`, additive: true },
                  sigma: { file: 's.csv' },
                },
              ],
            },
          ],
          [
            '007',
            {
              blocks: [
                {
                  file: 'b.csv',
                  columns: ['3'],
                  header: ['3', 'w', 'y'],
                  intercept: true,
                  missing: 'drop',
                  rhs: { column: 'y' },
                  weight: { column: 'w' },
                  encoding: 'latin1',
                },
              ],
            },
          ],
        ]),
      });
      const read = parseTopology(parseYaml(portableText(topology), 'topology').value);
      expect(withoutPlaces(read)).toEqual(withoutPlaces(topology));
    }),
  );
});

test("no data file leaves its bundle, or takes the place of one of the bundle's own", () => {
  const paths = [
    './a/b.csv',
    '../b.csv',
    'a/../../b.csv',
    '/b.csv',
    'keys/a.key',
    'Compose.yaml',
    'external/1/b.csv',
  ];
  const blocks = paths.map((file) => ({ file, columns: ['x'], rhs: { column: 'y' } }));
  const files = dataFiles(parseTopology({ agents: { a: { blocks } } })).get('a');
  expect(files.map(({ path }) => path)).toEqual([
    'a/b.csv',
    'external/1/b.csv',
    'external/2/b.csv',
    'external/3/b.csv',
    'external/4/a.key',
    'external/5/Compose.yaml',
    'external/6/b.csv',
  ]);
});

test('text in a Compose file stays text in YAML 1.1 and 1.2', () => {
  fc.assert(
    fc.property(text, (word) => {
      const file = { command: [word], volumes: [{ source: word }], file: word };
      const written = composeText(file, []);
      for (const version of ['1.1', '1.2']) expect(parse(written, { version })).toEqual(file);
      // Compose's parsers take these for line ends, or refuse them.
      expect(written).not.toMatch(/[\u007f-\u009f\u2028\u2029]/);
    }),
  );
});

test('services have different names, which DNS and Swarm take', () => {
  const ids = [
    'lab',
    'Lab2',
    'lab_1',
    'lab.1',
    'lab-1',
    '1',
    '0x7f',
    '東京',
    '大阪',
    'localhost',
    'a'.repeat(63),
  ];
  const names = ids.map(serviceName);
  expect(new Set(names).size).toBe(ids.length);
  expect(names.filter((name) => ids.includes(name))).toEqual(['lab', 'lab-1']);
  for (const name of names) expect(name).toMatch(/^[a-z][a-z\d-]{0,28}[a-z\d]$/);
});

test('a partition named << is not written as a merge', () => {
  const blocks = [{ columns: ['x'], rows: '<<', rhs: {} }];
  const topology = parseTopology({ sharedRows: { '<<': 3 }, agents: { a: { blocks } } });
  const { sharedRows } = parseTopology(parseYaml(portableText(topology), 'f').value);
  expect(sharedRows).toEqual(topology.sharedRows);
});

test('equations keep every key, and their digest', () => {
  const pair = ['dx ~ x[to] - x[from]', 'dy ~ y[to] - y[from]'];
  const blocks = [
    { file: 'p.csv', points: 'no' },
    { file: 'a.csv', equation: pair, covariance: ['xx', 'xy', 'yy'], key: 'nr' },
    { file: 'b.csv', equation: pair, sigma: [0, { column: 'sd' }], period: [0, '2*pi'] },
    { file: 'c.csv', equation: 'a ~ n * atan2(x[to], y[to])', sigma: 1e-7, period: 360 },
    { file: 'd.csv', equation: pair, exact: true },
    { file: 'e.csv', equation: pair[0], sigma: { file: 's.csv' }, missing: 'drop' },
  ];
  const linear = [{ file: 'a.csv', formula: 'y ~ x', sigma: 2 }];
  const solver = { sigmas: 'absolute', datum: ['x', 'y[7]'] };
  for (const definition of [
    { start: { n: 1e-9, y: 0 }, solver, agents: { a: { blocks } } },
    { agents: { a: { blocks: linear } } },
  ]) {
    const topology = parseTopology(definition);
    const again = parseTopology(parseYaml(portableText(topology), 'f').value);
    expect(withoutPlaces(again)).toEqual(withoutPlaces(topology));
    expect(makePlan(again).digest).toBe(makePlan(topology).digest);
  }
});
