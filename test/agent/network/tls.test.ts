import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:tls';
import { expect, test } from 'vitest';
import { until } from '../../support/until.js';
import { keyFile, MEAN, threeSites } from './sites.js';

const SOLVED = [MEAN, MEAN, MEAN];
const showing = ({ pem }: { pem: string }) => ({ key: pem, cert: pem });

test('only the holder of the pinned key gets in, and no refusal disturbs the run', async () => {
  const { start, callB, keys, finish } = await threeSites({ tls: true });
  const b = start('b');
  await b.listening();
  const stranger = await keyFile('a');
  await expect(callB({}, showing(stranger))).rejects.toThrow(stranger.fingerprint);
  await expect(callB()).rejects.toThrow('no certificate');
  await expect(callB({}, { scheme: 'ws' })).rejects.toThrow(/hang up|ECONNRESET/);
  await expect(callB({}, showing(keys.c))).rejects.toThrow('not the one pinned for "a"');
  await expect(callB({ from: 'z' }, showing(stranger))).rejects.toThrow('not the one pinned');
  await expect(callB({ protocol: 99 }, showing(stranger))).rejects.toThrow('not the one pinned');
  await expect(callB({}, { ...showing(keys.a), maxVersion: 'TLSv1.2' })).rejects.toThrow('version');
  await expect(callB({}, { ...showing(keys.a), origin: 'null' })).rejects.toThrow('browsers');
  const admitted = await callB({}, showing(keys.a));
  expect(admitted._socket.getProtocol()).toBe('TLSv1.3');
  admitted.terminate();
  expect(await finish({ b })).toEqual(SOLVED);
});

test("a real agent that claims another's id, or is no neighbour, is refused", async () => {
  const { start, keys, topologyWith, finish } = await threeSites({ tls: true });
  const [b, c] = [start('b'), start('c')];
  const swapped = {
    a: { fingerprint: keys.c.fingerprint },
    c: { fingerprint: keys.a.fingerprint },
  };
  const impostor = start('a', { topology: topologyWith(swapped), key: keys.c.file });
  await impostor.problem(0, 'not the one pinned for "a"');
  await impostor.stop();
  const links = [
    ['a', 'c'],
    ['b', 'c'],
  ];
  const outsider = start('a', { topology: topologyWith({}, { links }) });
  await expect(outsider.result).rejects.toThrow('the topology differs');
  expect(await finish({ b, c })).toEqual(SOLVED);
});

test('a false server is sent nothing', async () => {
  const { start, ports, finish } = await threeSites({ tls: true });
  const forged = await keyFile('b');
  let bytesHeard = 0;
  const server = createServer(showing(forged), (socket) => {
    socket.on('error', () => {}).on('data', ({ length }) => (bytesHeard += length));
  });
  await once(server.listen(ports.b, '127.0.0.1'), 'listening');
  const a = start('a');
  await a.problem(0, `the certificate ${forged.fingerprint} is not the one pinned for "b"`);
  await once(server.close(), 'close');
  expect(bytesHeard).toBe(0);
  expect(await finish({ a })).toEqual(SOLVED);
});

test('ends that differ in their transport say so', async () => {
  const { start, topologyWith } = await threeSites({ tls: true });
  const b = start('b', { topology: topologyWith({}, { transport: 'plain' }) });
  const [a, c] = [start('a'), start('c')];
  await a.problem(0, 'it does not speak TLS');
  await b.problem(1, 'the same transport');
  await until(() => c.logs.length > 0);
  expect(c.logs[0]).toMatch(/refused a connection from 127.0.0.1: it did not speak TLS/);
});

test('a missing, wrong or broken key is bad input, as is a missing fingerprint', async () => {
  const { start, keys, topologyWith } = await threeSites({ tls: true });
  const expectRefusal = (options: object, words: string) =>
    expect(start('a', options).result).rejects.toMatchObject({
      exitCode: 2,
      message: expect.stringContaining(words),
    });
  await expectRefusal({ key: undefined }, 'a.key does not exist');
  await expectRefusal({ key: keys.b.file }, `has the fingerprint ${keys.b.fingerprint}`);
  const topology = topologyWith({ b: { fingerprint: undefined } });
  await expectRefusal({ topology }, 'no fingerprint for b');
  writeFileSync(keys.a.file, keys.a.pem.slice(keys.a.pem.indexOf('-----BEGIN CERT')));
  await expectRefusal({}, 'does not hold a private key');
});

test('a key that passed through a Windows editor still works', async () => {
  const { keys, finish } = await threeSites({ tls: true });
  writeFileSync(keys.a.file, `\ufeff${keys.a.pem.replaceAll('\n', '\r\n')}`);
  writeFileSync(keys.b.file, `\ufeff${keys.b.pem}`, 'utf16le');
  expect(await finish()).toEqual(SOLVED);
});
