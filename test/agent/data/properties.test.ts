import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { InputError } from '../../../agent/base/errors.js';
import { parsePlain } from '../../../agent/data/number-text.js';
import { readMatrix } from '../../../agent/data/read-matrix.js';
import { dense, equations, fileWith, load, npy } from './support.js';

const RUNS = { seed: Number(process.env.SEED ?? 5), numRuns: Number(process.env.RUNS ?? 150) };

const value = fc
  .oneof(
    fc.integer({ min: -3, max: 3 }),
    fc.integer({ min: -1e7, max: 1e7 }).map((n) => n / 1000),
    fc.double({ noNaN: true, noDefaultInfinity: true }),
  )
  .map((number) => number + 0);
const matrixOf = (width) =>
  fc.array(fc.array(value, { minLength: width, maxLength: width }), { minLength: 1, maxLength: 6 });
const matrix = fc.integer({ min: 1, max: 4 }).chain(matrixOf);

const saving = fc.record({
  end: fc.constantFrom('\n', '\r\n', '\r'),
  encoding: fc.constantFrom('utf-8', 'utf-16le', 'utf-16be', 'windows-1252'),
  addBOM: fc.boolean(),
  gzip: fc.boolean(),
});
function save(lines, { end, encoding, addBOM, gzip }) {
  const bytes = iconv.encode(lines.join(end), encoding, { addBOM });
  return gzip ? gzipSync(bytes) : bytes;
}

const market = (rows) => [
  '%%MatrixMarket matrix coordinate real general',
  `${rows.length} ${rows[0].length} ${rows.flat().length}`,
  ...rows.flatMap((row, i) => row.map((entry, j) => `${i + 1} ${j + 1} ${entry}`)).reverse(),
];
const array = (rows) =>
  npy("'<f8'", `${rows.length}, ${rows[0].length}`, Float64Array.from(rows.flat()));

test('the quick way to parse a number agrees with Number() to the bit', () => {
  const text = fc.stringMatching(/^-?\d{0,17}\.?\d{0,17}$/);
  const agrees = (digits) =>
    Object.is(parsePlain(digits), /\d/.test(digits) ? Number(digits) : undefined);
  fc.assert(fc.property(text, agrees), { ...RUNS, numRuns: 30 * RUNS.numRuns });
});

test('a table gives its numbers to the bit however it is saved, or asks for the decimal mark', async () => {
  const style = fc.record({
    delimiter: fc.constantFrom(',', ';', '\t', ' '),
    decimal: fc.constantFrom('.', ','),
    order: fc.shuffledSubarray([0, 1, 2, 3], { minLength: 4 }),
    quoteAll: fc.boolean(),
    title: fc.constantFrom([], ['Results'], ['Site 4; run 2, final', '']),
    note: fc.constantFrom('', 'café', 'a, b; c', 'say "hi"', 'two\nlines', '12', '#3'),
  });
  const check = async (rows, { delimiter, decimal, order, quoteAll, title, note }, how) => {
    const quoted = (cell) =>
      quoteAll || cell === '' || cell.includes(delimiter) || /["\n]/.test(cell)
        ? `"${cell.replaceAll('"', '""')}"`
        : cell;
    const remark = delimiter === ' ' ? note.replace('\n', ' ') : note;
    const cells = rows.map((row) => [
      ...row.map((entry) => String(entry).replace('.', decimal)),
      remark,
    ]);
    const lines = [['Äge', 'net pay', 'y', 'note'], ...cells].map((row) =>
      order.map((at) => quoted(row[at])).join(delimiter),
    );
    const files = { t: save([...title, ...lines], how) };
    const block = { file: 't', columns: ['äge', 'net pay'], rhs: { column: 'y' } };
    const loaded = await load(block, files).catch((error) => {
      expect(error.message).toContain('is ambiguous');
      return load({ ...block, decimal }, files);
    });
    expect(equations(loaded)).toEqual(rows);
  };
  await fc.assert(fc.asyncProperty(matrixOf(3), style, saving, check), RUNS);
});

test('every format gives the same matrix, to the bit', async () => {
  const spelling = fc.constantFrom(String, (entry) => entry.toExponential(16));
  const check = async (rows, how, delimiter, spell) => {
    const text = rows.map((row) => row.map(spell).join(delimiter));
    for (const content of [save(market(rows), how), save(text, how), array(rows)]) {
      expect(dense(await readMatrix(fileWith(content)))).toEqual(rows);
    }
  };
  await fc.assert(
    fc.asyncProperty(matrix, saving, fc.constantFrom(',', ' ', '\t'), spelling, check),
    RUNS,
  );
});

test('a grid with decimal commas is read right, or asks for the decimal mark', async () => {
  const check = async (rows, delimiter) => {
    const text = rows.map((row) => row.join(delimiter).replaceAll('.', ',')).join('\n');
    const found = await readMatrix(fileWith(text)).catch((error) => {
      expect(error.message).toContain('is ambiguous');
      return readMatrix(fileWith(text, { decimal: ',' }));
    });
    expect(dense(found)).toEqual(rows);
  };
  const wide = fc.integer({ min: 2, max: 4 }).chain(matrixOf);
  await fc.assert(fc.asyncProperty(wide, fc.constantFrom(';', '\t', ' '), check), RUNS);
});

test('keyed rows give the same block in any order', async () => {
  const id = fc
    .stringMatching(/^[a-cA-Cé0-9][a-c0-9 ,-]{0,2}[a-c0-9]$/)
    .filter((text) => !/,0+$/.test(text));
  const orders = fc
    .uniqueArray(id, { minLength: 1, maxLength: 8 })
    .map((ids) => ids.map((text, row) => `"${text}",${row},${-row},${row + 1}`))
    .chain((rows) =>
      fc.tuple(fc.constant(rows), fc.shuffledSubarray(rows, { minLength: rows.length })),
    );
  const block = {
    file: 't',
    columns: ['x'],
    rhs: { column: 'y' },
    sigma: { column: 's' },
    key: 'id',
  };
  const read = (rows) =>
    load(block, { t: ['id,x,y,s', ...rows].join('\n') }, { sharedCount: rows.length });
  const check = async ([first, second]) => {
    // Notes name lines, which do depend on the order.
    expect({ ...(await read(second)), notes: [] }).toEqual({ ...(await read(first)), notes: [] });
  };
  await fc.assert(fc.asyncProperty(orders, check), RUNS);
});

test('a damaged file gives finite numbers or an InputError', async () => {
  const byte = fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from('\n",;.e-#% 09')));
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(3), fc.array(byte, { maxLength: 2 })), {
    minLength: 1,
    maxLength: 4,
  });
  const check = async (rows, changes) => {
    const table = [rows[0].map((_, at) => `c${at}`), ...rows].join('\n');
    for (const whole of [market(rows).join('\n'), table, array(rows), gzipSync(table)]) {
      const bytes = [...Buffer.from(whole)];
      for (const [at, cut, added] of changes) bytes.splice(at % (bytes.length + 1), cut, ...added);
      await readMatrix(fileWith(Buffer.from(bytes))).then(
        ({ values }) => expect(values.every(Number.isFinite)).toBe(true),
        (error) => expect(error).toBeInstanceOf(InputError),
      );
    }
  };
  await fc.assert(fc.asyncProperty(matrix, edits, check), RUNS);
});
