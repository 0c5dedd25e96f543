import { describe, expect, test } from 'vitest';
import { loadBlocks } from '../../../agent/data/load-blocks.js';
import { assembleResult } from '../../../agent/result/assemble.js';
import { digestOfBlocks } from '../../../agent/store/checkpoint.js';
import { parseTopology } from '../../../agent/topology/parse.js';
import { makePlan } from '../../../agent/topology/plan.js';
import { planAgent } from '../../../agent/topology/plan-agent.js';
import { DEFAULT_SETTINGS } from '../../../agent/topology/settings.js';
import { solveInProcess } from '../../support/in-process.js';
import { tempFolder } from '../../support/temp-folder.js';
import { hex, record } from '../methods/masked/recording.js';
import { centralised, randomSystem } from '../methods/systems.js';

const { H, h } = randomSystem(8, 30, 3);
const people = H.map(([a, b, c], k) => ({ k, id: `p${k}`, a, b, c, y: h[k], w: 1 + (k % 3) }));
const csv = (rows) => [Object.keys(people[0]), ...rows.map(Object.values)].join('\n');

/** Each site lacks some people, and one has a gap. The relay is the centre, and holds nothing. */
const TABLES = {
  a: people.filter(({ k }) => k % 7 !== 0),
  b: people.filter(({ k }) => k > 2).toReversed(),
  c: people.map((person) => (person.k === 10 ? { ...person, c: 'NA' } : person)),
};
const common = people.filter(({ k }) => k % 7 !== 0 && k > 2 && k !== 10);

function linked(tables = TABLES, more = {}) {
  const files = Object.entries(tables).map(([id, rows]) => [`${id}.csv`, csv(rows)]);
  const agent = (id, keys = {}) => ({ blocks: [{ file: `${id}.csv`, columns: [id], ...keys }] });
  const definition = {
    version: 1,
    sharedRows: { people: { atMost: 32 } },
    blockDefaults: { rows: 'people', key: 'id', missing: 'drop' },
    links: ['a', 'b', 'c'].map((id) => [id, 'relay']),
    agents: {
      a: agent('a', { intercept: true, rhs: { column: 'y' } }),
      b: agent('b', { weight: { column: 'w' } }),
      c: agent('c'),
      relay: { blocks: [] },
    },
    ...more,
  };
  return parseTopology(definition, { folder: tempFolder(Object.fromEntries(files)) });
}

const right = centralised({
  H: common.map(({ a, b, c, w }) => [1, a, b, c].map((value) => value * Math.sqrt(w))),
  h: common.map(({ y, w }) => y * Math.sqrt(w)),
});

test.each([
  ['direct', 1e-13],
  ['masked', 1e-13],
  ['accelerated', 1e-9],
  ['admm', 1e-7],
])('%s fits the rows that all holders have', async (method, limit) => {
  const outcomes = [...(await solveInProcess(linked(), { settings: { method } })).values()];
  expect(right.errorOf(outcomes.flatMap(({ solution }) => [...solution.values()]))).toBeLessThan(
    limit,
  );
  for (const { summary } of outcomes) expect(summary.rows).toBe(common.length);
});

test('with masked, a far mean costs R² no digits and no hops', async () => {
  const far = TABLES.a.map((person) => ({ ...person, y: person.y + 1e6 }));
  const [near, shifted] = await Promise.all(
    [TABLES.a, far].map(async (a) => {
      const settings = { method: 'masked' } as const;
      return (await solveInProcess(linked({ ...TABLES, a }), { settings })).get('a').summary;
    }),
  );
  expect(shifted.rSquared).toBeCloseTo(near.rSquared, 9);
  expect(shifted.sequentialHops).toBe(near.sequentialHops);
  expect(near.sequentialHops).toBeLessThanOrEqual(16);
});

test('with masked, a constant response has no R²', async () => {
  const a = TABLES.a.map((person) => ({ ...person, y: 0.7 }));
  const outcomes = await solveInProcess(linked({ ...TABLES, a }), {
    settings: { method: 'masked' },
  });
  expect(outcomes.get('a').summary).toMatchObject({ status: 'converged' });
  expect(outcomes.get('a').summary).not.toHaveProperty('rSquared');
});

test('each site is told how many of its rows were used', async () => {
  const topology = linked();
  const outcomes = await solveInProcess(topology);
  const plan = planAgent(makePlan(topology), 'c');
  const blocks = await loadBlocks(topology, 'c');
  const { agents, notes, network } = assembleResult(
    plan,
    DEFAULT_SETTINGS,
    blocks,
    outcomes.get('c'),
  );
  expect(agents[0]).toMatchObject({ droppedRows: 1, linkedRows: [{ own: 29, used: 22 }] });
  expect(notes.join()).toContain('29 complete rows of "people", 22');
  expect(network.sharedRows).toEqual([{ name: 'people', rows: 22 }]);
});

