import { get } from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { InputError } from '../../../agent/base/errors.js';
import { serveStatus } from '../../../agent/status/server.js';
import { linkTo, progressOf } from '../../support/progress.js';

async function serve(name = 'trial') {
  const server = await serveStatus({ port: 0, name });
  onTestFinished(server.close);
  const ask = (path: string, init = {}) => fetch(`http://127.0.0.1:${server.port}${path}`, init);
  return { ...server, ask };
}

test('is healthy from the start, and while a neighbour is away', async () => {
  const { ask, update } = await serve();
  expect(await (await ask('/health')).json()).toEqual({ status: 'ok', phase: 'reading', round: 0 });
  update(progressOf({ links: [linkTo('lab', { connected: false })] }));
  expect(await (await ask('/healthz')).json()).toEqual({
    status: 'ok',
    phase: 'solving',
    round: 40,
  });
});

test('serves metrics in the text exposition format', async () => {
  const { ask, update } = await serve();
  const odd = 'a"b\\c\nd';
  update(progressOf({ links: [linkTo(odd, { connected: false })], waitingFor: [odd] }));
  const response = await ask('/metrics');
  expect(response.headers.get('content-type')).toContain('text/plain; version=0.0.4');
  const lines = (await response.text()).split('\n');
  expect(lines.pop()).toBe('');
  const labels = String.raw`{agent="clinic",neighbour="a\"b\\c\nd"}`;
  expect(lines).toEqual(
    expect.arrayContaining([
      'meshlsq_phase{agent="clinic",phase="solving"} 1',
      'meshlsq_phase{agent="clinic",phase="setup"} 0',
      'meshlsq_round{agent="clinic"} 40',
      'meshlsq_residual_ratio{agent="clinic"} 0.000001',
      `meshlsq_link_up${labels} 0`,
      `meshlsq_link_waiting${labels} 1`,
      '# TYPE meshlsq_link_sent_bytes_total counter',
      `meshlsq_link_sent_bytes_total${labels} 3400`,
    ]),
  );
  update(progressOf({ residual: null }));
  expect(await (await ask('/metrics')).text()).not.toMatch(/^meshlsq_residual/m);
});

test('serves the page under a strict policy, with the name as text', async () => {
  const response = await (await serve('<b>')).ask('/');
  const policy = response.headers.get('content-security-policy');
  expect(policy).toMatch(/^default-src 'none'; script-src 'sha256-.*frame-ancestors 'none'$/);
  expect(policy).not.toContain('unsafe');
  expect(await response.text()).toContain('agent in &#60;b&#62;');
});

test('an open page gets the last state, and does not keep the agent from closing', async () => {
  const { ask, update, close } = await serve();
  const events = await ask('/events');
  update(progressOf({ phase: 'finished' }));
  await close();
  expect(await events.text()).toContain('"phase":"finished"');
});

test.each([
  ['localhost:9', 200],
  ['127.0.0.1', 200],
  ['[::1]:80', 200],
  ['site.example', 403],
  ['127.0.0.1.site.example', 403],
  ['localhost.site.example:80', 403],
])('on loopback, the Host header %s gets %i', async (host, code) => {
  const { port } = await serve();
  const status = await new Promise((resolve) =>
    get({ host: '127.0.0.1', port, path: '/metrics', headers: { host } }, (response) =>
      resolve(response.resume().statusCode),
    ),
  );
  expect(status).toBe(code);
});

test('refuses other paths and methods', async () => {
  const { ask } = await serve();
  expect((await ask('/result.json')).status).toBe(404);
  expect((await ask('/health', { method: 'POST' })).status).toBe(405);
});

test('a port in use or out of range is bad input', async () => {
  const { port } = await serve();
  await expect(serveStatus({ port, name: '' })).rejects.toThrow(`port ${port}: the port is in use`);
  await expect(serveStatus({ port: 70_000, name: '' })).rejects.toThrow(InputError);
});
