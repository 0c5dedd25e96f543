// Open agents on real sockets, whose results are subtracted from each other.
import { appendFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Keys } from '../../../agent/methods/masked/keys.js';
import { followFiles } from '../../../agent/run/follow.js';
import { loadTopology } from '../../../agent/topology/load.js';
import { resolveSettings } from '../../../agent/topology/resolve-settings.js';
import { openAgent } from '../../../coordinator-free-bootstrap/index.js';
import { indices } from '../../../coordinator-free-bootstrap/problems/problem.js';
import { freePorts } from '../../support/free-ports.js';
import { tempFolder } from '../../support/temp-folder.js';
import { hex } from '../methods/masked/recording.js';

const IDS = ['a', 'b', 'c'];
const privacy = { minRows: 4 };
const readings = (count: number) => indices(count).map((k) => 100 + k * k);
const tableOf = (y: number[]) => [{ table: { y } }];

async function network(blocksOf, more = {}, options = {}) {
  const ports = await freePorts(IDS.length);
  const agents = IDS.map((id, k) => [
    id,
    { address: `127.0.0.1:${ports[k]}`, blocks: blocksOf(id) },
  ]);
  const links = [IDS.slice(0, 2), IDS.slice(1)];
  const topology = {
    links,
    solver: { method: 'masked' },
    agents: Object.fromEntries(agents),
    ...more,
  };
  const all = await Promise.all(IDS.map((id) => openAgent({ topology, id, ...options })));
  const close = () => Promise.all(all.map((agent) => agent.close())).then(() => {});
  onTestFinished(close);
  const solve = (...blocks) =>
    Promise.all(all.map((agent, k) => agent.solve({ blocks: blocks[k] }).catch((error) => error)));
  return { solve, close };
}

/** The fit is a mean. Gives a's result and c's, for these readings at a. */
async function means(more = {}, options = {}) {
  const { solve, close } = await network(() => [{ formula: 'y ~ 1' }], more, options);
  const withA = async (y: number[]) => {
    const [own, , other] = await solve(tableOf(y), tableOf(readings(5)), tableOf(readings(6)));
    return { own, other, sum: other.rows * other.solution?.intercept };
  };
  return { withA, close };
}

test('with no limit, two results give an appended row away, and a note warns of it', async () => {
  const { withA } = await means();
  const [before, after] = [await withA(readings(8)), await withA([...readings(8), 173])];
  expect(after.sum - before.sum).toBeCloseTo(173, 9);
  expect(before.own.notes.join()).toContain('Set privacy: {minRows');
});

test.each([
  ['squares', {}],
  ['whole rows', { solver: { method: 'direct', residuals: true } }],
])('with %s, a change waits until minRows differ from every earlier set', async (_, more) => {
  const { withA } = await means({ privacy, ...more });
  const edited = (count) => readings(12).map((y, k) => y + (k < count ? 0.5 : 0));
  const first = await withA(readings(8));
  const held = await withA(readings(11));
  expect(held.other.solution).toEqual(first.other.solution);
  expect(held.own.notes.join()).toContain('a holds back a change of 3 rows');
  expect(held.other.notes.join()).not.toContain('holds back');

  const isHeld = async (y) => (await withA(y)).own.notes.join().includes('holds back');
  expect(await isHeld(readings(12))).toBe(false);
  expect(await isHeld(readings(12).toReversed())).toBe(false);
  expect(await isHeld(readings(7))).toBe(true);
  expect(await isHeld(edited(3))).toBe(true);
  expect(await isHeld(edited(4))).toBe(false);
  expect(await isHeld(readings(8))).toBe(false);
});

test('rows that a guard refused were never used, so they can be mended at once', async () => {
  const { withA } = await means({ privacy });
  expect((await withA(readings(3))).own.message).toContain('3 private rows');
  expect((await withA(readings(4))).other.rows).toBe(15);
});

test('a restart forgets no set', async () => {
  const out = tempFolder();
  const first = await means({ privacy }, { out });
  await first.withA(readings(8));
  await first.close();
  const { withA } = await means({ privacy }, { out });
  expect((await withA(readings(9))).own.message).toMatch(/holds back.*used-rows.jsonl/);
  expect((await withA(readings(12))).other.rows).toBe(23);
});

test('many new rows with one common id among them are refused', async () => {
  const formulas = { a: 'y ~ 1', c: '~ x' };
  const { solve } = await network(
    (id) => (formulas[id] ? [{ rows: 'r', key: 'id', formula: formulas[id] }] : []),
    { privacy, sharedRows: { r: { atMost: 16 } }, solver: { method: 'direct' } },
  );
  const people = (ids) => [
    { table: { id: ids.map(String), y: ids.map(Math.sin), x: ids.map(Math.cos) } },
  ];
  const withA = async (ids) => (await solve(people(ids), undefined, people(indices(12))))[0];
  expect((await withA(indices(8))).rows).toBe(8);
  expect((await withA([...indices(9), 20, 21, 22])).message).toMatch(/only 1 row from|agent c/);
  expect((await withA([...indices(12), 20])).rows).toBe(12);
});

test('no two solves share a mask', async () => {
  const spy = vi.spyOn(Keys.prototype, 'keyFor');
  onTestFinished(() => spy.mockRestore());
  const { withA } = await means();
  const keysOfSolve = async () => {
    await withA(readings(8));
    const keys = new Set(spy.mock.results.map(({ value }) => hex(value)));
    spy.mockClear();
    return [...keys];
  };
  const keys = [...(await keysOfSolve()), ...(await keysOfSolve())];
  // Three pairs, two sums and two solves.
  expect([keys.length, new Set(keys).size]).toEqual([12, 12]);
});

test('a followed file is held back too, and the log says so', async () => {
  const agents = { a: { blocks: [{ file: 'a.csv', formula: 'y ~ 1' }] } };
  const folder = tempFolder({ 't.json': JSON.stringify({ agents }) });
  const file = join(folder, 'a.csv');
  writeFileSync(file, 'y\n1\n2\n3\n4\n');
  const topology = await loadTopology(join(folder, 't.json'));
  const stop = new AbortController();
  const seen = [];
  const warn = (_, message) => {
    seen.push(message);
    appendFileSync(file, '6\n7\n8\n');
  };
  const options = {
    topology,
    id: 'a',
    settings: resolveSettings(topology),
    privacy,
    signal: stop.signal,
  };
  await followFiles({ ...options, log: { debug() {}, info() {}, warn } }, ({ rows }) => {
    seen.push(rows);
    if (rows === 4) appendFileSync(file, '5\n');
    else stop.abort('solved');
  }).catch((reason) => expect(reason).toBe('solved'));
  expect(seen).toEqual([4, expect.stringContaining('holds back a change of 1 row'), 8]);
}, 30_000);
