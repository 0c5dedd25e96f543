import fc from 'fast-check';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { CHUNK_BYTES } from '../../../agent/data/limits.js';
import { loadBlocks } from '../../../agent/data/load-blocks.js';
import { findLayout } from '../../../agent/data/table/layout.js';
import { NumberReader } from '../../../agent/data/table/number-reader.js';
import { PlainLines } from '../../../agent/data/table/plain-lines.js';
import { PlainRecord } from '../../../agent/data/table/plain-rows.js';
import { streamNumbers } from '../../../agent/data/table/rows.js';
import { digestOfBlocks } from '../../../agent/store/checkpoint.js';
import { parseTopology } from '../../../agent/topology/parse.js';
import { tempFolder } from '../../support/temp-folder.js';
import { randomSource } from '../algebra/matrices.js';
import { fileWith } from './support.js';

const digits = (maxLength) =>
  fc.array(fc.nat(9), { minLength: 1, maxLength, size: 'max' }).map((all) => all.join(''));
const optional = (part) => fc.oneof(fc.constant(''), part);
const decimals = fc
  .tuple(
    fc.constantFrom('', '-'),
    fc.oneof(digits(2), digits(21)),
    optional(fc.oneof(digits(5), digits(22)).map((fraction) => `.${fraction}`)),
    optional(
      optional(
        fc.tuple(fc.constantFrom('e', 'E+', 'e-', 'E-0'), fc.nat(29)).map((all) => all.join('')),
      ),
    ),
  )
  .map((parts) => parts.join(''));

describe('the numbers of a plain line', () => {
  const lines = new PlainLines(
    { width: 2, delimiter: ',', numeric: [0, 1] },
    { mark: '.', numberColumns: [0, 1] },
  );
  /** The last cell of a line is read in another way than those before it. */
  function isPlain(cell) {
    const [first, last] = [`${cell},0\n`, `0,${cell}\n`].map((line, place) => {
      const { isPlain, numbers } = lines.scan(line);
      if (isPlain[0]) expect(numbers[place], cell).toBe(Number(cell));
      return isPlain[0] === 1;
    });
    expect(first, cell).toBe(last);
    return first;
  }

  it('are rounded as Number() rounds them', () => {
    const plain = fc.sample(decimals, 5000).filter(isPlain);
    expect(plain.length).toBeGreaterThan(2500);
  });

  it('may have all the digits that programs write', () => {
    for (const value of fc.sample(fc.integer({ min: 1000, max: 2 ** 30 }), 2000)) {
      const written = [String(value / 7e5), (-value / 7e5).toExponential(18)];
      expect(written.filter(isPlain)).toEqual(written);
    }
  });

  it('are right, or left alone, at and beside the middle of two doubles', () => {
    for (const low of fc.sample(fc.bigInt({ min: 2n ** 52n, max: 2n ** 53n - 1n }), 500)) {
      expect(isPlain(`${2n * low + 1n}`)).toBe(false);
      expect(['.499', '.5', '.501'].map((end) => isPlain(low + end))).toEqual([true, false, true]);
    }
  });

  it.each([
    '',
    '-',
    '.',
    '1.',
    '.5',
    '-.5',
    '+1',
    '1-',
    '--1',
    '1.2.3',
    '1e',
    '1e+',
    '1e400',
    '0x1',
    '1 2',
    '٣',
  ])('do not include %j', (cell) => expect(isPlain(cell)).toBe(false));
});

