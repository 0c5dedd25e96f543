import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect, createServer as createTcpServer } from 'node:net';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { proxyFor, tunnel } from '../../../agent/network/proxy.js';
import { parseAddress } from '../../../agent/topology/address.js';
import { MEAN, threeSites } from './sites.js';

afterEach(() => vi.unstubAllEnvs());

test.each([
  ['lab.example:7400', '', true],
  ['localhost:7400', '', false],
  ['127.0.0.2:7400', '', false],
  ['[::1]:7400', '', false],
  ['lab.example:7400', '*', false],
  ['lab.example:7400', 'other.test, LAB.example', false],
  ['a.lab.example:7400', 'lab.example', false],
  ['a.lab.example:7400', '.lab.example', false],
  ['a.lab.example:7400', '*.lab.example', false],
  ['slab.example:7400', 'lab.example', true],
  ['lab.example:7400', 'lab.example:7400', false],
  ['lab.example:7400', 'lab.example:443', true],
  ['192.0.2.7:7400', '192.0.2.7', false],
  ['192.0.2.7:7400', '2.7,192.0.2.70,192.0.2.0/99', true],
  ['192.0.2.7:7400', '192.0.2.0/24', false],
  ['192.0.2.7:7400', '192.0.3.0/24,::/0', true],
  ['[2001:db8::1]:7400', '2001:db8::/32', false],
  ['[2001:db8::1]:7400', '[2001:db8:0::1]:7400', false],
])('%s, with NO_PROXY=%s, is proxied: %s', (address, NO_PROXY, isProxied) => {
  const proxy = proxyFor(parseAddress(address), { HTTPS_PROXY: 'gate.example:3128', NO_PROXY });
  expect(proxy?.href).toBe(isProxied ? 'http://gate.example:3128/' : undefined);
});

test('a proxy of another kind is refused, without showing its password', () => {
  const env = { https_proxy: 'socks5://ada:secret@gate.example' };
  expect(() => proxyFor(parseAddress('lab.example:1'), env)).toThrow(/^(?!.*secret)HTTPS_PROXY/);
});

test.each(['12/secret', '12#secret', '?secret'])(
  'the password %s is not taken for a port',
  (word) => {
    const env = { https_proxy: `http://ada:${word}@gate.example` };
    expect(() => proxyFor(parseAddress('lab.example:1'), env)).toThrow(/^(?!.*secret).*%2F/);
  },
);

test.each([
  ['100%', '100%', '200 OK'],
  ['5%zz%40%', '5%zz@%', '201 Created'],
  ['%e9é', '\xe9\xc3\xa9', '204 No Content'],
  ['%2541', '%41', '299 Fine\r\nContent-Length: 3'],
])('the password %s is sent as %s, and %j opens the tunnel', async (written, bytes, status) => {
  let asked = '';
  const server = createTcpServer((caller) =>
    caller.once('data', (head) => {
      asked = String(head);
      caller.on('error', () => {}).write(`HTTP/1.1 ${status}\r\n\r\n`);
      caller.pipe(caller);
    }),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const address = parseAddress('[2001:db8::1]:7400');
  const proxy = proxyFor(address, {
    https_proxy: `ada:${written}@127.0.0.1:${server.address().port}`,
  });
  const socket = await tunnel(proxy, address, new AbortController().signal);
  expect(String(await once(socket.end('echo'), 'data'))).toBe('echo');
  expect(asked).toMatch(/^CONNECT \[2001:db8::1]:7400 HTTP/);
  expect(asked).toContain(`Proxy-Authorization: Basic ${btoa(`ada:${bytes}`)}\r\n`);
});

/** Only the proxy knows where `lab.test` is. */
async function behindProxy(tls: boolean) {
  const sites = await threeSites({ tls });
  const proxy = { port: sites.ports.b, password: 'p@ss', asked: new Set(), passed: '' };
  const server = createServer().on('connect', ({ url, headers }, caller) => {
    proxy.asked.add(url);
    caller.on('error', () => {});
    if (headers['proxy-authorization'] !== `Basic ${btoa(`ada:${proxy.password}`)}`) {
      return caller.end('HTTP/1.1 407 Proxy Authentication Required\r\n\r\n');
    }
    const target = connect(proxy.port, '127.0.0.1', () => {
      caller.write('HTTP/1.1 200 OK\r\n\r\n');
      caller.on('data', (bytes) => (proxy.passed += bytes.toString('latin1')));
      caller.pipe(target).pipe(caller);
    }).on('error', () => caller.end('HTTP/1.1 502 Bad Gateway\r\n\r\n'));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  vi.stubEnv('https_proxy', `http://ada:p%40ss@127.0.0.1:${server.address().port}`);
  vi.stubEnv('no_proxy', 'other.test');
  const transport = tls ? 'tls' : 'plain';
  const topology = sites.topologyWith({ b: { address: 'lab.test:7400' } }, { transport });
  return { ...sites, proxy, topology };
}

test.each([true, false])('a call goes through the proxy, with TLS: %s', async (tls) => {
  const { start, finish, topology, proxy } = await behindProxy(tls);
  expect(await finish({ a: start('a', { topology }) })).toEqual([MEAN, MEAN, MEAN]);
  expect([...proxy.asked]).toEqual(['lab.test:7400']);
  // Over TLS, the name is in the clear as the server name, and the hello is not.
  expect(proxy.passed).toContain('lab.test');
  expect(proxy.passed.includes('meshlsq-hello')).toBe(!tls);
});

test('a proxy that refuses, or leads elsewhere, is named', async () => {
  const { start, topology, proxy, ports } = await behindProxy(true);
  Object.assign(proxy, { password: 'other', port: ports.c });
  start('c');
  const a = start('a', { topology });
  await a.problem(0, 'the proxy answered 407');
  proxy.password = 'p@ss';
  await a.problem(0, 'is not the one pinned for "b"');
  expect(JSON.stringify(a.progress)).not.toMatch(/p(@|%40)ss/);
});
