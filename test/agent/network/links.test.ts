import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test, vi } from 'vitest';
import { encodeControl, encodeData } from '../../../agent/network/frames.js';
import { INBOX_WINDOWS, WINDOW } from '../../../agent/network/limits.js';
import { Session } from '../../../agent/network/session.js';
import { freePorts } from '../../support/free-ports.js';
import { TcpProxy } from '../../support/proxy.js';
import { until } from '../../support/until.js';
import { IDS, MEAN, threeSites } from './sites.js';

const SOLVED = [MEAN, MEAN, MEAN];

/** The next solver that is made first computes for this long, as in a large factorisation. */
const labour = vi.hoisted(() => ({ ms: 0 }));
vi.mock('../../../agent/fit/solver.js', async (original) => {
  const real = await original();
  const createSolver = (problem) => {
    const solver = real.createSolver(problem);
    const advance = solver.advance.bind(solver);
    const untilMs = performance.now() + labour.ms;
    labour.ms = 0;
    solver.advance = (channels) => (performance.now() < untilMs ? 'working' : advance(channels));
    return solver;
  };
  return { ...real, createSolver };
});

const resume = (generation: number) =>
  encodeControl({
    type: 'resume',
    generation,
    incarnation: 'false',
    peerIncarnation: null,
    received: 0,
  });
const data = (sequence: number, length = 1) =>
  encodeData(sequence, 0, new Float64Array(length), length);
const tooMany = Array.from({ length: INBOX_WINDOWS * WINDOW.frames + 2 }, (_, k) => data(k));

test.each<[string, (Buffer | string)[], string]>([
  ['an empty frame', [Buffer.alloc(0)], 'shorter than its header'],
  ['a damaged frame', [Buffer.alloc(24, 1)], 'wrong checksum'],
  ['text', ['hello'], 'text in place of a frame'],
  ['an oversized frame', [data(0, 1e6)], 'Max payload size exceeded'],
  ['data before the introduction', [data(0)], 'out of order'],
  ['a gap in the numbers', [resume(0), data(0), data(2)], 'out of order'],
  ['a frame sent twice', [resume(0), data(0), data(0)], 'out of order'],
  ['a second introduction', [resume(0), resume(0)], 'a second introduction'],
  ['a flood of frames', [resume(0), ...tooMany], 'more frames than may be buffered'],
])('%s closes that connection alone', async (_, frames, words) => {
  const { start, callB, finish } = await threeSites();
  const b = start('b');
  await until(() => b.progress.at(-1)?.phase === 'connecting');
  const socket = await callB();
  for (const frame of frames) socket.send(frame);
  await new Promise((closed) => socket.on('close', closed));
  await b.logged(words);
  expect(await finish({ b })).toEqual(SOLVED);
});

test("a round's frame of the wrong length is never used", () => {
  const host = { transmit() {}, disconnect: vi.fn(), newIncarnationId: () => 'own' };
  const session = new Session(
    { id: 'b', neighbours: ['a'], tree: { parent: 0, children: [] }, peerTimeoutMs: 1000 },
    host,
  );
  const taken: boolean[] = [];
  const advance = (channels) =>
    taken.push(channels.receive(0, new Float64Array(3), 3)) && 'waiting';
  session.start(() => ({ advance }));
  session.connected(0);
  for (const frame of [resume(0), data(0, 777)]) session.received(0, frame);
  session.work();
  expect(taken).toEqual([false]);
  expect(host.disconnect).toHaveBeenCalledWith(0, 'it sent a frame of the wrong length');
});

test('frames of a megabyte pass', async () => {
  const { start, topologyWith } = await threeSites();
  const rows = 130_000;
  const block = (id: string) => ({ columns: [id], rows: 'all', rhs: { additive: true } });
  const changes = Object.fromEntries(IDS.map((id) => [id, { blocks: [block(id)] }]));
  const topology = topologyWith(changes, { sharedRows: { all: rows } });
  const agents = IDS.map((id, k) => {
    const matrix = Array.from({ length: rows }, (_, row) => [Number(row % 3 === k)]);
    return start(id, { topology, blocks: [{ matrix, rhs: matrix.map(([entry]) => 5 * entry) }] });
  });
  const result = await agents[0].result;
  expect(result.solution.a).toBeCloseTo(5, 9);
  expect(result.bytes).toBeGreaterThan(8 * rows);
});

test('a busy neighbour is waited for, past the time-out', async () => {
  const { start, finish } = await threeSites();
  labour.ms = 3000;
  const [a, b, c] = IDS.map((id) => start(id, { peerTimeoutMs: 1600 }));
  expect(await finish({ a, b, c })).toEqual(SOLVED);
  expect([a, b, c].flatMap(({ logs }) => logs)).toEqual([]);
});

test('heartbeats notice a silent link, which comes back', async ({ onTestFinished }) => {
  const { start, finish, ports } = await threeSites();
  const [hidden] = await freePorts(1);
  const proxy = await TcpProxy.start(hidden, { port: ports.b });
  onTestFinished(() => proxy.close());
  const b = start('b', { listen: `127.0.0.1:${hidden}`, peerTimeoutMs: 4000 });
  await b.listening();
  const held = proxy.holdAfter(2000);
  const [a, c] = [start('a'), start('c')];
  await held;
  await b.logged('lost the link to a: the connection fell silent');
  proxy.cut();
  expect(await finish({ a, b, c })).toEqual(SOLVED);
  expect(b.progress.at(-1)?.links[0].reconnects).toBe(1);
});

test('a neighbour that never comes ends the run everywhere', async () => {
  const { start } = await threeSites();
  const [a, b] = [start('a'), start('b', { peerTimeoutMs: 1000 })];
  const message = expect.stringMatching(/c stayed away from b for 1 s: .* nothing listens there/);
  await expect(a.result).rejects.toMatchObject({ exitCode: 4, peer: 'c', message });
  await expect(b.result).rejects.toMatchObject({ exitCode: 4, peer: 'c', message });
});

test('an agent with bad data tells neighbours that come a little later', async () => {
  const { start } = await threeSites();
  const b = start('b', { blocks: [{ matrix: [[NaN]], rhs: [1] }] });
  await sleep(200);
  for (const { result } of [start('a'), start('c')]) {
    await expect(result).rejects.toMatchObject({ exitCode: 4, peer: 'b' });
  }
  await expect(b.result).rejects.toMatchObject({ exitCode: 2 });
});
