import { describe, expect, test } from 'vitest';
import { decodeMessage, encodeMessage } from '../../../agent/script/message.js';
import { parseTopology } from '../../../agent/topology/parse.js';
import { indices } from '../../../coordinator-free-bootstrap/problems/problem.js';
import { solveInProcess } from '../../support/in-process.js';
import { tempFolder } from '../../support/temp-folder.js';

const SITES = ['a', 'b', 'c'];
const METHODS = ['direct', 'masked', 'accelerated', 'admm'];

/** Three sites. `rare` is 1 in so many rows of each, and `arm` has its first level in so many. */
function sites(privacy, { rows = [12, 12, 12], rare = [4, 4, 4], first = [4, 4, 4] } = {}) {
  const table = (k) => [
    'y,rare,arm',
    ...indices(rows[k]).map((row) => {
      const arm = rows[k] - row <= first[k] ? 'none' : ['low', 'high'][row % 2];
      return [2 + Math.sin(row + 20 * k), Number(row < rare[k]), arm].join();
    }),
  ];
  const files = SITES.map((id, k) => [`${id}.csv`, table(k).join('\n')]);
  const definition = {
    version: 1,
    privacy,
    levels: { arm: ['none', 'low', 'high'] },
    blockDefaults: { formula: 'y ~ rare + arm' },
    links: [
      ['a', 'b'],
      ['b', 'c'],
    ],
    agents: Object.fromEntries(SITES.map((id) => [id, { blocks: [{ file: `${id}.csv` }] }])),
  };
  return parseTopology(definition, { folder: tempFolder(Object.fromEntries(files)) });
}

/** The refusal, and each agent's frames. One that refuses stops, and the others go on while they can. */
async function attempt(topology, method, safeguards?) {
  const sent = Object.fromEntries(SITES.map((id) => [id, []]));
  let refusal: string | undefined;
  const wrap = (solver, id) => {
    let hasStopped = false;
    const watched = (channels) => ({
      ...channels,
      post: (link, bytes) => sent[id].push(decodeMessage(bytes)) && channels.post(link, bytes),
      send: (link, ...rest) => sent[id].push('a round') && channels.send(link, ...rest),
    });
    const advance = (channels) => {
      try {
        return hasStopped ? 'waiting' : solver.advance(watched(channels));
      } catch (error) {
        [refusal, hasStopped] = [refusal ?? error.message, true];
        return 'waiting';
      }
    };
    return { advance, outcome: () => solver.outcome() };
  };
  await solveInProcess(topology, { settings: { method }, wrap, safeguards }).catch((error) => {
    if (!refusal) throw error;
  });
  return { refusal, sent };
}

describe.each(METHODS)('with %s', (method) => {
  /** The open methods' signal to go on, and masked's keys. */
  const holdsNoValue = (message) => message === true || message[0]?.publicKey !== undefined;

  test('limits that are met change nothing', async () => {
    const { refusal } = await attempt(sites({ minRows: 12, minCount: 4 }), method);
    expect(refusal).toBeUndefined();
  });

  test('a site below minRows stops the run before any agent sends a value', async () => {
    const { refusal, sent } = await attempt(sites({ minRows: 12 }, { rows: [12, 12, 11] }), method);
    expect(refusal).toMatch(/"c" refuses.* 11 private rows, and privacy has minRows: 12/);
    expect(sent.c).toEqual([]);
    expect(sent.a).toHaveLength(1);
    expect([...sent.a, ...sent.b].every(holdsNoValue)).toBe(true);
  });

  test.each([
    ['the column "rare" is non-zero in fewer than 3', { rare: [0, 0, 2] }],
    ['the column "rare" differs from 1 in fewer than 3', { rare: [12, 12, 11] }],
    ['the term "arm" has the cell "arm=none" in fewer than 3', { first: [0, 0, 2] }],
  ])('minCount refuses where %s', async (words, data) => {
    const { refusal, sent } = await attempt(sites({ minCount: 3 }, data), method);
    expect(refusal).toContain(words);
    // With masked, the one frame after the keys is the sum of counts.
    expect(sent.a.filter((message) => !holdsNoValue(message))).toHaveLength(
      Number(method === 'masked'),
    );
  });

  test("a site's own limits hold though the topology's are looser, and cannot loosen those", async () => {
    const at = (privacy) => (id) => (id === 'a' ? { privacy } : {});
    const loose = sites({ minRows: 1, minCount: 1 }, { rare: [2, 1, 1] });
    const { refusal, sent } = await attempt(loose, method, at({ minRows: 13 }));
    expect(refusal).toContain('started with --min-rows 13');
    expect(sent.a).toEqual([]);
    expect((await attempt(loose, method, at({ minCount: 5 }))).refusal).toContain('--min-count 5');
    const strict = sites({ minRows: 12 }, { rows: [11, 12, 12] });
    expect((await attempt(strict, method, at({ minRows: 1 }))).refusal).toContain('minRows: 12');
  });
});

