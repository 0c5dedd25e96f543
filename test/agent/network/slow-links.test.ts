import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { Connection, socketOptions } from '../../../agent/network/connection.js';
import { HEARTBEAT_MS, SILENCE_MS } from '../../../agent/network/limits.js';
import { freePorts } from '../../support/free-ports.js';
import { TcpProxy } from '../../support/proxy.js';
import { until } from '../../support/until.js';
import { IDS, threeSites } from './sites.js';

test('a frame arrives though five minutes of heartbeats pass while it is under way', async () => {
  const frame = Buffer.alloc(2 ** 25);
  const options = socketOptions(frame.length);
  const server = new WebSocketServer({ ...options, host: '127.0.0.1', port: 0 });
  await once(server, 'listening');
  const caller = new WebSocket(`ws://127.0.0.1:${server.address().port}`, options);
  const [[answerer]] = await Promise.all([once(server, 'connection'), once(caller, 'open')]);
  const heard: unknown[] = [];
  const events = { received: ({ length }) => heard.push(length), lost: (why) => heard.push(why) };
  const [sender, receiver] = [caller, answerer].map(
    (end) =>
      new Connection(
        { webSocket: end, socket: end._socket, wire: end._socket, isCaller: end === caller },
        events,
      ),
  );
  onTestFinished(() => void [sender.drop(), receiver.drop(), server.close()]);
  answerer.pause();
  sender.send(frame);
  for (let beat = 0; beat < 300; beat++) {
    receiver.elapse(HEARTBEAT_MS, Infinity);
    await sleep(1);
    sender.elapse(HEARTBEAT_MS, SILENCE_MS);
  }
  expect(heard).toEqual([]);
  answerer.resume();
  await until(() => heard.length > 0);
  expect(heard).toEqual([frame.length]);
});

/** a and b hold shared rows, and a reaches b through a proxy. */
async function longFrames(rows: number, tls: boolean) {
  const { start, topologyWith, ports } = await threeSites({ tls });
  const [hidden] = await freePorts(1);
  const proxy = await TcpProxy.start(hidden, { port: ports.b });
  onTestFinished(() => proxy.close());
  const block = (id: string) => ({ columns: [id], rows: 'all', rhs: { additive: true } });
  const changes = Object.fromEntries(IDS.map((id) => [id, { blocks: [block(id)] }]));
  const topology = topologyWith(changes, { sharedRows: { all: rows } });
  const run = (peerTimeoutMs: number) =>
    IDS.map((id, k) => {
      const matrix = Array.from({ length: rows }, (_, row) => [Number(row % 3 === k)]);
      const blocks = [{ matrix, rhs: matrix.flat() }];
      const listen = id === 'b' ? `127.0.0.1:${hidden}` : undefined;
      return start(id, { topology, blocks, listen, peerTimeoutMs });
    });
  return { proxy, run };
}

test('a TLS record that takes longer than the time-out to cross is not silence', async () => {
  const { proxy, run } = await longFrames(4000, true);
  proxy.bytesPerSecond = 6000;
  const [a, b] = run(2400);
  await until(() => proxy.bytes > 26_000 || b.logs.some((line) => line.includes('lost')));
  expect([a, b].flatMap(({ logs }) => logs.filter((line) => line.includes('lost')))).toEqual([]);
});

test('a link that always breaks in the same frame ends at the time-out', async () => {
  const { proxy, run } = await longFrames(20_000, false);
  const breakSoon = (): unknown =>
    proxy
      .holdAfter(50_000)
      .then(() => sleep(1300))
      .then(() => {
        proxy.cut();
        return breakSoon();
      });
  breakSoon();
  for (const { result } of run(3000)) {
    await expect(result).rejects.toMatchObject({
      exitCode: 4,
      message: expect.stringContaining('stayed away'),
    });
  }
  expect(proxy.connections).toBeGreaterThan(2);
});
