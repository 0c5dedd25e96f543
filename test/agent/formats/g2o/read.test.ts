import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { Matrix } from 'ml-matrix';
import { expect, test } from 'vitest';
import { InputError } from '../../../../agent/base/errors.js';
import { sourceOfFiles } from '../../../../agent/data/network-file.js';
import { g2o } from '../../../../agent/formats/g2o/g2o.js';
import { compareIds } from '../../../../agent/formats/g2o/records.js';
import { tempFolder } from '../../../support/temp-folder.js';
import { graphOf, transformOf } from './support.js';

const sourceOf = (content: string | Uint8Array) =>
  sourceOfFiles({ name: 'map.g2o', path: join(tempFolder({ 'map.g2o': content }), 'map.g2o') });
const read = (content: string | Uint8Array) => g2o.read(sourceOf(content));

const graphs = fc
  .tuple(fc.constantFrom(2, 3), fc.integer({ min: 2, max: 7 }), fc.nat())
  .map(([dimension, count, seed]) => graphOf(dimension, { count, seed }));

test('every edge is read with its ids, its pose and the inverse of its information', () =>
  fc.assert(
    fc.asyncProperty(graphs, async ({ edges, lines }) => {
      const { rows } = (await read(lines.join('\n'))).tables[0];
      for (const [k, { from, to, measured, information }] of edges.entries()) {
        const size = information.rows;
        const ends = Array.from(rows.idCodes.subarray(2 * k, 2 * k + 2), (code) => rows.ids[code]);
        expect(ends).toEqual([`${from}`, `${to}`]);
        const pose = [...rows.numbers.subarray(size * k, size * (k + 1))];
        expect(transformOf(pose).sub(measured).norm()).toBeLessThan(1e-7);
        const covariance = new Matrix(size, size);
        let at = (k * size * (size + 1)) / 2;
        for (let i = 0; i < size; i++)
          for (let j = i; j < size; j++)
            covariance.set(i, j, rows.covariances[at]).set(j, i, rows.covariances[at++]);
        expect(covariance.mmul(information).sub(Matrix.eye(size)).norm()).toBeLessThan(1e-12);
      }
    }),
    { numRuns: 25 },
  ));

test('spaces, comments, line ends, encodings and gzip change nothing', () =>
  fc.assert(
    fc.asyncProperty(
      graphs,
      fc.constantFrom(' ', '\t', '  \t '),
      fc.constantFrom('\n', '\r\n', '\r', ' # a remark\n', '\n\n# VERTEX_XY 1 2 3\n'),
      fc.constantFrom('', '\ufeff', '  '),
      fc.constantFrom<(text: string) => Uint8Array>(Buffer.from, gzipSync, (text) =>
        Buffer.from(`\ufeff${text}`, 'utf16le'),
      ),
      async ({ lines }, space, end, start, save) => {
        const text = start + lines.map((line) => line.replaceAll(' ', space) + end).join('');
        const [plain, saved] = [await read(lines.join('\n')), await read(save(text))];
        expect(saved.tables[0].rows).toEqual(plain.tables[0].rows);
      },
    ),
    { numRuns: 40 },
  ));

test('a word that is lost, doubled or spoilt is refused with its line', () =>
  fc.assert(
    fc.asyncProperty(
      graphs,
      fc.nat(),
      fc.nat(),
      fc.constantFrom([], ['1', '1'], ['nan'], ['inf'], ['1e999'], ['1,5'], ['0x1f'], ['-']),
      async ({ lines }, lineSeed, wordSeed, replacement) => {
        const at = lineSeed % lines.length;
        const words = lines[at].split(' ');
        const spoilt = words.toSpliced(wordSeed % words.length, 1, ...replacement).join(' ');
        const error = await read(lines.with(at, spoilt).join('\n')).catch((thrown) => thrown);
        expect(error).toBeInstanceOf(InputError);
        expect(error.message).toMatch(`map.g2o, line ${at + 1}: `);
      },
    ),
    { numRuns: 60 },
  ));

test('ids are in the order of whole numbers', () =>
  fc.assert(
    fc.property(
      fc.bigInt({ min: -(2n ** 63n), max: 2n ** 64n }),
      fc.bigInt({ min: -200n, max: 200n }),
      (a, b) => {
        for (const other of [b, a + b])
          expect(Math.sign(compareIds(`${a}`, `${other}`)) + 0).toBe(Math.sign(Number(a - other)));
      },
    ),
  ));

const EDGE = 'EDGE_SE2 0 1 1 0 0 9 0 0 9 0 9';

test.each([
  ['EDGE_SE2_XY 0 5 1 2 1 0 1', '"EDGE_SE2_XY" is not supported. The tags are VERTEX_SE2,'],
  ['VERTEX_SE3:QUAT 1 0 0 0 0 0 0 1', 'VERTEX_SE3:QUAT is 3D, but line 1 is 2D'],
  ['EDGE_SE2 1 2 1 0 0', 'EDGE_SE2 has 5 values, but needs 11'],
  ['EDGE_SE2 1 2 1 0 0 9 0 9 9 0 0', 'the information matrix is not positive definite'],
  ['EDGE_SE2 1 2 1 0 0 1 2 0 1 0 1', 'the information matrix is not positive definite'],
  ['EDGE_SE2 1 01 1 0 0 9 0 0 9 0 9', 'this edge joins the pose 1 to itself'],
  ['VERTEX_SE2 1.5 0 0 0', '"1.5" is no id'],
  ['VERTEX_SE2 1 0,5 0 0', '"0,5" is not a finite number. Write it with a decimal point'],
  ['FIX', 'FIX names no pose'],
])('%s is refused', async (line, message) => {
  await expect(read(`${EDGE}\n${line}`)).rejects.toThrow(`map.g2o, line 2: ${message}`);
});

test('a vertex may be repeated, but not changed', async () => {
  const { points } = await read('VERTEX_SE2 4 1 2 3\nVERTEX_SE2 4 1.0 2 3\nFIX 4 5');
  expect(points.ids).toEqual(['4', '5']);
  await expect(read('VERTEX_SE2 4 1 2 3\nVERTEX_SE2 4 1 2 0')).rejects.toThrow(
    'line 2: the pose 4 has another vertex',
  );
});

test('a quaternion is normalised, unless it is far from length 1', async () => {
  const { points } = await read('VERTEX_SE3:QUAT 1 0 0 0 0 0 -0.7 -0.7');
  expect(points.columns[5].values[0]).toBeCloseTo(Math.PI / 2, 14);
  await expect(read('VERTEX_SE3:QUAT 1 0 0 0 0 0 0 0')).rejects.toThrow(
    'line 1: the quaternion is far',
  );
});

test("a part has its edges' vertices, and the first has those of no edge", async () => {
  const [one, two, lone] = [1, 2, 9].map((id) => `VERTEX_SE2 ${id} ${id}.50 0 0`);
  const second = EDGE.replace('0 1', '1 2');
  const { filesOf } = await g2o.divide(
    sourceOf([lone, two, one, 'FIX 2', EDGE, second].join('\n')),
  );
  const linesOf = (pieces: number[], isFirst: boolean) => filesOf(pieces, isFirst)[0].lines;
  expect([...linesOf([0], true)]).toEqual([one, lone, EDGE]);
  expect([...linesOf([1], false)]).toEqual([one, two, 'FIX 2', second]);
});
