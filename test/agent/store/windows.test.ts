import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { writeFileAtomically } from '../../../agent/store/write-atomically.js';
import { tempFolder } from '../../support/temp-folder.js';

const scanner = vi.hoisted(() => ({ refusals: 0 }));
vi.mock('node:timers/promises', () => ({ setTimeout: async () => {} }));
vi.mock('node:fs/promises', async (original) => {
  const real = await original();
  const denied = () => Object.assign(new Error('operation not permitted'), { code: 'EPERM' });
  const rename = (...paths) =>
    scanner.refusals-- > 0 ? Promise.reject(denied()) : real.rename(...paths);
  return { ...real, rename };
});
afterEach(() => vi.restoreAllMocks());

test('on Windows, a passing lock on a file is waited out, and a lasting one is named', async () => {
  vi.spyOn(process, 'platform', 'get').mockReturnValue('win32');
  const folder = tempFolder();
  const file = join(folder, 'result.json');
  scanner.refusals = 4;
  await writeFileAtomically(file, 'first');
  scanner.refusals = Infinity;
  await expect(writeFileAtomically(file, 'second')).rejects.toThrow('another program has it open');
  expect([readFileSync(file, 'utf8'), readdirSync(folder)]).toEqual(['first', ['result.json']]);
});
