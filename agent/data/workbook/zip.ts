// As much of the zip format (PKWARE's APPNOTE) as it takes to learn a workbook's sizes before
// inflating it, and to hand its reader nothing but what was checked.
import { promisify } from 'node:util';
import { crc32, inflateRaw } from 'node:zlib';

const LOCAL = { signature: 0x04034b50, bytes: 30 };
const CENTRAL = { signature: 0x02014b50, bytes: 46 };
const END = { signature: 0x06054b50, bytes: 22 };
const END_64_LOCATOR_BYTES = 20;
/** A field that holds this has its value in a zip64 record. */
const ELSEWHERE = 0xffffffff;
const ZIP_64_FIELD = 1;
const STORED = 0;

export interface ZipEntry {
  /** As the archive states it. `inflate` holds it to that. */
  readonly bytes: number;
  inflate(): Promise<Buffer>;
}

/** The entries by name. Throws if the archive is damaged. */
export function listZip(zip: Buffer): Map<string, ZipEntry> {
  const end = zip.lastIndexOf('PK\x05\x06', -END.bytes, 'latin1');
  if (end < 0) throw new Error('its end is missing');
  let at = zip.readUInt32LE(end + 16);
  if (at === ELSEWHERE) {
    const end64 = Number(zip.readBigUInt64LE(end - END_64_LOCATOR_BYTES + 8));
    at = Number(zip.readBigUInt64LE(end64 + 48));
  }
  const entries = new Map<string, ZipEntry>();
  while (zip.readUInt32LE(at) === CENTRAL.signature) {
    const extraStart = at + CENTRAL.bytes + zip.readUInt16LE(at + 28);
    const extraEnd = extraStart + zip.readUInt16LE(at + 30);
    const large = largeValues(zip.subarray(extraStart, extraEnd));
    const [bytes, packedBytes, offset] = [24, 20, 42].map((field) => {
      const value = zip.readUInt32LE(at + field);
      return value === ELSEWHERE ? (large.shift() ?? value) : value;
    });
    const isStored = zip.readUInt16LE(at + 10) === STORED;
    const checksum = zip.readUInt32LE(at + 16);
    entries.set(zip.toString('utf8', at + CENTRAL.bytes, extraStart), {
      bytes,
      async inflate() {
        const start =
          offset + LOCAL.bytes + zip.readUInt16LE(offset + 26) + zip.readUInt16LE(offset + 28);
        const packed = zip.subarray(start, start + packedBytes);
        const maxOutputLength = Math.max(1, bytes);
        const content = isStored
          ? packed
          : await promisify(inflateRaw)(packed, { maxOutputLength });
        if (content.length === bytes && crc32(content) === checksum) return content;
        throw new Error('a checksum is wrong');
      },
    });
    at = extraEnd + zip.readUInt16LE(at + 32);
  }
  return entries;
}

function largeValues(extra: Buffer): number[] {
  for (let at = 0; at + 4 <= extra.length; at += 4 + extra.readUInt16LE(at + 2)) {
    if (extra.readUInt16LE(at) !== ZIP_64_FIELD) continue;
    const length = Math.floor(extra.readUInt16LE(at + 2) / 8);
    return Array.from({ length }, (_, k) => Number(extra.readBigUInt64LE(at + 4 + 8 * k)));
  }
  return [];
}

/** An archive of these files, not compressed. */
export function storeZip(files: ReadonlyMap<string, Buffer>): Buffer {
  const bodies: Buffer[] = [];
  const directory: Buffer[] = [];
  let offset = 0;
  for (const [path, content] of files) {
    const name = Buffer.from(path);
    const [local, central] = [LOCAL, CENTRAL].map(record);
    local.writeUInt32LE(crc32(content), 14);
    local.writeUInt32LE(content.length, 18);
    local.writeUInt32LE(content.length, 22);
    local.writeUInt16LE(name.length, 26);
    local.copy(central, 6, 4);
    central.writeUInt32LE(offset, 42);
    bodies.push(local, name, content);
    directory.push(central, name);
    offset += local.length + name.length + content.length;
  }
  const listing = Buffer.concat(directory);
  const end = record(END);
  end.writeUInt16LE(files.size, 8);
  end.writeUInt16LE(files.size, 10);
  end.writeUInt32LE(listing.length, 12);
  end.writeUInt32LE(offset, 16);
  return Buffer.concat([...bodies, listing, end]);
}

function record({ signature, bytes }: typeof LOCAL): Buffer {
  const buffer = Buffer.alloc(bytes);
  buffer.writeUInt32LE(signature);
  return buffer;
}
