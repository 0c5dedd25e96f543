// The form of an agent's binary files, little-endian:
//   "meshlsq KIND VERSION\n" | the outline's length (4 bytes) | the outline, in JSON |
//   the bytes of the arrays, in the outline's order | the SHA-256 of all that
// In the outline, a JSON array is a tag and its content: ["list", …], ["doubles", bytes],
// ["bytes", bytes], or ["number", text] for the numbers that JSON lacks.
import { createHash } from 'node:crypto';
import { endianness } from 'node:os';
import type { Storable } from '../base/storable.js';

export interface Format {
  readonly kind: string;
  readonly version: number;
}

const LENGTH_BYTES = 4;
const DIGEST_BYTES = 32;
/** No first line is longer. */
const MAX_LABEL_BYTES = 64;

/** From this size on, a write of its own costs less than a copy. */
const SHARED_BYTES = 2 ** 16;

type Part = { readonly bytes: Buffer; readonly mayShare: boolean };

const digestOf = (pieces: readonly Buffer[]): Buffer =>
  pieces.reduce((hash, piece) => hash.update(piece), createHash('sha256')).digest();

/** Between this machine's order of bytes and the file's, either way. */
const reordered = (doubles: Buffer): Buffer =>
  endianness() === 'LE' ? doubles : Buffer.from(doubles).swap64();

function outlineOf(content: Storable, arrays: Part[]): unknown {
  if (typeof content === 'number') {
    if (Object.is(content, -0)) return ['number', '-0'];
    return Number.isFinite(content) ? content : ['number', String(content)];
  }
  if (typeof content !== 'object' || content === null) return content;
  if (content instanceof Float64Array) {
    const bytes = reordered(Buffer.from(content.buffer, content.byteOffset, content.byteLength));
    arrays.push({ bytes, mayShare: false });
    return ['doubles', content.byteLength];
  }
  if (content instanceof Uint8Array) {
    const bytes = Buffer.from(content.buffer, content.byteOffset, content.length);
    arrays.push({ bytes, mayShare: content.length >= SHARED_BYTES });
    return ['bytes', content.length];
  }
  if (Array.isArray(content)) return ['list', ...content.map((item) => outlineOf(item, arrays))];
  // Parsing puts integer keys first, just as this listing does, so the order of arrays holds.
  const entries = Object.entries(content);
  return Object.fromEntries(entries.map(([key, item]) => [key, outlineOf(item, arrays)]));
}

function contentOf(outline: unknown, take: (length: number) => Buffer): Storable {
  if (typeof outline !== 'object' || outline === null) return outline as Storable;
  if (!Array.isArray(outline)) {
    const entries = Object.entries(outline);
    return Object.fromEntries(entries.map(([key, item]) => [key, contentOf(item, take)]));
  }
  const [tag, detail] = outline;
  if (tag === 'list') return outline.slice(1).map((item) => contentOf(item, take));
  if (tag === 'number') return Number(detail);
  // Copies are aligned, and do not keep the whole file in memory.
  if (tag === 'bytes') return Buffer.from(take(detail));
  return new Float64Array(new Uint8Array(reordered(take(detail))).buffer);
}

/** The file, in pieces. They share large Buffers with `content`, but none of its doubles. */
export function encodeContainer({ kind, version }: Format, content: Storable): Buffer[] {
  const arrays: Part[] = [];
  const outline = Buffer.from(JSON.stringify(outlineOf(content, arrays)));
  const length = Buffer.alloc(LENGTH_BYTES);
  length.writeUInt32LE(outline.length);
  const pieces: Buffer[] = [];
  const toCopy: Buffer[] = [Buffer.from(`meshlsq ${kind} ${version}\n`), length, outline];
  for (const { bytes, mayShare } of arrays) {
    if (mayShare) pieces.push(Buffer.concat(toCopy.splice(0)), bytes);
    else toCopy.push(bytes);
  }
  pieces.push(Buffer.concat(toCopy));
  return [...pieces, digestOf(pieces)];
}

/** Never throws. `problem` completes a sentence about the file. */
export function decodeContainer(
  format: Format,
  file: Buffer,
): { content: Storable } | { problem: string } {
  const damaged = { problem: 'is damaged' };
  const body = file.subarray(0, -DIGEST_BYTES);
  const [label, kind, version] =
    /^meshlsq (\S+) (\d+)\n/.exec(body.toString('latin1', 0, MAX_LABEL_BYTES)) ?? [];
  if (!label || kind !== format.kind) return damaged;
  if (Number(version) > format.version) return { problem: 'is from a newer release of meshlsq' };
  if (!digestOf([body]).equals(file.subarray(-DIGEST_BYTES))) return damaged;
  let position = label.length;
  const take = (length: number): Buffer => {
    position += length;
    return body.subarray(position - length, position);
  };
  try {
    const outline = JSON.parse(take(take(LENGTH_BYTES).readUInt32LE()).toString());
    const content = contentOf(outline, take);
    return position === body.length ? { content } : damaged;
  } catch {
    return damaged;
  }
}