test("masked counts all sites' rows, and the others, which show a site's sums, its own", async () => {
  const spread = sites({ minCount: 3 }, { rare: [1, 1, 1] });
  expect((await attempt(spread, 'masked')).refusal).toBeUndefined();
  expect((await attempt(spread, 'direct')).refusal).toContain('in fewer than 3 rows of its own');
});

test("with masked, a site's own minCount must come back with the keys as it was sent", async () => {
  const loosening = (channels) => ({
    ...channels,
    post(link, bytes) {
      const message = decodeMessage(bytes);
      const loose = message[0]?.publicKey && message.map((one) => ({ ...one, minCount: 0 }));
      channels.post(link, loose ? encodeMessage(loose) : bytes);
    },
  });
  const wrap = (solver, id) => ({
    advance: (channels) => solver.advance(id === 'b' ? loosening(channels) : channels),
    outcome: () => solver.outcome(),
  });
  const run = solveInProcess(sites(undefined, { rare: [2, 0, 0] }), {
    settings: { method: 'masked' },
    safeguards: (id) => (id === 'a' ? { privacy: { minCount: 5 } } : {}),
    wrap,
  });
  await expect(run).rejects.toThrow('came back changed from agent "b"');
});

test('an empty privacy is none, as the digest has it', () => {
  expect(sites({}).privacy).toBeUndefined();
});

test('rows are counted before they are folded', async () => {
  const tall = sites({ minCount: 3 }, { rows: [12, 12, 5000], rare: [0, 0, 2] });
  expect((await attempt(tall, 'masked')).refusal).toContain('in fewer than 3 rows of all sites');
});

describe("another holder's weights of 0 count", () => {
  /** `rare` is 1 in the first 4 shared rows, and the first `zeros` have no weight. */
  function weighted(zeros, privacy, blocksOfC = []) {
    const rows = indices(200).map((k) => [Math.sin(k), Number(k < 4), Number(k >= zeros), 2 + k]);
    const tableOf = (some) => ['y,rare,w,x', ...some].join('\n');
    const folder = tempFolder({ 'all.csv': tableOf(rows), 'c.csv': tableOf(rows.slice(2)) });
    const block = (keys) => ({ blocks: [{ file: 'all.csv', rows: 'r', ...keys }] });
    const definition = {
      version: 1,
      privacy,
      sharedRows: { r: 200 },
      links: [
        ['a', 'b'],
        ['b', 'c'],
      ],
      agents: {
        a: block({ columns: ['x'], rhs: { column: 'y' }, weight: { column: 'w' } }),
        b: block({ columns: ['rare'] }),
        c: { blocks: blocksOfC },
      },
    };
    return parseTopology(definition, { folder });
  }

  test.each(['direct', 'masked'])('with %s', async (method) => {
    const { refusal } = await attempt(weighted(2, { minCount: 3 }), method);
    expect(refusal).toContain('"rare" is non-zero in fewer than 3');
  });

  test("under another site's limit", async () => {
    const atA = (id) => (id === 'a' ? { privacy: { minCount: 3 } } : {});
    const { refusal } = await attempt(weighted(2, undefined), 'masked', atA);
    expect(refusal).toContain('a site asks for --min-count 3');
  });

  test('together with the 2 private rows of a third site', async () => {
    const own = [{ file: 'c.csv', columns: ['x', 'rare'], rhs: { column: 'y' } }];
    const refusalWith = async (zeros) =>
      (await attempt(weighted(zeros, { minCount: 3 }, own), 'masked')).refusal;
    expect(await refusalWith(4)).toContain('"rare" is non-zero in fewer than 3 rows of all sites');
    expect(await refusalWith(3)).toBeUndefined();
  });
});