describe('a large table', () => {
  afterEach(() => vi.restoreAllMocks());

  const ODD_CELLS = [
    ...[
      '',
      'NA',
      '-999',
      '9999',
      '1.234',
      '1,234',
      '1,5',
      ' 2',
      '2 ',
      '"3"',
      '"4" ',
      '5%',
      '$6',
      'inf',
    ],
    ...[
      '1e400',
      '1.5D+03',
      '.5',
      '5.',
      '"',
      '"a',
      'b"',
      '"a""b"',
      '"a,b"',
      'a\\"',
      'é1',
      '−1',
      '#1',
    ],
    ...['Total', 'Total 2', 'mean', 'P17', '"P18"', '2024-01-31', 'yes', 'x', '0', '-0', '\t'],
  ];
  const ODD_LINES = [
    '',
    '# remark',
    'Source: a survey',
    '(3 rows)',
    '---',
    'id,x,g,y',
    '1,2',
    '1,2,a,4,',
  ];
  const cell = (usual) =>
    fc.oneof(
      { weight: 25, arbitrary: usual },
      { weight: 1, arbitrary: fc.constantFrom(...ODD_CELLS) },
    );
  const number = cell(
    fc.oneof(
      decimals,
      fc.integer({ min: -9999, max: 9999 }).map((n) => `${n / 100}`),
    ),
  );
  const tables = fc.record({
    lines: fc.array(
      fc.oneof(
        {
          weight: 20,
          arbitrary: fc.tuple(cell(digits(3)), number, cell(fc.constantFrom('a', '"b"')), number),
        },
        { weight: 1, arbitrary: fc.constantFrom(...ODD_LINES).map((line) => line.split(',')) },
      ),
      { minLength: 3, maxLength: 14 },
    ),
    dialect: fc.constantFrom(',.', ',.', ';,', '\t.', '\t,', '|.', ' .'),
    lineEnd: fc.constantFrom('\n', '\r\n', '\r', '\r\r\n'),
    isEnded: fc.boolean(),
    takesRuns: fc.boolean(),
    prefix: fc.constantFrom('', '', 'P'),
    firstX: fc.constantFrom('0', '7', '7.25'),
    columns: fc.constantFrom([1, 3], [3, 1, 1], [0, 1, 3], [1, 2, 3], [3]),
    options: fc.record({
      missing: fc.constantFrom('drop', 'drop', undefined),
      missingValues: fc.constantFrom(undefined, ['-999'], ['0']),
      totals: fc.constantFrom(undefined, 'keep', 'drop'),
      multiline: fc.constantFrom(undefined, true, false),
    }),
  });

  /** Long labels fill the first piece, which is never scanned, with few lines. */
  function textOf({
    lines,
    dialect: [delimiter, mark],
    lineEnd,
    isEnded,
    prefix,
    firstX,
    columns,
  }) {
    const label = `a${'~'.repeat(CHUNK_BYTES / 8)}`;
    const first = Array.from({ length: 8 }, (_, k) => [`${k}`, firstX, label, `${k * k}`]);
    const named = (cells) =>
      cells.map((one, at) =>
        at === 0 && !columns.includes(0) ? one.replace(/^\d/, `${prefix}$&`) : one,
      );
    const rows = [['id', 'x', 'g', 'y'], ...first, ...lines].map((cells) =>
      named(cells).join(delimiter).replaceAll('.', mark),
    );
    return rows.join(lineEnd) + (isEnded ? lineEnd : '');
  }

  let [plainCount, runRows] = [0, 0];
  async function outcomeOf(given, columns, takesRuns = false) {
    const file = { ...given, notes: new Set() };
    const codings = columns.includes(2)
      ? new Map([[2, (text) => ({ a: 0, b: 1 })[text[0]]]])
      : undefined;
    const rows = [];
    const onRow = (values, record) => {
      if (record instanceof PlainRecord) plainCount++;
      if (takesRuns) rows.push([...values]);
      else rows.push([record.line, ...values, ...record.cells.map((text) => text.slice(0, 60))]);
    };
    const take = ({ numbers, start, stride, count, places }) => {
      for (let first = start; first < start + count * stride; first += stride, runRows++) {
        rows.push(Array.from(places, (place) => numbers[first + place]));
      }
    };
    const runs = takesRuns ? take : undefined;
    const layout = await findLayout(file, ['x', 'y']);
    const error = await streamNumbers(file, layout, columns, onRow, { codings }, runs).catch(
      String,
    );
    return { rows, error, notes: [...file.notes] };
  }

  it('gives the same rows, notes and errors as when every line is read as text', async () => {
    await fc.assert(
      fc.asyncProperty(tables, async (table) => {
        const file = fileWith(textOf(table), table.options);
        const fast = await outcomeOf(file, table.columns, table.takesRuns);
        const scan = vi.spyOn(PlainLines.prototype, 'scan').mockReturnValue(undefined);
        const slow = await outcomeOf(file, table.columns, table.takesRuns);
        scan.mockRestore();
        expect(fast).toEqual(slow);
      }),
      { numRuns: 250 },
    );
    expect(Math.min(plainCount, runRows)).toBeGreaterThan(20);
  });

  it.each([
    ['a sum with no label', ['9', '86', 'a', '170'], /line 13: this row seems to sum up/],
    ['a code for a missing value', ['9', '-9999', 'a', '1'], /line 13, column "x": -9999 lies far/],
  ])('notes %s below a run', async (_, last, note) => {
    const lines = [...Array(3).fill(['9', '10', 'a', '10']), last];
    const table = { lines, dialect: ',.', lineEnd: '\n', prefix: '', firstX: '7', columns: [1, 3] };
    const before = runRows;
    const { notes } = await outcomeOf(fileWith(textOf({ ...table, isEnded: true })), [1, 3], true);
    expect([runRows > before, notes.join()]).toEqual([true, expect.stringMatching(note)]);
  });

  it('refuses a percentage below the first plain number of its column', async () => {
    const lines = ['0', '7', '5%'].map((x) => ['9', x, 'a', '2']);
    const table = { lines, dialect: ',.', lineEnd: '\n', prefix: '', firstX: '0', columns: [1, 3] };
    const { error } = await outcomeOf(fileWith(textOf({ ...table, isEnded: true })), [1, 3]);
    expect(error).toMatch(/line 11/);
  });
});

describe('a tall block', () => {
  afterEach(() => vi.restoreAllMocks());

  const random = randomSource(1);
  const cell = (steps) => (random() > 0.9998 ? 'NA' : Math.round(steps * random()) / 8);
  // The last column has a 0 or a 1 in some runs, and none in others.
  const lines = Array.from({ length: 9000 }, () => [40, 10, 40, 300].map(cell).join());
  const files = { 'data.csv': ['c,y,a,b', ...lines].join('\n') };

  it.each([
    [{ formula: 'y ~ b + a' }, {}],
    [{ formula: 'y ~ b + a' }, { countValues: true }],
    [{ formula: 'y ~ 0 + c + a' }, { keepRows: true, keepDense: true }],
    [{ columns: ['b', 'c'], intercept: true, rhs: { column: 'y' } }, { countValues: true }],
    [
      { columns: ['b', 'c'], rhs: { column: 'a' } },
      { keepRows: true, keepDense: true },
    ],
  ])('is the same from runs as from text: %j %j', async (block, options) => {
    const agents = { a: { blocks: [{ ...block, file: 'data.csv', missing: 'drop' }] } };
    const topology = parseTopology({ agents }, { folder: tempFolder(files) });
    const load = async () => {
      const blocks = await loadBlocks(topology, 'a', options);
      return [digestOfBlocks(blocks), blocks[0].rowNumbers?.join(), blocks[0].notes];
    };
    const runs = vi.spyOn(NumberReader.prototype, 'seeRun');
    const fast = await load();
    expect(runs).toHaveBeenCalled();
    vi.spyOn(PlainLines.prototype, 'scan').mockReturnValue(undefined);
    expect(fast).toEqual(await load());
  });
});
