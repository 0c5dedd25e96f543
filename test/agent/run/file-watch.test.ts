import {
  appendFileSync,
  closeSync,
  openSync,
  renameSync,
  rmSync,
  writeFileSync,
  writeSync,
} from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { FileWatch } from '../../../agent/run/file-watch.js';
import { tempFolder } from '../../support/temp-folder.js';

const POLL_MS = 100;

/** A file that has been read once, and a clock that only `waitMs` moves. */
async function watched() {
  const file = join(tempFolder({ 'a.csv': 'x\n1\n' }), 'a.csv');
  let nowMs = 0;
  const watch = new FileWatch([file], () => nowMs);
  /** Polls until it is ready, doing `meanwhile` before each look. Gives how long that took. */
  async function waitMs(meanwhile: (ms: number) => void = () => {}) {
    for (let ms = 0; ms < 12_000; ms += POLL_MS, nowMs += POLL_MS) {
      meanwhile(ms);
      await watch.look();
      if (await watch.isReady()) return watch.markRead().then(() => ms);
    }
    return Infinity;
  }
  await waitMs();
  function replace(text: string) {
    writeFileSync(`${file}.new`, text);
    renameSync(`${file}.new`, file);
  }
  return { file, waitMs, replace };
}

test('a burst gives one reading, after its last change', async () => {
  const { waitMs, replace } = await watched();
  expect(await waitMs((ms) => ms <= 500 && replace(`x\n${ms}\n`))).toBe(800);
  expect(await waitMs()).toBe(Infinity);
});

test('a file that is for ever replaced is still read', async () => {
  const { waitMs, replace } = await watched();
  expect(await waitMs((ms) => replace(`x\n${ms}\n`))).toBe(2000);
});

test('a file that grows, stops in mid-line, or is gone, is waited for', async () => {
  const { file, waitMs } = await watched();
  expect(await waitMs((ms) => ms <= 4000 && appendFileSync(file, '2\n'))).toBe(4300);
  const inTwoParts = (ms: number) =>
    (ms === 0 || ms === 1500) && appendFileSync(file, ms ? '4\n' : '3');
  expect(await waitMs(inTwoParts)).toBe(1800);
  expect(await waitMs(() => rmSync(file, { force: true }))).toBe(2000);
});

test.skipIf(process.platform !== 'linux')(
  'a file that is open for writing is waited for',
  async () => {
    const { file, waitMs } = await watched();
    const [writer, reader] = [openSync(file, 'a'), openSync(file, 'r')];
    writeSync(writer, '2\n');
    expect(await waitMs((ms) => ms === 1000 && closeSync(writer))).toBe(1000);
    closeSync(reader);
  },
);
