import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { MAX_LINE_LENGTH, MAX_QUOTED_LINES } from '../../../agent/data/limits.js';
import { readMatrix } from '../../../agent/data/read-matrix.js';
import { tempFolder } from '../../support/temp-folder.js';
import { fileWith, npy, refusal } from './support.js';

const BANNER = '%%MatrixMarket matrix coordinate real general\n';
const refuse = (content) => refusal(readMatrix(fileWith(content)));

test.each([
  ['entries', `${BANNER}5 5 1000000000000\n1 1 1\n`, '200,000,000 values'],
  ['rows', `${BANNER}1000000000000 5 1\n1 1 1\n`, '16,000,000 rows'],
  ['columns', `${BANNER}5 1000000000000 1\n1 1 1\n`, '10,000,000 columns'],
  ['array entries', '%%MatrixMarket matrix array real general\n1000000 1000000\n', 'values'],
  ['.npy entries', npy("'<f8'", '1000000, 1000000', new Float64Array(1)), 'values'],
])('a header that claims 10¹² %s is refused', async (_, content, limit) => {
  expect(await refuse(content)).toMatch(new RegExp(`too large: the limit is .*${limit}`));
});

test('a gzip bomb is refused before any of it is parsed', async () => {
  // Were it parsed, the first fault would be the bad banner.
  const member = gzipSync(Buffer.alloc(2 ** 22, '1 1 1\n'));
  const bomb = Buffer.concat([gzipSync('%%MatrixMarket\n'), ...new Array(256).fill(member)]);
  expect(await refuse(bomb)).toMatch(/expands more than 200 times/);
});

test('a gzip file that is cut short is refused', async () => {
  expect(await refuse(gzipSync('1 2\n3 4\n').subarray(0, -4))).toMatch(/gzip file is damaged/);
});

test('an endless line is refused', async () => {
  expect(await refuse('1'.repeat(MAX_LINE_LENGTH + 1))).toMatch(/line 1: it is longer than/);
});

test('a lost quote does not swallow the file', async () => {
  const content = `a,b\n"1,2\n${'3,4\n'.repeat(MAX_QUOTED_LINES)}5",6\n`;
  expect(await refuse(content)).toMatch(/line 2: a quote/);
});

test.each([
  ['thousands', `1${',000'.repeat(1e6)}x`],
  ['quotes', `"${'a""'.repeat(1e6)} b`],
  ['open quotes', '"a '.repeat(2e5)],
])('a cell of a million %s is an ordinary fault', async (_, cell) => {
  const file = fileWith(`1\t2\n3\t4\n5\t${cell}\n`);
  expect(await refusal(readMatrix(file))).toMatch(/line 3/);
});

test('a missing file and a folder are named', async () => {
  const folder = tempFolder();
  expect(await refusal(readMatrix({ path: `${folder}/x`, name: 'x' }))).toMatch(/x.*no such file/);
  expect(await refusal(readMatrix({ path: folder, name: 'x' }))).toMatch(/x is a folder/);
});
