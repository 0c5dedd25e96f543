import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { Parser, parse, stringify } from 'yaml';
import { InputError } from '../../../agent/base/errors.js';
import { loadTopology } from '../../../agent/topology/load.js';
import { namesOf } from '../../../agent/topology/name-list.js';
import { tempFolder } from '../../support/temp-folder.js';

const EXAMPLE = `version: 1
name: étude
transport: plain
solver: {method: admm, rho: 2.5, maxRounds: 1e3}
sharedRows: {patients: 1599}
links:
  - [clinic, lab]
agents:
  clinic:
    address: clinic.example:7400
    blocks:
      - file: clinic/visits.csv
        columns: [age, weight]
        intercept: true
        rows: patients
        rhs: {column: outcome}
  lab:
    address: lab.example:7400
    blocks:
      - {file: lab/tests.csv, columns: [glucose], rows: patients}
      - file: lab/extra.mtx
        columns: [1..5, 9]
        rhs: {file: lab/extra-rhs.mtx}
`;

const load = (content) => loadTopology(join(tempFolder({ 't.yaml': content }), 't.yaml'));
const withColumns = (columns) => `agents: {a: {blocks: [{columns: ${columns}, rhs: {}}]}}`;
const columnsOf = async (content) => namesOf((await load(content)).agents[0].blocks[0].columns);
const withoutPlaces = ({ file, folder, agents, ...rest }) => ({
  ...rest,
  agents: agents.map((agent) => ({
    ...agent,
    blocks: agent.blocks.map(({ place, ...block }) => block),
  })),
});

async function refusal(content) {
  const error = await load(content).catch((error) => error);
  expect(error).toBeInstanceOf(InputError);
  return error.message.replace(/^.*?t\.yaml/, 't.yaml');
}

test('reads every part of a topology', async () => {
  const topology = await load(EXAMPLE);
  expect(topology).toMatchObject({
    name: 'étude',
    transport: 'plain',
    solver: { method: 'admm', rho: 2.5, maxRounds: 1000 },
    sharedRows: new Map([['patients', 1599]]),
    links: [['clinic', 'lab']],
  });
  expect(join(topology.folder, 't.yaml')).toBe(topology.file);
  expect(topology.agents[0].blocks[0]).toMatchObject({ intercept: true, rows: 'patients' });
  expect(topology.agents[1].blocks[1]).toEqual({
    place: `${topology.file}:21`,
    file: 'lab/extra.mtx',
    columns: { length: 6, runs: [[1, 5], '9'] },
    intercept: false,
    missing: 'error',
    rhs: { file: 'lab/extra-rhs.mtx', additive: false },
  });
});

test.each([
  ['a byte-order mark', `\uFEFF${EXAMPLE}`],
  ['CRLF', EXAMPLE.replaceAll('\n', '\r\n')],
  ['CR', EXAMPLE.replaceAll('\n', '\r')],
  ['UTF-16', Buffer.from(`\uFEFF${EXAMPLE}`, 'utf16le')],
  ['big-endian UTF-16', Buffer.from(`\uFEFF${EXAMPLE}`, 'utf16le').swap16()],
  ['windows-1252', Buffer.from(EXAMPLE, 'latin1')],
  ['document markers', `---\n${EXAMPLE}...\n`],
  ['JSON', JSON.stringify(parse(EXAMPLE))],
  ['JSON with tabs', JSON.stringify(parse(EXAMPLE), null, '\t')],
  ['block style', stringify(parse(EXAMPLE))],
])('%s changes nothing', async (_, content) => {
  expect(withoutPlaces(await load(content))).toEqual(withoutPlaces(await load(EXAMPLE)));
});

test('names stay the text that was written', async () => {
  const names = ['007', '1.10', 'no', '1e3', 'null', 'true', '0x1F', '__proto__', 'a..b', '=A1'];
  expect(await columnsOf(withColumns(`[${names.join(', ')}]`))).toEqual(names);
});

test('ids and partitions may be numbers or __proto__, and keep their order', async () => {
  const topology = await load(`
sharedRows: {__proto__: 3}
links: [[10, 02], [02, __proto__]]
agents:
  10: {blocks: [{columns: [x], rows: __proto__, rhs: {}}]}
  02:
  __proto__: {blocks: null}`);
  expect(topology.agents.map(({ id }) => id)).toEqual(['10', '02', '__proto__']);
  expect(topology.sharedRows.get('__proto__')).toBe(3);
});

