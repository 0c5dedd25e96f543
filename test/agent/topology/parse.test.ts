import { describe, expect, test } from 'vitest';
import { parseAddress } from '../../../agent/topology/address.js';
import { parseTopology } from '../../../agent/topology/parse.js';
import { resolveSettings } from '../../../agent/topology/resolve-settings.js';
import { DEFAULT_SETTINGS } from '../../../agent/topology/settings.js';

const own = { file: 'f.csv', columns: ['x'], rhs: { column: 'h' } };
const left = { ...own, rows: 'r' };
const right = { file: 'f.csv', columns: ['y'], rows: 'r' };
const part = { column: 'h', additive: true };
const alone = (block) => ({ agents: { a: { blocks: [{ ...own, ...block }] } } });
const pair = (a, b) => ({
  sharedRows: { r: 3 },
  links: [['a', 'b']],
  agents: { a: { blocks: [{ ...left, ...a }] }, b: { blocks: [{ ...right, ...b }] } },
});
const network = (links, agents) => ({ links, agents: { a: { blocks: [own] }, ...agents } });
const twins = (a, b = a) => network([['a', 'b']], { a: { blocks: [own], ...a }, b });

test.each([
  ['one agent with no links', alone({})],
  ['a pure relay', network([['a', 'b']], { b: {} })],
  ['an intercept alone', alone({ columns: [], intercept: true })],
  ['a right-hand side alone', pair({ columns: [] }, {})],
  ['a partition with one holder', { sharedRows: { r: 3 }, ...alone(left) }],
  [
    "one agent's blocks in one partition",
    { sharedRows: { r: 3 }, agents: { a: { blocks: [left, right] } } },
  ],
  ['additive parts', pair({ rhs: part }, { rhs: part })],
  ['weights from one holder', pair({ weight: { column: 'w' } }, {})],
  ['weights from two', pair({ weight: { column: 'w' } }, { sigma: { file: 's.mtx' } })],
  ['keys at all holders', pair({ key: 'id' }, { key: 'patient' })],
  [
    'ids in any script',
    network(
      [
        ['a', 'zürich'],
        ['a', '東京.1'],
      ],
      { zürich: {}, '東京.1': {} },
    ),
  ],
])('allows %s', (_, value) => {
  expect(parseTopology(value).agents.map(({ id }) => id)).toEqual(Object.keys(value.agents));
});

test.each(
  [
    [network([['a', 'a']]), /joins a to itself/],
    [alone({ columns: ['x', 'h'] }), /"h" is the rhs/],
    [
      network(
        [
          ['a', 'b'],
          ['b', 'a'],
        ],
        { b: {} },
      ),
      /linked twice/,
    ],
    [
      network(
        [
          ['a', 'b'],
          ['c', 'd'],
        ],
        { b: {}, c: {}, d: {}, e: {} },
      ),
      /disconnected, in 3 pieces: \{a, b\}, \{c, d\}, \{e\}/,
    ],
    [network([['a', 'A']], { A: {} }), /one folder where case is ignored/],
    [twins({ address: 'h:1' }, { address: 'H:1' }), /both have the address/],
    [twins({ fingerprint: `sha256:${'ab'.repeat(32)}` }), /the same fingerprint/],
    [twins({ fingerprint: 'sha256:ab' }), /fingerprint must be sha256: and 64 hex digits/],
    [{ agents: {} }, /from 1 to 10,000 agents/],
    [alone({ columns: [] }), /no unknown to solve for/],
    [alone({ columns: ['1..3', 2] }), /"2" appears twice/],
    [alone({ columns: ['intercept'], intercept: true }), /as intercept: true adds it/],
    [alone({ columns: ['x', ['y']] }), /columns\[1\] must be a name/],
    [alone({ rhs: undefined }), /private rows have no right-hand side/],
    [alone({ rhs: {} }), /rhs does not say where/],
    [alone({ weight: { column: 'w' }, sigma: { column: 's' } }), /weight or sigma/],
    [alone({ weight: { column: 'w', file: 'w.mtx' } }), /weight must be either/],
    [{ ...alone({}), sharedRows: { r: 3 } }, /no block holds the shared partition "r"/],
    [{ ...alone({}), solver: { standardErrors: ['X'] } }, /asked for "X".*Did you mean "x"/],
    [pair({}, { rows: 'R' }), /"R" is not in sharedRows. Did you mean "r"/],
    [pair({}, { columns: [] }), /holds nothing/],
    [
      pair({}, { columns: ['x'] }),
      /column "x" of the shared partition "r" is held twice, by b and by a/,
    ],
    [pair({ intercept: true }, { intercept: true }), /"intercept" .* is held twice/],
    [pair({ rhs: undefined }, {}), /"r" has no right-hand side/],
    [pair({}, { rhs: own.rhs }), /from a and from b.*additive: true/],
    [pair({ rhs: part }, { rhs: own.rhs }), /from b and from a.*additive: true/],
    [pair({ key: 'id' }, {}), /at agents.b.blocks\[0\]: .* has no key/],
    [pair({ missing: 'drop' }, {}), /missing: drop is for private rows/],
  ].map(([value, message]) => [message, value]),
)('refuses with %s', (message, value) => {
  expect(() => parseTopology(value)).toThrow(message);
});

