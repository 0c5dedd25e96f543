import { renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { followFiles } from '../../../agent/run/follow.js';
import { loadTopology } from '../../../agent/topology/load.js';
import { resolveSettings } from '../../../agent/topology/resolve-settings.js';
import { tempFolder } from '../../support/temp-folder.js';

test('a file that changes during every reading is reported, and solved once it rests', async () => {
  const agents = { a: { blocks: [{ file: 'a.csv', formula: 'y ~ 0 + x' }] } };
  const folder = tempFolder({ 't.json': JSON.stringify({ agents }), 'a.csv': 'x,y\n1,0\n' });
  const topology = await loadTopology(join(folder, 't.json'));
  const warnings = [];
  const log = { debug() {}, info() {}, warn: (_, message) => warnings.push(message) };
  const stop = new AbortController();
  const options = { topology, id: 'a', settings: resolveSettings(topology), log };
  let y = 0;
  const following = followFiles({ ...options, signal: stop.signal }, ({ solution }) => {
    if (warnings.length > 0 && solution.x === y) stop.abort('solved');
  }).catch((reason) => reason);

  while (warnings.length === 0) {
    writeFileSync(join(folder, 'new'), `x,y\n1,${++y}\n`);
    renameSync(join(folder, 'new'), join(folder, 'a.csv'));
    await setImmediate();
  }
  expect(await following).toBe('solved');
  expect(warnings).toEqual([expect.stringContaining('faster than they can be read')]);
}, 30_000);