test('anchors and merge keys work, as often as there are agents', async () => {
  const ids = Array.from({ length: 300 }, (_, k) => `a${k}`);
  const { agents } = await load(`
links: [${ids.map((id) => `[hub, ${id}]`)}]
agents:
  hub: {blocks: [&block {file: hub.csv, columns: [x, y], rhs: {column: h}}]}
${ids.map((id) => `  ${id}: {blocks: [{file: ${id}.csv, <<: *block}]}`).join('\n')}`);
  expect(agents[300].blocks[0]).toMatchObject({ file: 'a299.csv', columns: { runs: ['x', 'y'] } });
});

test.each([
  ['columns: [age', 'colums: [age', /:13: .*colums is an unknown key. Did you mean "columns"/],
  ['maxRounds', 'max_rounds', /:4: .*Did you mean "maxRounds"/],
  ['name:', '__proto__:', /:2: __proto__ is an unknown key/],
  ['rho: 2.5', 'rho: .nan', /:4: solver.rho must be a number above 0, not ".nan"/],
  ['1599', '1e12', /:5: sharedRows.patients must be a whole number, from 1 to/],
  ['intercept: true', 'intercept: maybe', /:14: .*must be true or false/],
  ['{column: outcome}', 'outcome', /:16: .*rhs must be \{column: NAME\} or \{file: PATH\}/],
  ['        columns: [age, weight]\n', '', /:12: .*columns is missing/],
  ['[clinic, lab]', '[clinic, labs]', /:7: .*unknown agent, "labs". Did you mean "lab"/],
  ['[clinic, lab]', '[clinic, lab, clinic]', /:7: links\[0\] must be a pair/],
  ['lab.example:7400', 'lab.example', /:18: "lab.example" is not an address/],
  ['1..5', '5..1', /:22: the range "5..1" must rise/],
  ['  lab:', '  clinic:', /:17: the key "clinic" appears twice/],
  ['  lab:', '\tlab:', /:17: this is not valid YAML/],
  ['[age, weight]', '*names', /:13: no anchor &names/],
  ['version: 1', 'version: 2\nnew: key', /:1: this topology has version 2.*Upgrade/],
  ['agents:', '---\nagents:', /:8: a second YAML document/],
])('%j as %j is refused with its line', async (from, to, message) => {
  expect(await refusal(EXAMPLE.replace(from, to))).toMatch(message);
});

test('an empty file, a table, a folder and a missing file are refused', async () => {
  expect(await refusal('')).toMatch(/:1: agents is missing/);
  expect(await refusal('a,b\n1,2\n')).toMatch(/:1: the topology must be a mapping/);
  await expect(loadTopology(tempFolder())).rejects.toThrow(/it is a folder/);
  await expect(loadTopology(join(tempFolder(), 'x.yaml'))).rejects.toThrow(/x.yaml.*no such file/);
});

describe('limits', () => {
  const laughs = Array.from(
    { length: 12 },
    (_, k) => `l${k + 1}: &l${k + 1} [${Array(9).fill(`*l${k}`).join(', ')}]`,
  );

  test.each([
    ['a huge range', withColumns('[1..1e12]'), /"1..1e12" takes the blocks past the limit/],
    ['ranges that add up', withColumns('[1..3000000, 4000000..7000000]'), /past the limit/],
    ['deep brackets', '['.repeat(1e6), /nested more than 32 levels/],
    ['deep lists', '- '.repeat(1e5), /nested more than 32 levels/],
    ['aliases of aliases', ['l0: &l0 ha', ...laughs].join('\n'), /with aliases expanded/],
    ['an alias of itself', 'agents: &a {a: *a}', /no anchor &a ends before here/],
    ['a huge file', '#'.repeat(2 ** 24 + 1), /up to 16 MiB/],
  ])('refuse %s', async (_, content, message) => {
    expect(await refusal(content)).toMatch(message);
  });

  test('refuse too many tokens before the parser keeps any', async ({ onTestFinished }) => {
    const parsing = vi.spyOn(Parser.prototype, 'next');
    onTestFinished(() => parsing.mockRestore());
    expect(await refusal(`name: x\n\nagents: [${'[],'.repeat(7e5)}]\n`)).toMatch(
      /:3: more than 2,000,000 YAML tokens/,
    );
    expect(parsing.mock.calls.length).toBe(0);
  });

  test('leave room for 250,000 listed names', async () => {
    const names = Array.from({ length: 250_000 }, (_, k) => `p${k}`);
    expect((await columnsOf(withColumns(`[${names.join(', ')}]`))).join()).toBe(names.join());
  });
});
