import { randomBytes } from 'node:crypto';
import { mkdir, open, rename, rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { InputError } from '../base/errors.js';

const FREE_SPACE = 'Free some space, then run the same command again';
const OTHER_FOLDER = 'Choose another folder with --out';

/** A file that holds what an agent was sent, or derived from its data, is for its owner alone. */
export const PRIVATE_MODE = 0o600;

/** Virus scanners and indexers hold a file for a moment. The pauses double, and add up to 5 s. */
const FIRST_RETRY_MS = 10;
const MAX_RETRIES = 9;

const EXPLANATIONS: Readonly<Record<string, string>> = {
  ENOSPC: `the disk is full. ${FREE_SPACE}`,
  EDQUOT: `the disk quota is used up. ${FREE_SPACE}`,
  EFBIG: 'the limit on the size of files is too low. Raise it, then run the same command again',
  EACCES: `permission is denied. ${OTHER_FOLDER}, or make this one writable`,
  EPERM: `permission is denied. ${OTHER_FOLDER}, or make this one writable`,
  EBUSY: 'another program has it open. Close that, then run the same command again',
  EROFS: `the file system is read-only. ${OTHER_FOLDER}`,
  ENOTDIR: `a file is in the way of its folder. ${OTHER_FOLDER}`,
  EEXIST: `a file is in the way of its folder. ${OTHER_FOLDER}`,
  EISDIR: `a folder has that name. ${OTHER_FOLDER}, or remove it`,
};

/** Says in words why the system refused to write `path`. */
export function writeError(path: string, error: unknown): InputError {
  const { code = '', message } = error as NodeJS.ErrnoException;
  return new InputError(`cannot write ${path}: ${EXPLANATIONS[code] ?? message}.`);
}

/** Windows lets nobody replace or remove a file that is open, and says that permission is denied. */
async function onceClosed(change: () => Promise<void>): Promise<void> {
  const codes = process.platform === 'win32' ? ['EBUSY', 'EPERM', 'EACCES'] : ['EBUSY'];
  for (let retries = 0; ; retries++) {
    try {
      return await change();
    } catch (error) {
      if (!codes.includes(Object(error).code)) throw error;
      if (retries === MAX_RETRIES) throw Object.assign(error as Error, { code: 'EBUSY' });
      await sleep(FIRST_RETRY_MS * 2 ** retries);
    }
  }
}

export function removeFile(file: string): Promise<void> {
  return onceClosed(() => rm(file, { force: true })).catch((error) => {
    throw writeError(file, error);
  });
}

/**
 * Replaces a file so that, whenever the process or the power fails, it holds either all the old
 * content or all the new. Makes its folder if need be.
 */
export async function writeFileAtomically(
  file: string,
  content: string | Iterable<Uint8Array>,
  mode = 0o666,
): Promise<void> {
  // No two writers share a draft. A folder's lock clears away those that crashes leave.
  const draft = `${file}.${randomBytes(6).toString('hex')}.partial`;
  try {
    await mkdir(dirname(file), { recursive: true });
    const handle = await open(draft, 'wx', mode);
    try {
      for (const piece of typeof content === 'string' ? [content] : content)
        await handle.writeFile(piece);
      await handle.sync();
    } finally {
      await handle.close();
    }
    await onceClosed(() => rename(draft, file));
  } catch (error) {
    await rm(draft, { force: true }).catch(() => {});
    throw writeError(file, error);
  }
  await syncFolder(dirname(file));
}

/** Makes a rename last. Windows and some network file systems cannot, and do not need to. */
async function syncFolder(folder: string): Promise<void> {
  const handle = await open(folder, 'r').catch(() => undefined);
  await handle?.sync().catch(() => {});
  await handle?.close();
}
