import { createReadStream } from 'node:fs';
import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { InputError } from '../base/errors.js';
import type { DataFile } from './data-file.js';
import { CHUNK_BYTES, GZIP_ALLOWANCE_BYTES, MAX_GZIP_RATIO } from './limits.js';

/** Deflate cannot do better than this. */
const BEST_RATIO = 1032;

/** The contents of a gzip file of `packedBytes`. */
export async function* expand(file: DataFile, packedBytes: number): AsyncGenerator<Buffer> {
  if (packedBytes * BEST_RATIO > GZIP_ALLOWANCE_BYTES) await refuseBomb(file);
  yield* inflate(file);
}

/** Looks ahead at the speed of zlib, so that none of a bomb is parsed or kept. */
async function refuseBomb(file: DataFile): Promise<void> {
  let size = 0;
  for await (const chunk of inflate(file)) {
    size += chunk.length;
    if (size > GZIP_ALLOWANCE_BYTES) return;
  }
}

async function* inflate(file: DataFile): AsyncGenerator<Buffer> {
  const gunzip = createGunzip({ chunkSize: CHUNK_BYTES });
  // An error in either stream surfaces in the loop below.
  pipeline(createReadStream(file.path), gunzip, () => {});
  let size = 0;
  try {
    for await (const chunk of gunzip) {
      file.signal?.throwIfAborted();
      size += chunk.length;
      if (size > Math.max(GZIP_ALLOWANCE_BYTES, MAX_GZIP_RATIO * gunzip.bytesWritten)) {
        throw new InputError(
          `${file.name}: this gzip file expands more than ${MAX_GZIP_RATIO} times, which is the limit. If you trust it, unpack it first.`,
        );
      }
      yield chunk;
    }
  } catch (error) {
    if (!(error instanceof Error && 'code' in error && String(error.code).startsWith('Z_'))) {
      throw error;
    }
    throw new InputError(
      `${file.name}: this gzip file is damaged (${error.message}). Copy or pack it again.`,
    );
  }
}
