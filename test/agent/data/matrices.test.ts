import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { readMatrix, readVector } from '../../../agent/data/read-matrix.js';
import { dense, fileWith, npy, refusal } from './support.js';

/** A matrix as `1 2; 3 4`. */
const read = async (content, options = {}) =>
  dense(await readMatrix(fileWith(content, options)))
    .map((row) => row.join(' '))
    .join('; ');
const market = (kind, lines) => `%%MatrixMarket ${kind}\n${lines.replaceAll(' / ', '\n')}\n`;
const GENERAL = 'matrix coordinate real general';

describe('Matrix Market', () => {
  test.each([
    [GENERAL, '% note /  / 2 3 2 / 2 3 -1.5 /   1\t1 4', '4 0 0; 0 0 -1.5'],
    [GENERAL, '1 2 3 / 1 2 1 / 1 1 5 / 1 2 2', '5 3'],
    [
      GENERAL,
      '1 4 4 / 1 1 1.5D+02 / 1 2 2.5d-1 / 1 3 1.0E 03 / 1 4 1.0+100',
      '150 0.25 1000 1e+100',
    ],
    [GENERAL, '2 1 0', '0; 0'],
    ['MATRIX Coordinate Integer General', '1 2 1 / 1 2 -7', '0 -7'],
    ['matrix coordinate pattern general', '2 2 2 / 1 2 / 2 1', '0 1; 1 0'],
    ['matrix coordinate pattern symmetric', '2 2 2 / 1 1 / 2 1', '1 1; 1 0'],
    ['matrix coordinate real symmetric', '2 2 2 / 2 2 3 / 2 1 5', '0 5; 5 3'],
    ['matrix coordinate real symmetric', '2 2 1 / 1 2 5', '0 5; 5 0'],
    ['matrix coordinate real hermitian', '2 2 2 / 2 2 3 / 2 1 5', '0 5; 5 3'],
    ['matrix coordinate real skew-symmetric', '2 2 1 / 2 1 5', '0 -5; 5 0'],
    ['matrix coordinate integer skew-symmetric', '2 2 2 / 2 1 5 / 2 2 3', '0 -5; 5 3'],
    ['matrix array real general', '2 3 / 1 / 2 / 3 / 4 / 5 / 6', '1 3 5; 2 4 6'],
    ['matrix array integer symmetric', '2 2 / 1 / 2 / 3', '1 2; 2 3'],
    ['matrix array real skew-symmetric', '3 3 / 1 / 2 / 3', '0 -1 -2; 1 0 -3; 2 3 0'],
    ['vector array real general', '2 / 7 / 8', '7; 8'],
    ['vector coordinate double general', '3 2 / 3 1 / 3 4', '0; 0; 5'],
  ])('%s: %s', async (kind, lines, matrix) => {
    const text = market(kind, lines);
    expect(await read(text)).toBe(matrix);
    expect(await read(gzipSync(text))).toBe(matrix);
    expect(await read(Buffer.from(`\uFEFF${text.replaceAll('\n', '\r\n')}`, 'utf16le'))).toBe(
      matrix,
    );
  });

  test.each([
    ['matrix coordinate complex general', '1 1 1 / 1 1 1 0', /line 1: the matrix is complex/],
    ['matrix coordinate real', '1 1 0', /not a Matrix Market banner/],
    ['matrix sparse real general', '1 1 0', /format is "sparse"/],
    ['matrix array pattern general', '1 1', /cannot be a pattern/],
    ['vector array real symmetric', '1 / 1', /vector cannot be symmetric/],
    ['matrix coordinate real symmetric', '2 3 0', /must be square/],
    ['matrix coordinate real symmetric', '2 2 2 / 1 2 5 / 2 1 5', /would count twice/],
    [GENERAL, '% only', /ends before the line with the matrix's size/],
    [GENERAL, '-2 2 0', /line 2: "-2 2 0" is not the matrix's size/],
    [GENERAL, '2 2 2 / 1 1 1', /ends after 1 of the 2 entries/],
    [GENERAL, '2 2 1 / 1 1 1 / 2 2 1', /line 4: there are more entries/],
    [GENERAL, '2 2 1 / 0 1 1', /line 3: the row "0" is out of range/],
    [GENERAL, '2 2 1 / 1 3 1', /the column "3" is out of range/],
    [GENERAL, '2 2 1 / 1 1', /has 2 parts/],
    [GENERAL, '2 2 1 / 1 1 1,5', /"1,5" is not a number/],
    [GENERAL, '2 2 1 / 1 1 nan', /not a finite number/],
    [GENERAL, '2 2 2 / 1 1 1e308 / 1 1 1e308', /sum of its entries is not a finite/],
  ])('refuses %s: %s', async (kind, lines, message) => {
    expect(await refusal(read(market(kind, lines)))).toMatch(message);
  });
});

describe('NumPy', () => {
  const six = [1, 2, 3, 4, 5, 6];
  const doubles = Float64Array.from(six);
  test.each([
    ['<f8', doubles],
    ['>f8', Buffer.from(doubles.slice().buffer).swap64()],
    ['<f4', Float32Array.from(six)],
    ['<f2', Uint16Array.of(0x3c00, 0x4000, 0x4200, 0x4400, 0x4500, 0x4600)],
    ['<i8', BigInt64Array.from(six, BigInt)],
    ['<u8', BigUint64Array.from(six, BigInt)],
    ['<i4', Int32Array.from(six)],
    ['<u4', Uint32Array.from(six)],
    ['<i2', Int16Array.from(six)],
    ['<u2', Uint16Array.from(six)],
    ['|i1', Int8Array.from(six)],
    ['|u1', Uint8Array.from(six)],
  ])('%s', async (type, data) => {
    expect(await read(npy(`'${type}'`, '2, 3', data))).toBe('1 2 3; 4 5 6');
  });

  test("booleans, Fortran's order, later versions, vectors and gzip", async () => {
    expect(await read(npy("'|b1'", '1, 2', Uint8Array.of(1, 0)))).toBe('1 0');
    expect(await read(npy("'<f8'", '2, 3', doubles, { fortran: true }))).toBe('1 3 5; 2 4 6');
    expect(await read(npy("'<f8'", '1, 6', doubles, { version: 3 }))).toBe('1 2 3 4 5 6');
    expect(await read(gzipSync(npy("'<f8'", '6,', doubles)))).toBe('1; 2; 3; 4; 5; 6');
  });

  test.each([
    ["'<c16'", '3,', doubles, /are complex/],
    ["'|O'", '6,', doubles, /type "O"/],
    ["[('a', '<f8')]", '6,', doubles, /type "records"/],
    ["'<f8'", '1, 2, 3', doubles, /3 dimensions/],
    ["'<f8'", '7,', doubles, /fewer values/],
    ["'<f8'", '5,', doubles, /more values/],
    ["'<f8'", '-6,', doubles, /header is damaged/],
    ["'<f8'", '2, 2', Float64Array.of(1, 2, Number.NaN, 4), /row 2, column 1: NaN/],
  ])('refuses %s (%s)', async (type, shape, data, message) => {
    expect(await refusal(read(npy(type, shape, data)))).toMatch(message);
  });
});

test.each([
  ['save -ascii', '   1.0000000e+00  -2.5000000e+00\n   3.0000000e+00   4.0000000e+03\n'],
  [
    'save -ascii -tabs',
    '   1.0000000e+00\t  -2.5000000e+00\t\r\n   3.0000000e+00\t   4.0000000e+03\t\r\n',
  ],
  ['writematrix', '1,-2.5\n3,4000\n'],
  ['comments', '% design matrix\n1 -2.5\n% second row\n3 4000\n'],
  [
    "Octave's save",
    '# Created by Octave 8\n# name: A\n# type: matrix\n# rows: 2\n# columns: 2\n 1 -2.5\n 3 4000\n\n\n',
  ],
])("MATLAB's text: %s", async (_, content) => {
  expect(await read(content)).toBe('1 -2.5; 3 4000');
});

test('a row of numbers is never taken for a header', async () => {
  expect(await read('1;2;3,5;4\n9;10;1100,5;-12\n2;3;4;5,5')).toBe(
    '1 2 3.5 4; 9 10 1100.5 -12; 2 3 4 5.5',
  );
  expect(await refusal(read('1,oops\n3,4\n5,6'))).toMatch(/line 1, column 2: "oops"/);
});

describe('a vector', () => {
  test.each([
    '1.5\n0\n-3\n',
    'y\n1,5\n0\n-3\n',
    '1.5 0 -3',
    '% readings of day 2\n1.5\n# a pause\n0\n-3',
    market(GENERAL, '1 3 2 / 1 3 -3 / 1 1 1.5'),
    market(GENERAL, '3 1 2 / 3 1 -3 / 1 1 1.5'),
  ])('is read from %j', async (content) => {
    expect([...(await readVector(fileWith(content)))]).toEqual([1.5, 0, -3]);
  });

  test.each([
    ['1,5\n2,5\n', /one column or one row.*decimal: ","/],
    ['y,note\n1,a\n', /2 columns, where one column/],
    [market(GENERAL, '2 2 0'), /2 columns, where one column/],
    ['y\n#DIV/0!\n2\n', /line 2, column "y"/],
  ])('is refused in %j', async (content, message) => {
    expect(await refusal(readVector(fileWith(content)))).toMatch(message);
  });
});
