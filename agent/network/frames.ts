// A frame, little-endian:
//   0  checksum of the rest (4 bytes)   4  kind (2 bytes)
//   6  sequence number (5 bytes)       11  frames that the sender will never need again (5 bytes)
//  16  doubles in a data frame, JSON in a control frame
import { checksum, scratchFor, scratchWith, sealed } from './frame-bytes.js';
import { MAX_CONTROL_BYTES, MAX_NOTICE_LENGTH } from './limits.js';

export const HEADER_BYTES = 16;
export const VALUE_BYTES = Float64Array.BYTES_PER_ELEMENT;
const AT = { kind: 4, sequence: 6, acknowledged: 11 } as const;
const COUNT_BYTES = 5;
const KIND = { data: 1, control: 2 } as const;

/** How near an agent is to leaving. It announces a stage only once a crash cannot undo it. */
export const Stage = {
  running: 0,
  /** It has its answer, and needs no more frames. */
  finished: 1,
  /** It knows that no neighbour needs frames either. */
  released: 2,
} as const;
export type Stage = (typeof Stage)[keyof typeof Stage];

/** Opens a connection, and every new life on it: who is speaking, and where to go on from. */
export interface Resume {
  readonly type: 'resume';
  readonly generation: number;
  readonly life: string;
  /** The receiver's life that the sender is bound to, if any. */
  readonly peerLife: string | null;
  readonly received: number;
}

/** Also carries an acknowledgement when there is no data frame for it to ride on. */
export interface Standing {
  readonly type: 'standing';
  readonly stage: Stage;
  /** The receiver's stage, as far as the sender has heard. */
  readonly heard: Stage;
}

/** Ends the run. It passes from neighbour to neighbour unchanged. */
export interface Notice {
  readonly type: 'notice';
  readonly culprit: string;
  readonly account: string;
}

export type Control = Resume | Standing | Notice;

export type Frame =
  | { readonly type: 'data'; readonly sequence: number; readonly acknowledged: number }
  | (Control & { readonly acknowledged: number })
  | { readonly type: 'malformed'; readonly why: string };

export function maxFrameBytes(maxValues: number): number {
  return Math.max(HEADER_BYTES + VALUE_BYTES * maxValues, MAX_CONTROL_BYTES);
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
): Buffer {
  const size = HEADER_BYTES + VALUE_BYTES * length;
  const view = scratchFor(size);
  writeHeader(view, KIND.data, sequence, acknowledged);
  for (let k = 0; k < length; k++) view.setFloat64(HEADER_BYTES + VALUE_BYTES * k, values[k], true);
  return sealed(size);
}

/** Copies a data frame's values, or returns false if it does not hold `length` of them. */
export function readValues(frame: Buffer, into: Float64Array, length: number): boolean {
  if (frame.length !== HEADER_BYTES + VALUE_BYTES * length) return false;
  const view = scratchWith(frame);
  for (let k = 0; k < length; k++) into[k] = view.getFloat64(HEADER_BYTES + VALUE_BYTES * k, true);
  return true;
}

/** A data frame with these very bytes. */
export function encodePayload(sequence: number, acknowledged: number, bytes: Uint8Array): Buffer {
  const size = HEADER_BYTES + bytes.length;
  const view = scratchFor(size);
  writeHeader(view, KIND.data, sequence, acknowledged);
  new Uint8Array(view.buffer).set(bytes, HEADER_BYTES);
  return sealed(size);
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
  const isControl = kind === KIND.control && length <= MAX_CONTROL_BYTES;
  const control = isControl && parseControl(frame.toString('utf8', HEADER_BYTES));
  return control ? { ...control, acknowledged } : malformed('a frame of no known form');
}

const isCount = (value: unknown) =>
  Number.isInteger(value) && Number(value) >= 0 && Number(value) < 2 ** (8 * COUNT_BYTES);
const isText = (value: unknown) => typeof value === 'string' && value.length <= MAX_NOTICE_LENGTH;
const isStage = (value: unknown) => Object.values<unknown>(Stage).includes(value);

function parseControl(text: string): Control | undefined {
  let control: Control | null;
  try {
    control = JSON.parse(text);
  } catch {
    return undefined;
  }
  switch (control?.type) {
    case 'resume': {
      const { generation, life, peerLife, received } = control;
      const livesFit = isText(life) && (peerLife === null || isText(peerLife));
      return livesFit && isCount(generation) && isCount(received) ? control : undefined;
    }
    case 'standing':
      return isStage(control.stage) && isStage(control.heard) ? control : undefined;
    case 'notice':
      return isText(control.culprit) && isText(control.account) ? control : undefined;
    default:
      return undefined;
  }
}
