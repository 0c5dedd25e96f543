import { existsSync, readdirSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { FolderLock } from '../../../agent/store/folder-lock.js';
import { tempFolder } from '../../support/temp-folder.js';

const lockOn = (folder: string) => new FolderLock(folder, /\.partial$/);
const FOREIGN = '.lock-elsewhere-1-100-abc';

describe.concurrent('a folder lock', () => {
  test('goes to exactly one of many that ask at once, and leaves nothing behind', async () => {
    const folder = tempFolder({ 'result.json.1.partial': '' });
    const locks = Array.from({ length: 5 }, () => lockOn(folder));
    const answers = await Promise.allSettled(locks.map((lock) => lock.hold()));
    const refusals = answers.flatMap((answer) => answer.reason?.message ?? []);
    expect(refusals).toEqual(Array(4).fill(expect.stringContaining(`process ${process.pid}`)));
    await Promise.all(locks.map((lock) => lock.release()));
    expect(readdirSync(folder)).toEqual([]);
  });

  test('is taken from a dead process whose pid is in use again', async () => {
    const folder = tempFolder();
    const lock = lockOn(folder);
    await lock.hold();
    const [own] = readdirSync(folder);
    await lock.release();
    const earlier = join(folder, own.replace(/-\d*-\w+$/, '-1-abc'));
    writeFileSync(earlier, '');
    await lock.hold();
    expect(existsSync(earlier)).toBe(false);
    await lock.release();
  });

  test('of another container or machine counts only while it is renewed', async () => {
    const [live, dead] = [tempFolder({ [FOREIGN]: '' }), tempFolder({ [FOREIGN]: '' })];
    let seconds = 1e6;
    const renewer = setInterval(() => utimesSync(join(live, FOREIGN), ++seconds, seconds), 50);
    await Promise.all([
      expect(lockOn(live).hold()).rejects.toThrow('another machine or container'),
      lockOn(dead).hold(),
    ]).finally(() => clearInterval(renewer));
    expect(readdirSync(dead)).toEqual([expect.stringContaining(`-${process.pid}-`)]);
  });

  test('that was lost is not written under', async () => {
    const folder = tempFolder();
    const [first, second] = [lockOn(folder), lockOn(folder)];
    await first.hold();
    rmSync(folder, { recursive: true });
    await second.hold();
    await expect(first.hold()).rejects.toThrow('another run is writing');
    await second.release();
  });
});
