// A message is a record of numbers, arrays and further records. On the wire each value is a tag and
// its content, little-endian, with lengths in groups of 7 bits. Absent fields take no room.

import { setField } from '../base/set-field.js';

export type Message =
  | undefined
  | boolean
  | number
  | Float64Array
  | Int32Array
  | Uint8Array
  | readonly Message[]
  | Fields;

type Fields = { readonly [field: string]: Message };

const TAG = { none: 0, no: 1, yes: 2, count: 3, number: 4, doubles: 5, integers: 6, bytes: 7 };
const LIST = 8;
const RECORD = 9;
/** A frame holds whole doubles. */
const ALIGNMENT = 8;

class Writer {
  at = 0;
  private readonly view: DataView | undefined;

  /** With no bytes to write into, it only measures. */
  constructor(private readonly bytes?: Uint8Array) {
    this.view = bytes && new DataView(bytes.buffer);
  }

  value(value: Message): void {
    if (value === undefined) this.count(TAG.none);
    else if (typeof value === 'boolean') this.count(value ? TAG.yes : TAG.no);
    else if (typeof value === 'number') this.number(value);
    else if (ArrayBuffer.isView(value)) this.array(value);
    else if (Array.isArray(value)) {
      this.head(LIST, value.length);
      for (const item of value) this.value(item);
    } else {
      this.record(value as Fields);
    }
  }

  private record(fields: Fields): void {
    let count = 0;
    for (const name in fields) if (fields[name] !== undefined) count++;
    this.head(RECORD, count);
    for (const name in fields) {
      if (fields[name] === undefined) continue;
      this.count(name.length);
      for (let k = 0; k < name.length; k++) this.count(name.charCodeAt(k));
      this.value(fields[name]);
    }
  }

  private number(value: number): void {
    if (Object.is(value >>> 0, value)) this.head(TAG.count, value);
    else {
      this.count(TAG.number);
      this.view?.setFloat64(this.at, value, true);
      this.at += 8;
    }
  }

  private array(values: Float64Array | Int32Array | Uint8Array): void {
    const { view } = this;
    const size = values.BYTES_PER_ELEMENT;
    this.head(size === 8 ? TAG.doubles : size === 4 ? TAG.integers : TAG.bytes, values.length);
    const { at } = this;
    this.at += values.byteLength;
    if (!view) return;
    if (size === 1) this.bytes?.set(values, at);
    else if (size === 4)
      for (let k = 0; k < values.length; k++) view.setInt32(at + 4 * k, values[k], true);
    else for (let k = 0; k < values.length; k++) view.setFloat64(at + 8 * k, values[k], true);
  }

  private head(tag: number, count: number): void {
    this.count(tag);
    this.count(count);
  }

  private count(count: number): void {
    for (let rest = count; ; rest >>>= 7) {
      this.view?.setUint8(this.at, rest < 0x80 ? rest : rest | 0x80);
      this.at++;
      if (rest < 0x80) return;
    }
  }
}

class Reader {
  private at = 0;
  private readonly view: DataView;

  constructor(private readonly bytes: Uint8Array) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  value(): Message {
    const tag = this.count();
    if (tag === TAG.none) return undefined;
    if (tag === TAG.no || tag === TAG.yes) return tag === TAG.yes;
    if (tag === TAG.number) return this.view.getFloat64(this.skip(8), true);
    const length = this.count();
    if (tag === TAG.count) return length;
    if (length > this.bytes.length) throw new RangeError('a message is cut short');
    if (tag === LIST) return Array.from({ length }, () => this.value());
    return tag === RECORD ? this.record(length) : this.array(tag, length);
  }

  private record(length: number): Fields {
    const fields: Record<string, Message> = {};
    for (let k = 0; k < length; k++) setField(fields, this.name(), this.value());
    return fields;
  }

  private array(tag: number, length: number): Message {
    const { view } = this;
    if (tag === TAG.bytes) return new Uint8Array(this.bytes.subarray(this.skip(length), this.at));
    const values = tag === TAG.doubles ? new Float64Array(length) : new Int32Array(length);
    const at = this.skip(values.byteLength);
    if (tag === TAG.doubles)
      for (let k = 0; k < length; k++) values[k] = view.getFloat64(at + 8 * k, true);
    else for (let k = 0; k < length; k++) values[k] = view.getInt32(at + 4 * k, true);
    return values;
  }

  private name(): string {
    let name = '';
    for (let left = this.count(); left > 0; left--) name += String.fromCharCode(this.count());
    return name;
  }

  private count(): number {
    for (let count = 0, unit = 1; ; unit *= 0x80) {
      const byte = this.view.getUint8(this.at++);
      count += unit * (byte & 0x7f);
      if (byte < 0x80) return count;
    }
  }

  private skip(length: number): number {
    this.at += length;
    if (this.at > this.bytes.length) throw new RangeError('a message is cut short');
    return this.at - length;
  }
}

export function encodeMessage(message: Message): Uint8Array {
  const measure = new Writer();
  measure.value(message);
  const bytes = new Uint8Array(ALIGNMENT * Math.ceil(measure.at / ALIGNMENT));
  new Writer(bytes).value(message);
  return bytes;
}

/** The message shares no memory with the bytes. */
export function decodeMessage(bytes: Uint8Array): Message {
  return new Reader(bytes).value();
}
