import { once } from 'node:events';
import { connect } from 'node:net';
import { expect, test, vi } from 'vitest';
import { HANDSHAKE_MS, MAX_PENDING_CONNECTIONS } from '../../../agent/network/limits.js';
import { DEFAULT_SETTINGS } from '../../../agent/topology/settings.js';
import { until } from '../../support/until.js';
import { MEAN, threeSites } from './sites.js';

const SOLVED = [MEAN, MEAN, MEAN];
const failure = (peer: string, words: string) => ({
  exitCode: 4,
  peer,
  message: expect.stringContaining(words),
});

test('other settings stop every agent, and each says which differ', async () => {
  const { start } = await threeSites();
  const settings = { ...DEFAULT_SETTINGS, rho: 2, standardErrors: Array(9999).fill('x') };
  const [a, b, c] = [start('a', { settings }), start('b'), start('c')];
  await expect(a.result).rejects.toMatchObject(failure('b', 'rho is 1 at b, 2 at a'));
  await expect(b.result).rejects.toMatchObject(failure('a', 'standardErrors is list'));
  await expect(c.result).rejects.toMatchObject(failure('a', 'rho is 2 at a, 1 at b'));
});

test('another topology is refused as such', async () => {
  const { start, topologyWith } = await threeSites();
  const [b, c] = [start('b'), start('c', { topology: topologyWith({}, { name: 'other' }) })];
  await expect(c.result).rejects.toMatchObject(
    failure('b', 'the topology differs between b and c, in its name.'),
  );
  await expect(start('a').result).rejects.toMatchObject(failure('c', 'the topology differs'));
  await expect(b.result).rejects.toMatchObject(failure('c', 'the topology differs'));
});

test('another protocol version is refused as such', async () => {
  const { start, callB } = await threeSites();
  const [b] = [start('b'), start('c')];
  await b.listening();
  await expect(callB({ protocol: 99, settings: undefined })).rejects.toThrow('protocol version');
  await expect(b.result).rejects.toMatchObject(failure('a', 'protocol version differs: 99 at a'));
});

test('a neighbour that returns with the wrong flags stops alone', async () => {
  const sites = await threeSites();
  const [first, b] = [sites.start('a'), sites.start('b')];
  await until(() => b.progress.at(-1)?.links[0].connected);
  await first.stop();
  const wrong = sites.start('a', { settings: { ...DEFAULT_SETTINGS, method: 'admm' } });
  await expect(wrong.result).rejects.toMatchObject(failure('b', 'method is'));
  expect(await sites.finish({ b })).toEqual(SOLVED);
});

test('strangers are refused, with the reason, and the run goes on', async () => {
  const { start, callB, finish, ports } = await threeSites();
  const b = start('b');
  await b.listening();
  await expect(callB({}, { origin: 'https://example.org' })).rejects.toThrow('browsers');
  await expect(callB({}, { headers: {} })).rejects.toThrow('not a meshlsq agent');
  await expect(callB({ token: 'old', topology: 'old' })).rejects.toThrow('another launch');
  await expect(callB({ from: 'z', topology: 'other' })).rejects.toThrow('not a neighbour');
  await expect(callB({ to: 'c' })).rejects.toThrow('wants "c"');
  expect((await fetch(`http://127.0.0.1:${ports.b}`)).status).toBe(426);
  await once(connect(ports.b, '127.0.0.1').end('\0nonsense\r\n\r\n').resume(), 'close');
  const a = start('a');
  await until(() => b.progress.at(-1)?.links[0].connected);
  await expect(callB()).rejects.toThrow('already connected');
  expect(await finish({ a, b })).toEqual(SOLVED);
  expect(b.logs.filter((line) => line.startsWith('refused'))).toHaveLength(1);
});

test('an address that leads to another agent is named as the problem', async () => {
  const { start, ports, topologyWith } = await threeSites();
  const swapped = {
    b: { address: `127.0.0.1:${ports.c}` },
    c: { address: `127.0.0.1:${ports.b}` },
  };
  start('c');
  const a = start('a', { topology: topologyWith(swapped), peerTimeoutMs: 1500 });
  await expect(a.result).rejects.toMatchObject(failure('b', 'agent "c" answers there'));
});

test('idle connections are few and short-lived, and keep no neighbour out', async ({
  onTestFinished,
}) => {
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  onTestFinished(() => void vi.useRealTimers());
  const { start, ports, callB } = await threeSites();
  await start('b').listening();
  const room = MAX_PENDING_CONNECTIONS + 2;
  const idle = Array.from({ length: room + 30 }, () =>
    connect(ports.b, '127.0.0.1')
      .on('error', () => {})
      .resume(),
  );
  const stillOpen = () => idle.filter((socket) => !socket.closed).length;
  await until(() => stillOpen() === room);
  await expect(callB()).resolves.toMatchObject({ readyState: 1 });
  vi.advanceTimersByTime(HANDSHAKE_MS);
  await until(() => stillOpen() === 0);
});
