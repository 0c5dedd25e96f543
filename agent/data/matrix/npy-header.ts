import { InputError } from '../../base/errors.js';
import { quote } from '../../base/wording.js';
import type { DataFile } from '../data-file.js';

export interface NpyHeader {
  /** Where the numbers begin. */
  readonly headerBytes: number;
  readonly rowCount: number;
  readonly columnCount: number;
  readonly byColumns: boolean;
  readonly valueBytes: number;
  valueAt(view: DataView, offset: number): number;
}

type ValueReader = (view: DataView, offset: number, littleEndian: boolean) => number;

/** By NumPy's code for the kind and the size. */
const READERS = new Map<string, ValueReader>([
  ['f8', (view, offset, little) => view.getFloat64(offset, little)],
  ['f4', (view, offset, little) => view.getFloat32(offset, little)],
  ['f2', (view, offset, little) => halfPrecision(view.getUint16(offset, little))],
  ['i8', (view, offset, little) => Number(view.getBigInt64(offset, little))],
  ['i4', (view, offset, little) => view.getInt32(offset, little)],
  ['i2', (view, offset, little) => view.getInt16(offset, little)],
  ['i1', (view, offset) => view.getInt8(offset)],
  ['u8', (view, offset, little) => Number(view.getBigUint64(offset, little))],
  ['u4', (view, offset, little) => view.getUint32(offset, little)],
  ['u2', (view, offset, little) => view.getUint16(offset, little)],
  ['u1', (view, offset) => view.getUint8(offset)],
  ['b1', (view, offset) => Number(view.getUint8(offset) !== 0)],
]);

const NEWEST_VERSION = 3;
const VERSION_OFFSET = 6;
const LENGTH_OFFSET = 8;

/** Reads the header that numpy.lib.format describes, from the file's first chunk. */
export function parseNpyHeader(file: DataFile, head: Buffer): NpyHeader {
  const refuse = (problem: string) => new InputError(`${file.name}: ${problem}`);
  const damaged = () => refuse('its .npy header is damaged. Save it again with numpy.save.');
  const version = head[VERSION_OFFSET];
  if (version > NEWEST_VERSION) {
    throw refuse(`.npy version ${version} is newer than this program. Save the array as CSV.`);
  }
  const lengthBytes = version === 1 ? 2 : 4;
  const start = LENGTH_OFFSET + lengthBytes;
  if (head.length < start) throw damaged();
  const headerBytes = start + head.readUIntLE(LENGTH_OFFSET, lengthBytes);
  if (head.length < headerBytes) throw damaged();
  const text = head.toString('latin1', start, headerBytes);
  const type = /['"]descr['"]: *(?:['"]([<>|=]?)([^'"]*)['"]|\[)/.exec(text);
  const order = /['"]fortran_order['"]: *(True|False)/.exec(text);
  const shape = /['"]shape['"]: *\(([\dL, ]*)\)/.exec(text);
  if (!type || !order || !shape) throw damaged();

  const [, byteOrder, code = 'records'] = type;
  const read = READERS.get(code);
  if (!read) {
    const found = code.startsWith('c') ? 'are complex' : `have the type ${quote(code)}`;
    throw refuse(`its values ${found}. Save an array of real numbers, such as float64.`);
  }
  const sizes = shape[1].match(/\d+/g)?.map(Number) ?? [];
  if (sizes.length > 2) {
    throw refuse(`its array has ${sizes.length} dimensions. Reshape it to a matrix or a vector.`);
  }
  const [rowCount = 1, columnCount = 1] = sizes;
  const littleEndian = byteOrder !== '>';
  return {
    headerBytes,
    rowCount,
    columnCount,
    byColumns: order[1] === 'True',
    valueBytes: Number(code[1]),
    valueAt: (view, offset) => read(view, offset, littleEndian),
  };
}

/** IEEE 754 binary16: a sign, 5 bits of exponent and 10 of fraction. */
function halfPrecision(bits: number): number {
  const sign = bits & 0x8000 ? -1 : 1;
  const exponent = (bits >> 10) & 0x1f;
  const fraction = (bits & 0x3ff) / 0x400;
  if (exponent === 0x1f) return fraction === 0 ? sign * Number.POSITIVE_INFINITY : Number.NaN;
  return sign * (exponent === 0 ? fraction * 2 ** -14 : (1 + fraction) * 2 ** (exponent - 15));
}
