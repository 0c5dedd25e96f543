import { readdirSync, readFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { InputError } from '../../../agent/base/errors.js';
import { readResult } from '../../../agent/store/read-result.js';
import { readWarmStart, writeWarmStart } from '../../../agent/store/warm-start.js';
import { writeFileAtomically } from '../../../agent/store/write-atomically.js';
import { tempFolder } from '../../support/temp-folder.js';
import { PROVENANCE, STATE } from './samples.js';

const VERSION_1 = fileURLToPath(new URL('fixtures/version-1', import.meta.url));
const refusal = (words: string) =>
  expect.objectContaining({ name: InputError.name, message: expect.stringContaining(words) });

afterEach(() => vi.restoreAllMocks());

describe('writing', () => {
  test('replaces a file, makes its folder, and leaves nothing else', async () => {
    const folder = join(tempFolder(), 'new');
    await writeFileAtomically(join(folder, 'file'), 'a long first text');
    await writeFileAtomically(join(folder, 'file'), 'second');
    expect(readFileSync(join(folder, 'file'), 'utf8')).toBe('second');
    expect(readdirSync(folder)).toEqual(['file']);
  });

  test('on a full disk says so, and leaves the earlier file whole', async () => {
    const file = join(tempFolder({ 'result.json': 'earlier' }), 'result.json');
    const handle = await open(file);
    await handle.close();
    vi.spyOn(Object.getPrototypeOf(handle), 'writeFile').mockImplementation(async function () {
      await this.write('lat');
      throw Object.assign(new Error('no space left on device'), { code: 'ENOSPC' });
    });
    await expect(writeFileAtomically(file, 'later')).rejects.toEqual(
      refusal(`${file}: the disk is full`),
    );
    expect(readFileSync(file, 'utf8')).toBe('earlier');
    expect(readdirSync(join(file, '..'))).toEqual(['result.json']);
  });

  test('says when a file stands where a folder must', async () => {
    const file = join(tempFolder({ out: '' }), 'out', 'lab', 'result.json');
    await expect(writeFileAtomically(file, '')).rejects.toEqual(refusal('a file is in the way'));
  });
});

describe('a result', () => {
  const text = readFileSync(join(VERSION_1, 'lab/result.json'), 'utf8');
  const read = (content: string) => readResult(join(tempFolder({ result: content }), 'result'));
  const changed = (change: object) => JSON.stringify({ ...JSON.parse(text), ...change });

  test('of version 1 still opens, also after an editor has saved it', async () => {
    expect(await read(text)).toEqual({ ...JSON.parse(text), method: 'accelerated' });
    expect(await read(`\ufeff${text.replaceAll('\n', '\r\n')}`)).toEqual({
      ...JSON.parse(text),
      method: 'accelerated',
    });
  });

  test('keeps an unknown named __proto__', async () => {
    const { solution } = await read(changed({ solution: JSON.parse('{"__proto__": 2}') }));
    expect(Object.entries(solution)).toEqual([['__proto__', 2]]);
  });

  test.each([
    [text.slice(0, 100), 'it is not JSON'],
    ['null', 'it has no version'],
    [changed({ version: 2 }), 'Install a newer meshlsq'],
    [changed({ status: 'fine' }), 'status is missing or wrong'],
    [changed({ solution: JSON.parse('{"__proto__": null}') }), 'solution is missing or wrong'],
    [changed({ agents: [] }), 'agents is missing or wrong'],
  ])('is refused when spoilt (%#)', async (content, words) => {
    await expect(read(content)).rejects.toEqual(refusal(words));
  });

  test('that is missing is named', async () => {
    const file = join(tempFolder(), 'result.json');
    await expect(readResult(file)).rejects.toEqual(refusal(`${file} does not exist`));
  });
});

describe('a warm start', () => {
  test('of version 1 still opens', async () => {
    expect((await readWarmStart(VERSION_1, PROVENANCE)).start).toEqual(STATE);
    await expect(readWarmStart(VERSION_1, PROVENANCE, 'admm')).rejects.toEqual(
      refusal('same --method'),
    );
  });

  test('is refused if it is missing, damaged or for another topology', async () => {
    const out = tempFolder({ 'clinic/warm-start.bin': 'meshlsq warm-start 1\n' });
    await expect(readWarmStart(out, PROVENANCE)).rejects.toEqual(refusal('does not exist'));
    const clinic = { ...PROVENANCE, agent: 'clinic' };
    await expect(readWarmStart(out, clinic)).rejects.toEqual(refusal('is damaged'));
    await writeWarmStart(out, { ...PROVENANCE, topology: 'other' }, STATE);
    await expect(readWarmStart(out, PROVENANCE)).rejects.toEqual(refusal('another topology'));
  });
});
