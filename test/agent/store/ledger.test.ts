import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { encodeLedger, readLedger } from '../../../agent/store/ledger.js';
import { tempFolder } from '../../support/temp-folder.js';

const VERSION_1 = fileURLToPath(new URL('fixtures/version-1/lab/ticks.json', import.meta.url));

test('a ledger of version 1 is read, and written alike', async () => {
  const ledger = await readLedger(VERSION_1);
  expect(ledger).toEqual({ closed: 16, view: '3 0b9e2a52-6d1c-4a3e-9a55-1f0c7d2e8b41', begun: 17 });
  expect(JSON.parse(encodeLedger(ledger))).toEqual(JSON.parse(readFileSync(VERSION_1, 'utf8')));
});

test('only a ledger that is not there counts as none', async () => {
  const folder = tempFolder({ torn: '{"version":1,"clo', newer: '{"version":2}' });
  expect(await readLedger(join(folder, 'none'))).toBeUndefined();
  await expect(readLedger(join(folder, 'torn'))).rejects.toThrow('is damaged. Remove it');
  await expect(readLedger(join(folder, 'newer'))).rejects.toThrow('newer release');
});