test.each([
  '..',
  '.',
  '../x',
  '/tmp/x',
  'a/b',
  'a\\b',
  'c:',
  '.hidden',
  '-x',
  'x.',
  'a b',
  'a\n',
  '',
  'x'.repeat(64),
  'Solution.csv',
])('refuses the id %j', (id) => {
  expect(() => parseTopology({ agents: { [id]: { blocks: [own] } } })).toThrow(/\bid\b/);
});

test('takes a fingerprint as openssl prints it', () => {
  const { agents } = parseTopology(twins({ fingerprint: Array(32).fill('AB').join(':') }, {}));
  expect(agents[0].fingerprint).toBe(`sha256:${'ab'.repeat(32)}`);
});

describe('addresses', () => {
  test.each([
    ['Lab.example:7400', 'lab.example', 7400],
    ['10.0.0.1:1', '10.0.0.1', 1],
    ['[::1]:65535', '::1', 65535],
    ['my_service:80', 'my_service', 80],
  ])('%s is read', (text, host, port) => expect(parseAddress(text)).toEqual({ host, port }));

  test.each([
    'lab',
    ':1',
    'h:0',
    'h:65536',
    '::1:80',
    '[h]:1',
    '[:::]:1',
    'ws://h:1',
    'h:1/x',
    'u@h:1',
    '1.2.3.400:1',
  ])('%s is refused', (text) =>
    expect(() => parseAddress(text, '--listen')).toThrow(/^--listen: .* not an address/),
  );
});

describe('settings', () => {
  const topology = parseTopology({
    ...alone({ columns: ['x', 'y', 'p,q'] }),
    solver: { rho: 2, ridge: 3 },
  });

  test('overrides beat the topology, which beats the defaults', () => {
    const settings = resolveSettings(topology, { rho: 5, ridge: undefined });
    expect(settings).toEqual({ ...DEFAULT_SETTINGS, rho: 5, ridge: 3 });
  });

  test('overrides are checked', () => {
    expect(() => resolveSettings(topology, { tolerance: Number.NaN })).toThrow(
      /solver.tolerance must/,
    );
    expect(() => resolveSettings(topology, { standardErrors: ['z'] })).toThrow(/asked for "z"/);
  });

  test('named unknowns come in one order, and a comma splits only what is no name', () => {
    const { standardErrors } = resolveSettings(topology, { standardErrors: ['y, x', 'p,q', 'x'] });
    expect(standardErrors).toEqual(['p,q', 'x', 'y']);
  });

  test('take ranges of standard errors, and refuse a vast one without expanding it', () => {
    const numbered = parseTopology(alone({ columns: ['1..9'] }));
    const asked = (range) => resolveSettings(numbered, { standardErrors: [range] }).standardErrors;
    expect(asked('2..4,7')).toEqual(['2', '3', '4', '7']);
    expect(() => asked('1..1e12')).toThrow(/asked for "1\.\.1e12"/);
  });
});
