import { gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { CHUNK_BYTES } from '../../../agent/data/limits.js';
import { readTable } from '../../../agent/data/read-table.js';
import { equations, fileWith, load, refusal } from './support.js';

const CLEAN = 'größe,cost €,y\n1.5,20,-3\n4,0.25,6\n7,8,9.75\n';
const ROWS = [
  [1.5, 20, -3],
  [4, 0.25, 6],
  [7, 8, 9.75],
];
const BODY = CLEAN.slice(CLEAN.indexOf('\n') + 1);
const EUROPEAN = CLEAN.replaceAll(',', ';').replaceAll('.', ',');
const NAMES = ['größe', 'cost €', 'y'];

const read = async (content, options = {}) => {
  const block = { file: 't.csv', columns: NAMES.slice(0, 2), rhs: { column: 'y' }, ...options };
  return equations(await load(block, { 't.csv': content }));
};
const readXy = (content, options = {}) => read(content, { columns: ['x'], ...options });

describe('a table as people save it reads as the clean one', () => {
  test.each([
    ['clean', CLEAN],
    ['a byte-order mark', `\uFEFF${CLEAN}`],
    ['a byte-order mark before a quote', `\uFEFF${CLEAN.replace('größe', '"größe"')}`],
    ...['utf-16le', 'utf-16be', 'utf-32le'].map((name) => [
      name,
      iconv.encode(CLEAN, name, { addBOM: true }),
    ]),
    ['UTF-16 with no mark', iconv.encode(CLEAN, 'utf-16le')],
    ['windows-1252', iconv.encode(CLEAN, 'windows-1252')],
    ['a stated encoding', iconv.encode(CLEAN, 'iso-8859-15'), { encoding: 'iso-8859-15' }],
    ['decomposed accents', CLEAN.normalize('NFD')],
    ['gzip', gzipSync(CLEAN)],
    ['semicolons', CLEAN.replaceAll(',', ';')],
    ['tabs', CLEAN.replaceAll(',', '\t')],
    ['tabs, stated', CLEAN.replaceAll(',', '\t'), { delimiter: '\\t' }],
    ['bars', CLEAN.replaceAll(',', '|')],
    ['spaces', `  größe "cost €"  y\n${BODY.replaceAll(',', '   ')}`],
    ['a stated delimiter', CLEAN.replaceAll(',', ':'), { delimiter: ':' }],
    ['a sep= line', `sep=:\r\n${CLEAN.replaceAll(',', ':')}`],
    ['decimal commas', EUROPEAN],
    ['decimal commas in quotes', 'größe,cost €,y\n"1,5",20,-3\n4,"0,25",6\n7,8,"9,75"\n'],
    ...['\r\n', '\r', '\r\r\n'].map((end) => [JSON.stringify(end), CLEAN.replaceAll('\n', end)]),
    ['no last line end', CLEAN.trimEnd()],
    ['the end mark of DOS', `${CLEAN}\x1a`],
    ['a title', `Survey of 2024, final\nExported by,someone\n\n${CLEAN}`],
    ['a title padded by a spreadsheet', `Survey;;\n;;\n${EUROPEAN}`],
    ['empty rows', `\n${CLEAN.replaceAll('\n', '\n\n,,\n')}`],
    ['comments', `# made today\n${CLEAN}# the end\n`],
    ['a header in a comment', `# ${CLEAN}`],
    ['trailing delimiters', CLEAN.replaceAll('\n', ',,\n')],
    ['joined files', CLEAN.replace('7,8', `${NAMES}\n7,8`)],
    ['another case, padded', ` GRÖßE , Cost  € ,Y\n${BODY.replaceAll(',', ' , ')}`],
    [
      'other columns, reordered',
      'y,note,cost €,größe\n-3,"a, ""b""\nc",20,1.5\n6,5" nail,0.25,4\n9.75,,8,7',
    ],
    ["pandas's index", ',größe,cost €,y\n0,1.5,20,-3\n1,4,0.25,6\n2,7,8,9.75\n'],
    ["R's row names", '"größe" "cost €" "y"\n"1" 1.5 20 -3\n"2" 4 0.25 6\n"3" 7 8 9.75\n'],
    ['other spellings', 'größe,cost €,y\n１．５,2D1,−3\n+4.,.25,6e0\n007,"8",975E-2\n'],
    ['no header', BODY, { header: NAMES }],
    ['no header, under a title', `Survey\n${BODY}`, { header: NAMES }],
    ['the header that the block states', CLEAN, { header: NAMES }],
  ])('%s', async (_, content, options = {}) => {
    expect(await read(content, options)).toEqual(ROWS);
  });

  test('a character or a CRLF may straddle two chunks', async () => {
    for (let shift = 0; shift < 12; shift++) {
      const title = `${'t'.repeat(CHUNK_BYTES - 2 - shift)}é\r\n`;
      const table = title + CLEAN.replaceAll('\n', '\r\n');
      expect(await read(table)).toEqual(ROWS);
      expect(await refusal(read(`${table}1,x,2`))).toContain('line 6,');
    }
  });

  test('names that differ only in case are different columns', async () => {
    expect(await read('T,t,y\n1,2,3', { columns: ['t', 'T'] })).toEqual([[2, 1, 3]]);
  });

  test('names may be numbers, formulas or properties of objects', async () => {
    const columns = ['2', '=SUM(A1)', '__proto__'];
    expect(await read('__proto__,2,y,=SUM(A1)\n5,6,7,8', { columns })).toEqual([[6, 8, 5, 7]]);
  });

  test('TRUE and FALSE are 1 and 0', async () => {
    expect((await readXy('x,y\nTRUE,2\nFalse,3')).flat()).toEqual([1, 2, 0, 3]);
  });

  test('a firm called Total is data', async () => {
    expect(await readXy('firm,x,y\nEni,1,2\nTotal,3,4\nTotal,5,6')).toHaveLength(3);
    expect(await readXy('firm,x,y\nTotal,1,2\nEni,3,4')).toHaveLength(2);
    expect(await readXy('firm,x,y\nBP,1,2\nEni,3,4\nTotal SE,4,7\nMax,1,1')).toHaveLength(4);
  });

  test.each([
    'id,x,y\n#1,1,2\n#2,3,4',
    'id,x,y\nOld,1,2\n"#2 Plant",3,4',
    'id,x,y\nOld,1,2\n#N/A,3,4',
  ])('an id may begin with #: %j', async (content) => {
    expect(await readXy(content)).toHaveLength(2);
  });
});

describe('1,234', () => {
  const many = `1;${'2'.padEnd(100)}\n`.repeat(2000);
  test.each([
    ['the option says comma', 'x;y\n1,234;2', { decimal: ',' }, 1.234],
    ['the option says point', 'x;y\n1,234;2', { decimal: '.' }, 1234],
    ['another cell has a decimal comma', 'x;y\n1,234;2,5', {}, 1.234],
    ['that cell is far below', `x;y\n1,234;2\n${many}0,5;1`, {}, 1.234],
    ['another cell groups with commas', 'x,y\n"1,234","5,000.5"', {}, 1234],
    ['another cell groups with points', 'x;y\n1.234;5.000,5', {}, 1234],
    ['spaces group it', 'x;y\n1\u00a0234,5;2', {}, 1234.5],
    ['it has a point, among commas', 'x,y\n1.234,2', {}, 1.234],
  ])('is settled when %s', async (_, content, options, value) => {
    expect((await readXy(content, options))[0][0]).toBe(value);
  });

  test.each(['x;y\n1,234;2', 'x,y\n"1,234",2', 'x;y\n1.234;2'])(
    'is refused in %j',
    async (content) => {
      expect(await refusal(readXy(content))).toMatch(
        /line 2, column "x".*1\.234 or 1234.*decimal: ","/,
      );
    },
  );
});

describe('a fault is named with its place', () => {
  test.each([
    ['x,y\n1,2\n\n3,abc', /^t\.csv, line 4, column "y": "abc" is not a number/],
    ['n,x,y\n"a\nb",1,2\nc,0x10,2', /line 4, column "x": "0x10" is not a number/],
    ['x,y\n5²,2', /"5²" is not a number/],
    ['x,y\n(4.5),2', /minus sign in front/],
    ['x,y\n#DIV/0!,2', /line 2, column "x": "#DIV\/0!" is not/],
    ['x,y\n1,Inf', /column "y": "Inf" is not a finite number/],
    ['x,y\n1,1e999', /"1e999" is not a finite number/],
    ...['', 'NA', '?', 'NaN'].map((cell) => [
      `x,y\n1,${cell}`,
      /line 2, column "y".*missing: drop/,
    ]),
    ['x;y\n1,5;2.5', /"2.5" calls for a decimal point, but "1,5" on line 2/],
    ['x,y\n1,2\n3,4\n5', /line 4: the row has 1 cell, but the header on line 1 has 2/],
    ['x,y\n1,5,2,5\n3,5,4,5', /line 2: the row has 4 cells.*even a decimal one/],
    ['x,y\n1,2\n"3,4\n5,6', /line 3: a quote \("\) is not closed/],
    ['n,x,y\na,1,2\nb,3,4\nTotal,4,6\nMean,2,3', /line 4: the row "Total" seems to sum up/],
    ['n,x,y\na,1,2\nb,3,4\nTotal,5,6\nCount,2,2', /line 4: the row "Total" seems to sum up/],
    ['n,x,y\na,1,2\nb,3,4\nNorth Total,4,6\nc,5,6', /line 4: the row "North Total" seems/],
    ['n,x,y\na,1,2\nb,3,4.004\nSubtotal,4,6\nc,5,6', /line 4: the row "Subtotal" seems/],
    ['n,x,y\na,1,2\nb,3,4\nMean 2024,2,3\nc,5,6', /line 4: the row "Mean 2024" seems/],
    ['n,x,y\na,1,2\n# b,3,4\nc,5,6', /line 3: this row begins with #.*commented out/],
    ['n,x,y\n%1,1,2\n2,3,4', /line 2: this row begins with %/],
    ['x,z\n1,2', /no column "y": the header on line 1 has "x", "z"/],
    ['x,y,x\n1,2,3', /"x" twice, as columns 1 and 3/],
    ['1,2\n3,4', /no header row.*header: \[/],
    ['', /is empty/],
    ['\n ,\n', /is empty/],
    ['x,y\n1,2\n\0\0', /zero bytes/],
    ['PK\x03\x04rest', /damaged workbook.*Save the data as CSV/],
  ])('%j', async (content, message) => {
    expect(await refusal(readXy(content))).toMatch(message);
  });

  test('an unknown encoding', async () => {
    expect(await refusal(read(CLEAN, { encoding: 'klingon' }))).toContain('"klingon" is unknown');
  });
});

test('a whole table keeps its text, and gives numbers on demand', async () => {
  const table = await readTable(fileWith('Firms\nfirm;Cost\n"A; B";1,234\nC;2,5\n'));
  expect(table.names).toEqual(['firm', 'Cost']);
  expect(table.rows.map(({ line, cells }) => `${line} ${cells[0]}`)).toEqual(['3 A; B', '4 C']);
  const { values } = await table.numbers([table.columnOf('cost')]);
  expect([...values[0]]).toEqual([1.234, 2.5]);
});
