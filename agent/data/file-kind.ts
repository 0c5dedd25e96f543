import { createDecoder } from '../base/decoding.js';
import { InputError } from '../base/errors.js';
import { readBytes } from './bytes.js';
import { type DataFile, emptyError } from './data-file.js';

/** A table is any delimited text or sheet of a workbook, with a header or without. */
export type FileKind = 'table' | 'matrix-market' | 'npy';

/** Enough for a signature or a banner, in any encoding. */
const HEAD_BYTES = 1024;

/** Formats that people bring but that are not read: the signature, the name and the cure. */
const OTHER_FORMATS = [
  [
    '\xd0\xcf\x11\xe0',
    'an .xls workbook, or one with a password',
    'Save the sheet as CSV, or as .xlsx with none',
  ],
  ['<stata_dta>', 'a Stata file', 'Export it with export delimited'],
  ['$FL2@(#)', 'an SPSS file', 'Save it as CSV'],
  ['$FL3@(#)', 'an SPSS file', 'Save it as CSV'],
  [`${'\0'.repeat(12)}\xc2\xea\x81\x60`, 'a SAS data set', 'Export it with PROC EXPORT, DBMS=CSV'],
  ['HEADER RECORD*******LIB', 'a SAS transport file', 'Export it with PROC EXPORT, DBMS=CSV'],
  ['X\n\0\0\0', 'an RDS file', 'Export it with write.csv(readRDS(…), …)'],
  ['RDX3\nX\n', 'an RData file', 'Load it in R, and export the table with write.csv'],
  ['SQLite format 3', 'an SQLite database', 'Export a table with sqlite3 -header -csv'],
  ['ARROW1', 'an Arrow file', 'Save the data as CSV or .npy'],
  ['MATLAB 5.0 MAT', 'a MAT-file', 'Export it with writematrix or save -ascii -double'],
  ['MATLAB 7.3 MAT', 'a MAT-file', 'Export it with writematrix or save -ascii -double'],
  ['\x89HDF', 'an HDF5 file', 'Save the data as CSV or .npy'],
  ['PAR1\x15', 'a Parquet file', 'Save the data as CSV or .npy'],
  ['\xfd7zXZ', 'packed with xz', 'Unpack it, or pack it with gzip'],
  ['BZh91AY', 'packed with bzip2', 'Unpack it, or pack it with gzip'],
  ['\x28\xb5\x2f\xfd', 'packed with zstd', 'Unpack it, or pack it with gzip'],
  ['version https://git-lfs', 'a Git LFS pointer, not the data', 'Run git lfs pull'],
];

/** The same for text. */
const OTHER_TEXTS = [
  [
    /^.*\r?\n[ \d]+\r?\n[rcpi][suhzr][ae] +\d+ +\d+ +\d+[ \d]*\r?\n/i,
    'a Harwell-Boeing matrix',
    'Convert it to Matrix Market, in R with Matrix::writeMM(Matrix::readHB(FILE), "matrix.mtx")',
  ],
  [
    /^(?:-- (?:MySQL|MariaDB|PostgreSQL database) dump|(?:CREATE TABLE|INSERT INTO) \S+ *(?:\(|VALUES))/m,
    'a dump in SQL',
    'Export the table as CSV, with its header',
  ],
  [
    /^\s*<(?:\?xml|!doctype html|html|table)[\s>]/i,
    'XML or a web page',
    'Open it in a spreadsheet, and save it as CSV or .xlsx',
  ],
  [/^\s*(?:\[\s*)?\{\s*"[^"]*"\s*:/, 'JSON', 'Save the data as CSV'],
] as const;

/** Any zip archive counts, until it is opened. */
const ZIP_SIGNATURE = 'PK\x03\x04';

export async function isWorkbook(file: DataFile): Promise<boolean> {
  for await (const chunk of readBytes(file)) {
    return chunk.toString('latin1', 0, ZIP_SIGNATURE.length) === ZIP_SIGNATURE;
  }
  return false;
}

/** The content decides. A file named .mtx is held to that format, so that its fault is named. */
export async function kindOf(file: DataFile): Promise<FileKind> {
  for await (const chunk of readBytes(file)) {
    const head = chunk.subarray(0, HEAD_BYTES);
    const signature = head.toString('latin1');
    if (signature.startsWith('\x93NUMPY')) return 'npy';
    if (signature.startsWith(ZIP_SIGNATURE)) return 'table';
    const other = OTHER_FORMATS.find(([start]) => signature.startsWith(start));
    if (other) throw new InputError(`${file.name} is ${other[1]}. ${other[2]}.`);
    const text = await (await createDecoder(head, file.name, file.encoding)).write(head);
    const isMatrixMarket =
      /^\s*%+\s*Matrix\s*Market/i.test(text) || /\.mtx(\.gz)?$/i.test(file.path);
    if (isMatrixMarket) return 'matrix-market';
    const otherText = OTHER_TEXTS.find(([pattern]) => pattern.test(text));
    if (otherText) throw new InputError(`${file.name} is ${otherText[1]}. ${otherText[2]}.`);
    return 'table';
  }
  throw emptyError(file);
}
