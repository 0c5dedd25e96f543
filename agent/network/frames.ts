// A frame, little-endian:
//   0  checksum of the rest (4 bytes)   4  kind (2 bytes)
//   6  sequence number (5 bytes)       11  frames that the sender will never need again (5 bytes)
//  16  doubles in a data frame, JSON in a control frame
// Between open agents, a data frame ends in one more double: its tick.
import { HEADER_BYTES, VALUE_BYTES } from '../base/frame-size.js';
import { type Control, parseControl } from './controls.js';
import { MAX_CONTROL_BYTES } from './limits.js';

const AT = { kind: 4, sequence: 6, acknowledged: 11 } as const;
const CHECKSUM_BYTES = 4;
const WORD_BYTES = 4;
const KIND = { data: 1, control: 2 } as const;

export type Frame =
  | { readonly type: 'data'; readonly sequence: number; readonly acknowledged: number }
  | (Control & { readonly acknowledged: number })
  | { readonly type: 'malformed'; readonly why: string };

export function maxFrameBytes(maxValues: number): number {
  return Math.max(HEADER_BYTES + VALUE_BYTES * maxValues, MAX_CONTROL_BYTES);
}

// Frames are made and read in one scratch buffer. A new DataView and a call of zlib's CRC for each
// would cost more than all else that an agent does with a small frame.
let scratch = new Uint8Array(0);
let view = new DataView(scratch.buffer);

/** Valid until the next call of any function here. */
function scratchFor(length: number): DataView {
  if (scratch.length < length + WORD_BYTES) {
    scratch = new Uint8Array(2 * (length + WORD_BYTES));
    view = new DataView(scratch.buffer);
  }
  return view;
}

export function scratchWith(frame: Buffer): DataView {
  scratchFor(frame.length);
  scratch.set(frame);
  return view;
}

/**
 * The checksum of the scratch frame, from its fifth byte on. Each step is one-to-one, so damage
 * within one word always shows.
 */
function checksum(length: number): number {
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
  frame.set(scratch.subarray(0, length));
  return frame;
}

function sealedWith(length: number, tick: number | undefined): Buffer {
  if (tick === undefined) return sealed(length);
  view.setFloat64(length, tick, true);
  return sealed(length + VALUE_BYTES);
}

function writeCount(view: DataView, at: number, count: number): void {
  view.setUint32(at, count, true);
  view.setUint8(at + 4, count / 2 ** 32);
}

function readCount(view: DataView, at: number): number {
  return view.getUint32(at, true) + view.getUint8(at + 4) * 2 ** 32;
}

function writeHeader(view: DataView, kind: number, sequence: number, acknowledged: number): void {
  view.setUint16(AT.kind, kind, true);
  writeCount(view, AT.sequence, sequence);
  writeCount(view, AT.acknowledged, acknowledged);
}

export function encodeData(
  sequence: number,
  acknowledged: number,
  values: Float64Array,
  length: number,
  tick?: number,
): Buffer {
  const size = HEADER_BYTES + VALUE_BYTES * length;
  const view = scratchFor(size + VALUE_BYTES);
  writeHeader(view, KIND.data, sequence, acknowledged);
  for (let k = 0; k < length; k++) view.setFloat64(HEADER_BYTES + VALUE_BYTES * k, values[k], true);
  return sealedWith(size, tick);
}

/** Copies a data frame's values, or returns false if it does not hold `length` of them. */
export function readValues(frame: Buffer, into: Float64Array, length: number): boolean {
  if (frame.length !== HEADER_BYTES + VALUE_BYTES * length) return false;
  const view = scratchWith(frame);
  for (let k = 0; k < length; k++) into[k] = view.getFloat64(HEADER_BYTES + VALUE_BYTES * k, true);
  return true;
}

/** A data frame whose content is these bytes, unchanged. */
export function encodePayload(
  sequence: number,
  acknowledged: number,
  bytes: Uint8Array,
  tick?: number,
): Buffer {
  const size = HEADER_BYTES + bytes.length;
  const view = scratchFor(size + VALUE_BYTES);
  writeHeader(view, KIND.data, sequence, acknowledged);
  scratch.set(bytes, HEADER_BYTES);
  return sealedWith(size, tick);
}

export function encodeControl(control: Control, acknowledged = 0): Buffer {
  const frame = Buffer.concat([Buffer.alloc(HEADER_BYTES), Buffer.from(JSON.stringify(control))]);
  writeHeader(scratchWith(frame), KIND.control, 0, acknowledged);
  return sealed(frame.length);
}

const malformed = (why: string): Frame => ({ type: 'malformed', why });

/** Never throws, whatever the bytes. */
export function decodeFrame(frame: Buffer): Frame {
  const { length } = frame;
  if (length < HEADER_BYTES) return malformed('a frame shorter than its header');
  const view = scratchWith(frame);
  if (view.getInt32(0, true) !== checksum(length)) {
    return malformed('a frame with a wrong checksum');
  }
  const kind = view.getUint16(AT.kind, true);
  const acknowledged = readCount(view, AT.acknowledged);
  if (kind === KIND.data && length % VALUE_BYTES === 0) {
    return { type: 'data', sequence: readCount(view, AT.sequence), acknowledged };
  }
  const control = kind === KIND.control && parseControl(frame.toString('utf8', HEADER_BYTES));
  return control ? { ...control, acknowledged } : malformed('a frame of no known form');
}
