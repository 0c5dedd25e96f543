import { mkdir, open, rename, rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import { InputError } from '../errors.js';

const FREE_SPACE = 'Free some space, then run the same command again';
const OTHER_FOLDER = 'Choose another folder with --out';

const EXPLANATIONS: Readonly<Record<string, string>> = {
  ENOSPC: `the disk is full. ${FREE_SPACE}`,
  EDQUOT: `the disk quota is used up. ${FREE_SPACE}`,
  EFBIG: 'the limit on the size of files is too low. Raise it, then run the same command again',
  EACCES: `permission is denied. ${OTHER_FOLDER}, or make this one writable`,
  EPERM: `permission is denied. ${OTHER_FOLDER}, or make this one writable`,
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

/**
 * Replaces a file so that, whenever the process or the power fails, it holds either all the old
 * content or all the new. Makes its folder if need be.
 */
export async function writeFileAtomically(
  file: string,
  content: string | readonly Uint8Array[],
  mode = 0o666,
): Promise<void> {
  // One fixed name, so that crashes leave no growing heap of drafts.
  const draft = `${file}.partial`;
  try {
    await mkdir(dirname(file), { recursive: true });
    const handle = await open(draft, 'w', mode);
    try {
      for (const piece of typeof content === 'string' ? [content] : content)
        await handle.writeFile(piece);
      await handle.sync();
    } finally {
      await handle.close();
    }
    await rename(draft, file);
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
