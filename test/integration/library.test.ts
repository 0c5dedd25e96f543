import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import * as library from '../../dist/index.js';
import { freePorts } from '../support/free-ports.js';
import { expectRightCopy, folderOf, IDS, mixedProblem, resultOf } from './mixed-problem.js';

const { InputError, PeerError, runAgent, runTopology } = library;

// The points (0, 1), (1, 3), (2, 4) and (3, 8), whose line is y = 0.7 + 2.2 x.
const block = { columns: ['x'], intercept: true, rhs: {} };
const blocks = {
  a: [{ matrix: [[0], [1]], rhs: [1, 3] }],
  b: [{ matrix: [Float64Array.of(2), Float64Array.of(3)], rhs: Float64Array.of(4, 8) }],
};
const LINE = { intercept: expect.closeTo(0.7, 10), x: expect.closeTo(2.2, 10) };

function pair(ports: number[] = []) {
  const [a, b] = [0, 1].map((k) => ({
    address: ports[k] && `127.0.0.1:${ports[k]}`,
    blocks: [block],
  }));
  return { links: [['a', 'b']], agents: { a, b } };
}

test('exports what it promises and no more', () => {
  expect(Object.keys(library).sort()).toEqual([
    'InputError',
    'PeerError',
    'TickError',
    'openAgent',
    'openTopology',
    'runAgent',
    'runTopology',
  ]);
});

test('runs a topology from files', async () => {
  const problem = mixedProblem();
  const folder = folderOf(problem);
  const out = join(folder, 'results');
  await runTopology({ topology: join(folder, 'topology.json'), out });
  for (const id of IDS) expectRightCopy(problem, id, resultOf(out, id));
  expect(existsSync(join(out, 'solution.csv'))).toBe(true);
});

test('runs a topology from memory, and reports progress', async () => {
  const seen = new Set();
  const onProgress = ({ agent, phase }) => seen.add(`${agent} ${phase}`);
  const result = await runTopology({ topology: pair(), blocks, onProgress });
  expect(result).toMatchObject({ status: 'converged', solution: LINE });
  expect([...seen]).toEqual(expect.arrayContaining(['a reading', 'a finished', 'b finished']));
});

test('runs agents in this process', async () => {
  const topology = pair(await freePorts(2));
  const solver = { method: 'admm' };
  const results = await Promise.all(
    ['a', 'b'].map((id) => runAgent({ topology, id, solver, blocks: blocks[id] })),
  );
  for (const result of results) expect(result).toMatchObject({ settings: solver, solution: LINE });
});

test('an absent neighbour is a PeerError that names it', async () => {
  const options = { topology: pair(await freePorts(2)), id: 'a', blocks: blocks.a };
  const error = await runAgent({ ...options, peerTimeoutMs: 200 }).catch((error) => error);
  expect(error).toBeInstanceOf(PeerError);
  expect(error.peer).toBe('b');
});

test.each([
  ['runAgent', (options) => runAgent({ ...options, id: 'a', blocks: blocks.a }), 'connecting'],
  ['runTopology', (options) => runTopology({ ...options, blocks }), 'solving'],
])("%s rejects with the signal's reason", async (_, start, moment) => {
  const controller = new AbortController();
  const reason = new Error('enough');
  const options = {
    topology: pair(await freePorts(2)),
    solver: { method: 'admm', tolerance: 0, maxRounds: 1e9 },
    signal: controller.signal,
    onProgress: ({ phase }) => phase === moment && controller.abort(reason),
  };
  await expect(start(options)).rejects.toBe(reason);
  await expect(start(options)).rejects.toBe(reason);
});

test.each([
  [{ ridge: 1 }, /"ridge" is an unknown option\. Put it under solver/],
  [{ onprogress() {} }, /Did you mean "onProgress"/],
  [{ solver: { rho: 0 } }, /solver\.rho must be a number above 0/],
  [{ checkpoints: true }, /need a folder/],
  [{ peerTimeoutMs: Number.NaN }, /peerTimeoutMs/],
  [{ blocks: { ...blocks, c: [] } }, /unknown agent "c"/],
  [{ blocks: { ...blocks, b: [{ matrix: [[Number.NaN]], rhs: [1] }] } }, /agent b: .*NaN/],
])('refuses bad input %#', async (options, cause) => {
  const error = await runTopology({ topology: pair(), blocks, ...options }).catch((error) => error);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(cause);
});
