import { expect, test } from 'vitest';
import { checkLinks } from '../../../coordinator-free-bootstrap/check/check-links.js';
import { threeSites } from '../../agent/network/sites.js';

const NONE = { address: undefined };

test('check --id refuses the links that agent would', async () => {
  const { topology, topologyWith, keys } = await threeSites({ tls: true });
  const unpinned = topologyWith({ b: { fingerprint: undefined } });
  await expect(checkLinks(unpinned, 'a')).rejects.toThrow('no fingerprint for b');
  await expect(checkLinks(topology, 'a', keys.b.file)).rejects.toThrow('gives a another');
  expect(await checkLinks(topology, 'a', keys.a.file)).toEqual([]);
  expect(await checkLinks(topology, 'a')).toEqual([expect.stringContaining('needs --key')]);
  expect(await checkLinks(unpinned)).toEqual([expect.stringContaining('keygen` for b')]);
});

test('two neighbours with no address are refused, unless nobody has one', async () => {
  const { topologyWith } = await threeSites();
  const two = topologyWith({ a: NONE, b: NONE });
  for (const id of [undefined, 'a', 'b']) {
    await expect(checkLinks(two, id)).rejects.toThrow(/agent with no blocks between them/);
  }
  expect(await checkLinks(topologyWith({ a: NONE, c: NONE }))).toEqual([
    expect.stringContaining('only dial out: a, c'),
  ]);
  expect(await checkLinks(topologyWith({ a: NONE, b: NONE, c: NONE }), 'a')).toHaveLength(1);
});
