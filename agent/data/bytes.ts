import { constants, type FileHandle, open } from 'node:fs/promises';
import { InputError } from '../base/errors.js';
import type { DataFile } from './data-file.js';
import { CHUNK_BYTES, READ_BYTES } from './limits.js';

const NO_SUCH_FILE = 'there is no such file. Check its name and folder';
const REASONS = new Map([
  ['ENOENT', NO_SUCH_FILE],
  ['ENOTDIR', NO_SUCH_FILE],
  ['EACCES', 'permission is denied. Let this user read it'],
]);

/** The file's bytes, expanded if they are gzip's. A chunk is valid until the next is asked for. */
export async function* readBytes(file: DataFile): AsyncGenerator<Buffer> {
  let handle: FileHandle | undefined;
  try {
    // Without O_NONBLOCK, opening a named pipe would wait for ever.
    handle = await open(file.path, constants.O_RDONLY | constants.O_NONBLOCK);
    const status = await handle.stat();
    if (!status.isFile()) {
      const kind = status.isDirectory() ? 'a folder' : 'a pipe or a device';
      throw new InputError(`${file.name} is ${kind}. Name a file in its place.`);
    }
    const buffer = Buffer.allocUnsafe(Math.min(READ_BYTES, status.size));
    for (let position = 0; position < status.size; ) {
      file.signal?.throwIfAborted();
      const { bytesRead } = await handle.read(buffer, 0, buffer.length, position);
      if (bytesRead === 0) return;
      if (position === 0 && buffer[0] === 0x1f && buffer[1] === 0x8b) {
        const { expand } = await import('./gzip.js');
        return yield* expand(file, status.size);
      }
      position += bytesRead;
      for (let at = 0; at < bytesRead; at += CHUNK_BYTES) {
        yield buffer.subarray(at, Math.min(at + CHUNK_BYTES, bytesRead));
      }
    }
  } catch (error) {
    if (!(error instanceof Error && 'syscall' in error)) throw error;
    const reason = REASONS.get((error as NodeJS.ErrnoException).code ?? '') ?? error.message;
    throw new InputError(`cannot read ${file.name} (${file.path}): ${reason}.`);
  } finally {
    await handle?.close();
  }
}
