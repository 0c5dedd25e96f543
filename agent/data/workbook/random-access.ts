// A zip archive lists its parts at its end, so it cannot be read from front to back.
import { open } from 'node:fs/promises';
import { setImmediate } from 'node:timers/promises';
import { readBytes } from '../bytes.js';
import type { DataFile } from '../data-file.js';
import { MAX_GZIPPED_WORKBOOK_BYTES } from '../limits.js';
import { mebibytes, tooLarge } from './refusals.js';

export interface RandomAccess {
  readonly size: number;
  /** Lets the event loop run. Throws unless all those bytes are there. */
  read(position: number, length: number): Promise<Buffer>;
  close(): Promise<void>;
}

export async function openRandomAccess(file: DataFile): Promise<RandomAccess> {
  const handle = await open(file.path);
  let isInUse = false;
  try {
    const { size } = await handle.stat();
    const read = async (position: number, length: number) => {
      checkRange(position, length, size);
      const { buffer, bytesRead } = await handle.read(Buffer.alloc(length), 0, length, position);
      checkRange(0, length, bytesRead);
      return buffer;
    };
    if (String(await read(0, 2)) !== 'PK') return await expanded(file);
    isInUse = true;
    return { size, read, close: () => handle.close() };
  } finally {
    if (!isInUse) await handle.close();
  }
}

/** A workbook that was packed again, with gzip, has to be held whole. */
async function expanded(file: DataFile): Promise<RandomAccess> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of readBytes(file)) {
    size += chunk.length;
    if (size > MAX_GZIPPED_WORKBOOK_BYTES) {
      throw tooLarge(file, `${mebibytes(MAX_GZIPPED_WORKBOOK_BYTES)} inside a gzip file`);
    }
    chunks.push(Buffer.from(chunk));
  }
  const whole = Buffer.concat(chunks.splice(0));
  return {
    size,
    read(position, length) {
      checkRange(position, length, size);
      return setImmediate(whole.subarray(position, position + length));
    },
    close: async () => {},
  };
}

function checkRange(position: number, length: number, size: number): void {
  if (length < 0 || position + length > size) throw new Error('it is cut short');
}
