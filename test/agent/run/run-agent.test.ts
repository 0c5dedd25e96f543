import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import type { AgentOptions } from '../../../agent/network/options.js';
import { readResult } from '../../../agent/store/read-result.js';
import { DEFAULT_SETTINGS } from '../../../agent/topology/settings.js';
import { tempFolder } from '../../support/temp-folder.js';
import { IDS, MEAN, threeSites } from '../network/sites.js';

const disk = vi.hoisted(() => ({ fullFor: undefined as string | undefined }));
vi.mock('node:fs/promises', async (original) => {
  const real = await original();
  const full = Object.assign(new Error('no space left on device'), { code: 'ENOSPC' });
  const open = (file, ...more) =>
    disk.fullFor && file.startsWith(disk.fullFor) ? Promise.reject(full) : real.open(file, ...more);
  return { ...real, open };
});

/** How each agent ended: its result, or its error. */
async function runAll(options: Partial<AgentOptions>, ofB: Partial<AgentOptions> = {}) {
  const { start } = await threeSites();
  const agents = IDS.map((id) => start(id, { ...options, ...(id === 'b' && ofB) }));
  return Promise.all(agents.map(({ result }) => result.catch((error) => error)));
}

test('the result is written as it is returned, with or without checkpoints', async () => {
  const out = tempFolder();
  const [, b] = await runAll({ out }, { checkpoints: false });
  expect(await readResult(join(out, 'b', 'result.json'))).toEqual(b);
  expect(b.solution.x).toBeCloseTo(MEAN, 9);
  expect(b.agents[0].sent.map(({ to }) => to)).toEqual(['a', 'c']);
  expect(readdirSync(join(out, 'a')).sort()).toEqual([
    'result.json',
    'solution.csv',
    'warm-start.bin',
  ]);
  if (process.platform !== 'win32') {
    expect(statSync(join(out, 'a', 'warm-start.bin')).mode & 0o777).toBe(0o600);
  }
});

test('a run can start warm from the folder that it writes to', async () => {
  const out = tempFolder();
  const settings = { ...DEFAULT_SETTINGS, method: 'admm' } as const;
  const [cold] = await runAll({ out, settings });
  const [warm] = await runAll({ out, settings, warmStart: out });
  expect(warm.solution.x).toBeCloseTo(MEAN, 9);
  expect(warm.rounds).toBeLessThan(cold.rounds / 2);
});

test.each(['checkpoint.bin', 'result.json'])(
  'a disk too full for %s is a clear error, and the earlier result stays whole',
  async (name) => {
    const out = tempFolder({ 'b/result.json': 'earlier' });
    disk.fullFor = join(out, 'b', name);
    const [, b] = await runAll({ out });
    expect(b).toMatchObject({ exitCode: 2, message: expect.stringContaining('the disk is full') });
    expect(readFileSync(join(out, 'b', 'result.json'), 'utf8')).toBe('earlier');
    disk.fullFor = undefined;
    expect((await runAll({ out })).map(({ status }) => status)).toEqual(Array(3).fill('converged'));
  },
);

test('an output folder that cannot be made stops the run before it begins', async () => {
  const [a, b] = await runAll({}, { out: join(tempFolder({ file: '' }), 'file') });
  expect(b).toMatchObject({ exitCode: 2, message: expect.stringContaining('cannot write') });
  expect(a).toMatchObject({ exitCode: 4, peer: 'b' });
});

test('an error in a callback ends the run everywhere, as itself', async () => {
  const error = new Error('a fault in the callback');
  const onProgress = ({ phase }) => {
    if (phase === 'solving') throw error;
  };
  const [a, b] = await runAll({}, { onProgress });
  expect(b).toBe(error);
  expect(a).toMatchObject({ exitCode: 4, peer: 'b' });
});

test('aborting from a callback saves, and the next call continues', async () => {
  const { start, finish } = await threeSites();
  const [out, controller] = [tempFolder(), new AbortController()];
  const [a, c] = [start('a'), start('c')];
  const onProgress = ({ phase }) => phase === 'solving' && controller.abort('enough');
  const first = start('b', { out, signal: controller.signal, onProgress });
  await expect(first.result).rejects.toBe('enough');
  const b = start('b', { out });
  expect(await finish({ a, b, c })).toEqual([MEAN, MEAN, MEAN]);
  expect(b.logs[0]).toContain('continuing from');
  expect(a.logs.join()).not.toContain('beginning again');
});