test('residuals keep the ids and row numbers of their file', async () => {
  const outcomes = await solveInProcess(linked(), { settings: { residuals: true } });
  const [{ keys, rows }] = outcomes.get('b').residuals;
  expect(keys).toEqual(common.map(({ id }) => id).toReversed());
  expect([...rows]).toEqual(common.map(({ k }) => 30 - k).toReversed());
});

test("what passes a relay shows neither an id nor a list's length", async () => {
  const sizesAt = async (tables) => {
    const { viewOf } = await record(linked(tables), { settings: { method: 'masked' } });
    const parcels = viewOf(3)
      .slice(0, 6)
      .flatMap(({ message }) => message);
    const points = parcels
      .filter((bytes) => bytes.length === 32 * 32)
      .flatMap((bytes) => Buffer.from(bytes).toString('hex').match(/.{64}/g));
    return { lengths: parcels.map((bytes) => bytes.length), distinct: new Set(points).size };
  };
  // Three lists, and the matcher's as each partner raised it. No two have a point in common.
  const seen = await sizesAt(TABLES);
  expect(seen.distinct).toBe(5 * 32);
  expect(await sizesAt({ a: common, b: common, c: common })).toEqual(seen);
});

test.each([
  ['direct', true],
  ['masked', false],
])('with %s, a relay can read the weights: %s', async (method, canRead) => {
  const { viewOf } = await record(linked(), { settings: { method } });
  const bytesIn = (item) =>
    ArrayBuffer.isView(item)
      ? hex(item)
      : typeof item === 'object'
        ? Object.values(item).map(bytesIn).join()
        : '';
  expect(bytesIn(viewOf(3)).includes(hex(Float64Array.of(Math.sqrt(3))))).toBe(canRead);
});

test('a checkpoint does not outlast a change of ids alone', async () => {
  const renamed = TABLES.c.map((person) => ({ ...person, id: `q${person.k}` }));
  const digests = [TABLES.c, renamed].map(async (c) =>
    digestOfBlocks(await loadBlocks(linked({ ...TABLES, c }), 'c')),
  );
  expect(await digests[0]).not.toBe(await digests[1]);
});

test.each(['accelerated', 'admm'])(
  '%s takes a warm start from other common ids',
  async (method) => {
    const settings = { method };
    for (const c of [TABLES.c.slice(0, 20), people]) {
      const warmStart = await solveInProcess(linked({ ...TABLES, c }), { settings });
      const outcomes = [...(await solveInProcess(linked(), { settings, warmStart })).values()];
      const z = outcomes.flatMap(({ solution }) => [...solution.values()]);
      expect(right.errorOf(z)).toBeLessThan(1e-7);
    }
  },
);

test.each([
  ['007', 'ids such as "007" are linked as they are written, and not to "7"'],
  ['NA', 'the id "NA" is linked like any other'],
  ['1e+05', 'the id "1e+05" was taken for 100000'],
])('the id %s gets a note', async (id, words) => {
  const [{ notes }] = await loadBlocks(linked({ ...TABLES, c: [{ ...people[0], id }] }), 'c');
  expect(notes.join()).toContain(words);
});

test('a site with fewer rows than its own minRows sends not even its blinded ids', async () => {
  const sent = [];
  const wrap = (solver, id) => ({
    advance: (channels) => solver.advance({ ...channels, post: () => sent.push(id) }),
  });
  const safeguards = (id) => (id === 'a' ? { privacy: { minRows: 26 } } : {});
  await expect(solveInProcess(linked(), { wrap, safeguards })).rejects.toThrow('has 25 rows');
  expect(sent).not.toContain('a');
});

describe('a clear error comes of', () => {
  test.each([
    ['no common id', { b: people.filter(({ k }) => k % 7 === 0) }, 'have no id in common'],
    ['a repeated id', { b: [...TABLES.b, people[5]] }, 'the id "p5" is a duplicate'],
    [
      'more than atMost',
      { b: [...people, ...TABLES.a.map((p) => ({ ...p, id: p.k }))] },
      'at most 32',
    ],
  ])('%s', async (_, tables, words) => {
    await expect(solveInProcess(linked({ ...TABLES, ...tables }))).rejects.toThrow(words);
  });

  test('fewer common ids than minRows', async () => {
    await expect(solveInProcess(linked(TABLES, { privacy: { minRows: 23 } }))).rejects.toThrow(
      '"people" has 22 rows, and privacy has minRows: 23',
    );
  });
});
