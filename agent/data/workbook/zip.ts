// As much of the zip format (PKWARE's APPNOTE) as it takes to learn the sizes of a workbook's
// parts, and then to read one as a stream.
import { pipeline, Readable } from 'node:stream';
import { crc32, createInflateRaw } from 'node:zlib';
import { CHUNK_BYTES, MAX_ZIP_DIRECTORY_BYTES } from '../limits.js';
import type { RandomAccess } from './random-access.js';

const LOCAL_BYTES = 30;
const CENTRAL = { signature: 0x02014b50, bytes: 46 };
const END = { signature: 'PK\x05\x06', bytes: 22, longestComment: 0xffff };
const END_64 = { bytes: 56, locatorBytes: 20 };
/** A field that holds this has its value in a zip64 record. */
const ELSEWHERE = 0xffffffff;
const ZIP_64_FIELD = 1;
const STORED = 0;

export interface ZipEntry {
  /** As the archive states it. `inflate` holds it to that. */
  readonly bytes: number;
  inflate(): AsyncGenerator<Buffer>;
}

interface Placement {
  readonly offset: number;
  readonly packedBytes: number;
  readonly bytes: number;
  readonly isStored: boolean;
  readonly checksum: number;
}

/** The entries by name, in lower case. Throws if the archive is damaged. */
export async function listZip(zip: RandomAccess): Promise<Map<string, ZipEntry>> {
  const directory = await readDirectory(zip);
  const entries = new Map<string, ZipEntry>();
  for (let at = 0; directory.readUInt32LE(at) === CENTRAL.signature; ) {
    const extraStart = at + CENTRAL.bytes + directory.readUInt16LE(at + 28);
    const extraEnd = extraStart + directory.readUInt16LE(at + 30);
    const large = largeValues(directory.subarray(extraStart, extraEnd));
    const [bytes, packedBytes, offset] = [24, 20, 42].map((field) => {
      const value = directory.readUInt32LE(at + field);
      return value === ELSEWHERE ? (large.shift() ?? value) : value;
    });
    const isStored = directory.readUInt16LE(at + 10) === STORED;
    const checksum = directory.readUInt32LE(at + 16);
    const name = directory.toString('utf8', at + CENTRAL.bytes, extraStart);
    entries.set(name.replaceAll('\\', '/').toLowerCase(), {
      bytes,
      inflate: () => inflate(zip, { offset, packedBytes, bytes, isStored, checksum }),
    });
    at = extraEnd + directory.readUInt16LE(at + 32);
  }
  return entries;
}

/** From the first central record to the end of the archive. */
async function readDirectory(zip: RandomAccess): Promise<Buffer> {
  const tailBytes = Math.min(zip.size, END_64.locatorBytes + END.bytes + END.longestComment);
  const tail = await zip.read(zip.size - tailBytes, tailBytes);
  const end = tail.lastIndexOf(END.signature, -END.bytes, 'latin1');
  if (end < 0) throw new Error('its end is missing');
  let start = tail.readUInt32LE(end + 16);
  if (start === ELSEWHERE) {
    const end64 = Number(tail.readBigUInt64LE(end - END_64.locatorBytes + 8));
    start = Number((await zip.read(end64, END_64.bytes)).readBigUInt64LE(48));
  }
  if (zip.size - start > MAX_ZIP_DIRECTORY_BYTES) throw new Error('its list of parts is too long');
  return zip.read(start, zip.size - start);
}

function largeValues(extra: Buffer): number[] {
  for (let at = 0; at + 4 <= extra.length; at += 4 + extra.readUInt16LE(at + 2)) {
    if (extra.readUInt16LE(at) !== ZIP_64_FIELD) continue;
    const length = Math.floor(extra.readUInt16LE(at + 2) / 8);
    return Array.from({ length }, (_, k) => Number(extra.readBigUInt64LE(at + 4 + 8 * k)));
  }
  return [];
}

async function* inflate(zip: RandomAccess, entry: Placement): AsyncGenerator<Buffer> {
  const packed = readPacked(zip, entry);
  // An error in either stream surfaces in the loop below.
  const chunks: AsyncIterable<Buffer> = entry.isStored
    ? packed
    : pipeline(Readable.from(packed), createInflateRaw({ chunkSize: CHUNK_BYTES }), () => {});
  let [bytes, checksum] = [0, 0];
  for await (const chunk of chunks) {
    bytes += chunk.length;
    if (bytes > entry.bytes) throw new Error('a part is larger than it states');
    checksum = crc32(chunk, checksum);
    yield chunk;
  }
  if (bytes < entry.bytes || checksum !== entry.checksum) throw new Error('a checksum is wrong');
}

async function* readPacked(zip: RandomAccess, { offset, packedBytes }: Placement) {
  const local = await zip.read(offset, LOCAL_BYTES);
  const start = offset + LOCAL_BYTES + local.readUInt16LE(26) + local.readUInt16LE(28);
  for (let done = 0; done < packedBytes; done += CHUNK_BYTES) {
    yield await zip.read(start + done, Math.min(CHUNK_BYTES, packedBytes - done));
  }
}
