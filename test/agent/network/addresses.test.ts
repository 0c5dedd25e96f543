import dns from 'node:dns';
import { Server, Socket } from 'node:net';
import { networkInterfaces } from 'node:os';
import { afterEach, expect, test, vi } from 'vitest';
import { listeningAddress, transportOf } from '../../../agent/network/transport.js';
import { IDS, MEAN, threeSites } from './sites.js';

const SOLVED = [MEAN, MEAN, MEAN];
const hasIpv6 = Object.values(networkInterfaces()).some((list) =>
  list?.some(({ address }) => address === '::1'),
);

afterEach(() => vi.restoreAllMocks());

test.for(['127.0.0.1', 'localhost', '[::1]'])('agents meet at %s', async (host, { skip }) => {
  skip(host === '[::1]' && !hasIpv6);
  expect(await (await threeSites({ host })).finish()).toEqual(SOLVED);
});

test.skipIf(!hasIpv6)('localhost finds an agent that listens on ::1 alone', async () => {
  const sites = await threeSites({ host: 'localhost' });
  const b = sites.start('b', { listen: `[::1]:${sites.ports.b}` });
  expect(await sites.finish({ b })).toEqual(SOLVED);
});

test('a name that does not resolve yet is looked up again', async () => {
  let isKnown = false;
  const loopback = [{ address: '127.0.0.1', family: 4 }];
  vi.spyOn(dns, 'lookup').mockImplementation((host, options, found) => {
    if (host === 'lab.test' && !isKnown) {
      process.nextTick(found, Object.assign(new Error('unknown'), { code: 'ENOTFOUND' }));
    } else if (options.all) process.nextTick(found, null, loopback);
    else process.nextTick(found ?? options, null, '127.0.0.1', 4);
  });
  const sites = await threeSites();
  const named = { b: { address: `lab.test:${sites.ports.b}` } };
  const a = sites.start('a', { topology: sites.topologyWith(named, { transport: 'plain' }) });
  await a.problem(0, 'the name does not resolve');
  isKnown = true;
  expect(await sites.finish({ a })).toEqual(SOLVED);
});

test('a waiting agent says who is missing, and why', async () => {
  const sites = await threeSites();
  const b = sites.start('b');
  expect(await b.logged('waiting for')).toBe(
    'waiting for a (it has not called yet), ' +
      `c (at 127.0.0.1:${sites.ports.c}, nothing listens there)`,
  );
  expect(b.progress.at(-1)).toMatchObject({ phase: 'connecting', waitingFor: ['a', 'c'] });
  expect(await sites.finish({ b })).toEqual(SOLVED);
  const phases = [...new Set(b.progress.map(({ phase }) => phase))];
  expect(phases).toEqual(['reading', 'connecting', 'solving', 'closing', 'finished']);
});

test('a port in use is bad input, and does not disturb its holder', async () => {
  const sites = await threeSites();
  const b = sites.start('b');
  await b.listening();
  await expect(sites.start('b').result).rejects.toMatchObject({
    exitCode: 2,
    message: expect.stringContaining(`127.0.0.1:${sites.ports.b}: the port is in use`),
  });
  expect(await sites.finish({ b })).toEqual(SOLVED);
});

test.for([['b'], ['c'], ['a', 'c']])('%s may have no address, and only dials out', async (ids) => {
  const { start, topologyWith, finish } = await threeSites({ tls: true });
  const topology = topologyWith(Object.fromEntries(ids.map((id) => [id, { address: undefined }])));
  const listen = vi.spyOn(Server.prototype, 'listen');
  const [a, b, c] = IDS.map((id) => start(id, { topology }));
  expect(await finish({ a, b, c })).toEqual(SOLVED);
  expect(listen).toHaveBeenCalledTimes(IDS.length - ids.length);
});

test('two neighbours with no address are refused, and shown a relay', async () => {
  const { start, topologyWith } = await threeSites();
  const topology = topologyWith({ b: { address: undefined }, c: { address: undefined } });
  await expect(start('b', { topology }).result).rejects.toThrow('[b, relay] and [relay, c]');
});

test("--listen serves in place of an address that only the callers' files have", async () => {
  const { start, topologyWith, ports, finish } = await threeSites();
  const topology = topologyWith({ b: { address: undefined } });
  const b = start('b', { topology, listen: `127.0.0.1:${ports.b}` });
  expect(await finish({ b })).toEqual(SOLVED);
});

test("a name's first address has longer to answer than a distant round trip", async () => {
  const connect = vi.spyOn(Socket.prototype, 'connect');
  await (await threeSites({ host: 'localhost' })).finish();
  const waits = connect.mock.calls.map(([given]) => given[0].autoSelectFamilyAttemptTimeout);
  expect(waits.length).toBeGreaterThan(0);
  for (const ms of waits) expect(ms).toBeGreaterThan(1000);
});

test.each([
  ['127.8.9.10:1', undefined, 'plain'],
  ['[0:0:0:0:0:0:0:1]:1', undefined, 'plain'],
  ['LocalHost:1', undefined, 'plain'],
  ['127.example:1', undefined, 'tls'],
  ['192.0.2.1:1', undefined, 'tls'],
  ['192.0.2.1:1', 'plain', 'plain'],
  ['127.0.0.1:1', 'tls', 'tls'],
])('with the address %s and transport %s, links are %s', async (address, transport, expected) => {
  const { topologyWith } = await threeSites();
  expect(transportOf(topologyWith({ c: { address } }, { transport }))).toBe(expected);
});

test('plain links are not offered off loopback unless the topology says so', async () => {
  const { topology, topologyWith } = await threeSites();
  expect(() => listeningAddress(topology, 'a', '0.0.0.0:7400')).toThrow('transport: plain');
  const plain = topologyWith({ a: { address: 'lab.example:7400' } }, { transport: 'plain' });
  expect(listeningAddress(plain, 'a', '0.0.0.0:1')).toEqual({ host: '0.0.0.0', port: 1 });
  expect(listeningAddress(plain, 'a')).toEqual({ host: '', port: 7400 });
});
