// Matrix Market's plain lines are scanned as bytes. That must read no file differently.
import fc from 'fast-check';
import { afterEach, expect, it, vi } from 'vitest';
import { CHUNK_BYTES } from '../../../agent/data/limits.js';
import { readMatrix, readVector } from '../../../agent/data/read-matrix.js';
import { PlainLines } from '../../../agent/data/table/plain-lines.js';
import { toDense } from '../algebra/matrices.js';
import { fileWith } from './support.js';

afterEach(() => vi.restoreAllMocks());

const SIZE = 6;
const index = fc.integer({ min: 1, max: SIZE }).map(String);
const value = fc.double({ min: -1e6, max: 1e6, noNaN: true }).map((x) => x.toFixed(5));
const ODD = [
  '0',
  '7',
  '1.0',
  '1.5',
  '1e0',
  '-1',
  '+2',
  '02',
  '',
  'NaN',
  '1e999',
  '1D2',
  '"1"',
  '%',
];

const files = fc
  .record({
    layout: fc.constantFrom('coordinate real', 'coordinate pattern', 'array real'),
    symmetry: fc.constantFrom('general', 'general', 'symmetric', 'skew-symmetric'),
    words: fc.array(fc.tuple(index, index, value), { minLength: SIZE ** 2, maxLength: SIZE ** 2 }),
    odd: fc.option(fc.tuple(fc.nat(14), fc.nat(2), fc.constantFrom(...ODD, '1 1', '1\t')), {
      freq: 2,
    }),
    surplus: fc.constantFrom(0, 0, 0, 1, -1),
    end: fc.constantFrom('\n', '\r\n'),
  })
  .map(({ layout, symmetry, words, odd, surplus, end }) => {
    const [from, to] = { 'coordinate real': [0, 3], 'coordinate pattern': [0, 2] }[layout] ?? [
      2, 3,
    ];
    const count = { general: 36, symmetric: 21, 'skew-symmetric': 15 }[symmetry];
    const lines = words.slice(0, count + surplus).map((entry) => entry.slice(from, to));
    if (odd && lines[odd[0]]) lines[odd[0]][odd[1] % (to - from)] = odd[2];
    const size = `${SIZE} ${SIZE}${layout.startsWith('array') ? '' : ` ${count}`}`;
    // A small file is never scanned.
    const header = [`%%MatrixMarket matrix ${layout} ${symmetry}`, size, '%'].join(end);
    const padded = header + '-'.repeat(CHUNK_BYTES - header.length - end.length);
    return [padded, ...lines.map((line) => line.join(' ')), ''].join(end);
  });

it('a matrix, or its refusal, is the same with the scanner and without', async () => {
  const read = (text) => readMatrix(fileWith(text)).catch((error) => error.message);
  const scan = vi.spyOn(PlainLines.prototype, 'scan');
  let scannedCount = 0;
  for (const text of fc.sample(files, 150)) {
    scan.mockReset();
    const fast = await read(text);
    const isScanned = scan.mock.results.some(({ value }) => value?.isPlain.length > 9);
    scannedCount += Number(isScanned && typeof fast !== 'string');
    scan.mockReturnValue(undefined);
    expect(fast).toEqual(await read(text));
  }
  expect(scannedCount).toBeGreaterThan(15);
});

const marketText = (size, lines, end = '\n') =>
  ['%%MatrixMarket matrix coordinate real general', '%', size, ...lines, ''].join(end);

it.each(['\n', '\r\n', '\r'])('a long file is scanned from its first entry on', async (end) => {
  const lines = Array.from({ length: 4000 }, (_, row) => `${row + 1} 1 ${row}.5`);
  const scan = vi.spyOn(PlainLines.prototype, 'scan');
  const vector = await readVector(fileWith(marketText('4001 1 4000', lines, end)));
  expect([...vector]).toEqual([...lines.map((_, row) => row + 0.5), 0]);
  expect(scan.mock.results[0].value.isPlain.length).toBeGreaterThan(3990);
  const faulty = marketText('4001 1 4000', lines.with(2000, '2001 1 x'), end);
  await expect(readVector(fileWith(faulty))).rejects.toThrow('line 2004');
});

it('entries in order give the matrix that they give in reverse, repeated or not', async () => {
  const entry = fc.tuple(index, index, fc.integer({ min: -3, max: 3 }));
  const read = async (lines) =>
    readMatrix(fileWith(marketText(`${SIZE} ${SIZE} ${lines.length}`, lines)));
  for (const entries of fc.sample(fc.array(entry, { minLength: 2, maxLength: 9 }), 60)) {
    const lines = entries.map((words) => words.join(' ')).sort();
    expect(toDense(await read(lines))).toEqual(toDense(await read(lines.toReversed())));
  }
});
