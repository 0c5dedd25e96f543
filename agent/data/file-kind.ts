import { createDecoder } from '../decoding.js';
import { InputError } from '../errors.js';
import { readBytes } from './bytes.js';
import type { DataFile } from './data-file.js';
import { emptyError } from './data-file.js';

/** A table is any delimited text, with a header or without. */
export type FileKind = 'table' | 'matrix-market' | 'npy';

/** Enough for a signature or a banner, in any encoding. */
const HEAD_BYTES = 1024;

/** Formats that people bring but that are not read: the signature, the name and the cure. */
const OTHER_FORMATS = [
  ['PK\x03\x04', 'a zip archive, such as .xlsx, .ods or .npz', 'Save the data as CSV or .npy'],
  ['\xd0\xcf\x11\xe0', 'an Excel workbook', 'Save the sheet as CSV'],
  ['MATLAB 5.0 MAT', 'a MAT-file', 'Export it with writematrix or save -ascii -double'],
  ['MATLAB 7.3 MAT', 'a MAT-file', 'Export it with writematrix or save -ascii -double'],
  ['\x89HDF', 'an HDF5 file', 'Save the data as CSV or .npy'],
  ['PAR1\x15', 'a Parquet file', 'Save the data as CSV or .npy'],
  ['\xfd7zXZ', 'packed with xz', 'Unpack it, or pack it with gzip'],
  ['BZh91AY', 'packed with bzip2', 'Unpack it, or pack it with gzip'],
  ['\x28\xb5\x2f\xfd', 'packed with zstd', 'Unpack it, or pack it with gzip'],
  ['version https://git-lfs', 'a Git LFS pointer, not the data', 'Run git lfs pull'],
];

/** The content decides. A file named .mtx is held to that format, so that its fault is named. */
export async function kindOf(file: DataFile): Promise<FileKind> {
  for await (const chunk of readBytes(file)) {
    const head = chunk.subarray(0, HEAD_BYTES);
    const signature = head.toString('latin1');
    if (signature.startsWith('\x93NUMPY')) return 'npy';
    const other = OTHER_FORMATS.find(([start]) => signature.startsWith(start));
    if (other) throw new InputError(`${file.name} is ${other[1]}. ${other[2]}.`);
    const text = await (await createDecoder(head, file.name, file.encoding)).write(head);
    const isMatrixMarket =
      /^\s*%+\s*Matrix\s*Market/i.test(text) || /\.mtx(\.gz)?$/i.test(file.path);
    return isMatrixMarket ? 'matrix-market' : 'table';
  }
  throw emptyError(file);
}
