// Frames are made and read in one scratch buffer. A new DataView and a call of zlib's CRC for each
// would cost more than all else that an agent does with a small frame.

const CHECKSUM_BYTES = 4;
const WORD_BYTES = 4;

let bytes = new Uint8Array(0);
let view = new DataView(bytes.buffer);

/** Valid until the next call of any function here. */
export function scratchFor(length: number): DataView {
  if (bytes.length < length + WORD_BYTES) {
    bytes = new Uint8Array(2 * (length + WORD_BYTES));
    view = new DataView(bytes.buffer);
  }
  return view;
}

export function scratchWith(frame: Buffer): DataView {
  scratchFor(frame.length);
  bytes.set(frame);
  return view;
}

/**
 * Of the scratch frame, past the checksum's own place. Each step is one-to-one, so damage within
 * one word always shows.
 */
export function checksum(length: number): number {
  const words = view;
  words.setInt32(length, 0);
  let hash = length;
  for (let at = CHECKSUM_BYTES; at < length; at += WORD_BYTES) {
    hash = Math.imul(hash ^ words.getInt32(at, true), 0x9e3779b1);
    hash ^= hash >>> 15;
  }
  return hash;
}

/** A copy of the scratch frame, with its checksum. */
export function sealed(length: number): Buffer {
  view.setInt32(0, checksum(length), true);
  const frame = Buffer.allocUnsafe(length);
  frame.set(bytes.subarray(0, length));
  return frame;
}
