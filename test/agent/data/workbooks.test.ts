import { join } from 'node:path';
import { crc32, deflateRawSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { storeZip } from '../../../agent/data/workbook/zip.js';
import { runCli } from '../../support/cli.js';
import { tempFolder } from '../../support/temp-folder.js';
import { equations, load, loadTable, pointsOf, refusal } from './support.js';

/** A cell is a number, text, a boolean, null, or `{xml}`: the rest of its element. */
function cellXml(cell, place) {
  if (cell === null) return '';
  const rest = {
    number: () => `><v>${cell}</v>`,
    boolean: () => `t="b"><v>${Number(cell)}</v>`,
    string: () => `t="inlineStr"><is><t>${cell}</t></is>`,
    object: () => cell.xml,
  }[typeof cell]();
  return `<c r="${place}" ${rest}</c>`;
}

function sheetXml(rows) {
  const rowXml = (cells, row) =>
    `<row r="${row + 1}">${cells.map((cell, at) => cellXml(cell, `${'ABCDE'[at]}${row + 1}`)).join('')}</row>`;
  const body = typeof rows === 'string' ? rows : rows.map(rowXml).join('');
  return `<worksheet><sheetData>${body}</sheetData></worksheet>`;
}

/** A sheet whose name begins with _ is hidden. Style 1 is a date's. */
function partsOf(sheets) {
  const names = Object.keys(sheets);
  const each = (format) => names.map(format).join('');
  const kind = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';
  const state = (name) => (name[0] === '_' ? 'hidden' : 'visible');
  const parts = {
    'xl/workbook.xml': `<workbook xmlns:r="${kind}"><sheets>${each((name, k) => `<sheet name="${name}" sheetId="${k + 1}" state="${state(name)}" r:id="r${k}"/>`)}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships>${each((_, k) => `<Relationship Id="r${k}" Type="${kind}/worksheet" Target="worksheets/s${k}.xml"/>`)}</Relationships>`,
    'xl/styles.xml':
      '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs></styleSheet>',
    ...Object.fromEntries(
      names.map((name, k) => [`xl/worksheets/s${k}.xml`, sheetXml(sheets[name])]),
    ),
  };
  return new Map(Object.entries(parts).map(([path, xml]) => [path, Buffer.from(xml)]));
}

const workbook = (sheets) => storeZip(partsOf(sheets));
const BLOCK = { file: 'w.xlsx', columns: ['x'], rhs: { column: 'y' } };
const open = (bytes, options = {}) => load({ ...BLOCK, ...options }, { 'w.xlsx': bytes });
const read = async (rows, options = {}) =>
  equations(await open(workbook({ a: rows }), options)).flat();
const HEADER = ['x', 'y'];
const DATE = { xml: 's="1"><v>45000</v>' };

test('a sheet is read as any table is', async () => {
  const rows = [
    [null, 'Trial, 2024'],
    [],
    [null, 'day', 'x', 'y', 'note'],
    [null, null, 'mg', 'g'],
    [null, DATE, 1.234, 0.1 + 0.2, 'a "b"\nc'],
    [null, DATE, true, '2.5', '"'],
    [null, DATE, { xml: 't="e"><v>#N/A</v>' }, 1],
    [null, DATE, { xml: '><f>1+2</f><v>3</v>' }, 1e-20],
    [null, 'Source: the ward'],
  ];
  const block = await open(workbook({ a: rows }), { missing: 'drop', delimiter: ';' });
  expect(equations(block).flat()).toEqual([1.234, 0.1 + 0.2, 1, 2.5, 3, 1e-20]);
  expect(block.notes.join()).toMatch(/line 1: skipped.*line 4: skipped.*line 9: skipped/);
});

test('a decimal mark is for numbers typed as text, and changes no other', async () => {
  expect(await read([HEADER, [1.234, '1.234,5']], { decimal: ',' })).toEqual([1.234, 1234.5]);
});

test.each([
  [[{ xml: 't="e"><v>#DIV/0!</v>' }, 1], /line 4, column "x": "#DIV\/0!" is not a number/],
  [[DATE, 1], /line 4, column "x": "2023-03-15" is not a number/],
  [['Total', 6], /line 4: the row "Total"/],
])('%j is refused, even with missing: drop', async (row, message) => {
  expect(await refusal(read([HEADER, [1, 2], [3, 4], row], { missing: 'drop' }))).toMatch(message);
});

test('a sheet goes by its name or its number, and else is the first that is visible', async () => {
  const sheets = { _old: [HEADER, [0, 0]], Notes: [['read me']], 'R&amp;D': [HEADER, [1, 2]] };
  const bytes = workbook(sheets);
  for (const sheet of ['r&d', 3]) expect(equations(await open(bytes, { sheet }))).toEqual([[1, 2]]);
  expect(await refusal(open(bytes))).toMatch(/no column "x".*"Notes" was read.*another: "R&D"/);
  expect(await refusal(open(bytes, { sheet: 'R' }))).toMatch(/no sheet "R".*"Notes", "R&D"/);
  const { notes } = await open(workbook({ a: sheets._old, b: sheets._old }));
  expect(notes[0]).toContain('the sheet "a" was read');
});

/** A workbook whose sheet is `bytes` of spaces, deflated, and is said to be `stated` bytes. */
function bomb(bytes, stated) {
  const content = Buffer.alloc(bytes, ' ');
  const parts = partsOf({ a: [] }).set('xl/worksheets/s0.xml', deflateRawSync(content));
  const zip = storeZip(parts);
  const entry = zip.lastIndexOf('PK\x01\x02', undefined, 'latin1');
  zip.writeUInt16LE(8, entry + 10);
  zip.writeUInt32LE(crc32(content), entry + 16);
  zip.writeUInt32LE(stated, entry + 24);
  return zip;
}

test.each([
  ['a huge sheet', () => bomb(100, 2 ** 31), /limit is 256 MiB of XML/],
  ['a bomb', () => bomb(100, 2 ** 26), /limit is 200 times/],
  ['a bomb that lies', () => bomb(2 ** 20, 1000), /larger than it states/],
  [
    'one far cell',
    () => workbook({ a: '<row r="999999"><c r="XFD999999"><v>1</v></c></row>' }),
    /10,000,000 cells/,
  ],
  ['one far row', () => workbook({ a: '<row r="2000000000"/>' }), /1,048,576 rows/],
  ['half a file', () => workbook({ a: [HEADER] }).subarray(0, 300), /damaged/],
  ['another archive', () => storeZip(new Map([['a.npy', Buffer.of(1)]])), /no .xlsx workbook/],
  ['an empty sheet', () => workbook({ a: [] }), /the sheet "a" is empty/],
])('%s is refused', async (_, make, message) => {
  expect(await refusal(open(make()))).toMatch(message);
});

test('the built commands read workbooks', async () => {
  const cwd = tempFolder({
    'w.xlsx': workbook({ Notes: [['read me']], data: [HEADER, [1, 2], [2, 4], [5, 10]] }),
    'topology.yaml': JSON.stringify({ agents: { a: { blocks: [{ ...BLOCK, sheet: 'data' }] } } }),
  });
  const { stdout } = await runCli(['run', 'topology.yaml', '--json', '--out', 'out'], { cwd });
  expect(JSON.parse(stdout).solution.x).toBeCloseTo(2, 9);
  const split = ['split', 'w.xlsx', '--sheet', 'data', '--target', 'y', '--out', join(cwd, 'cut')];
  expect((await runCli(split, { cwd })).stdout).toContain('w.xlsx: 3 rows');
});

test('the ids of a sheet are as it shows them', async () => {
  const rows = [
    ['id', 'x'],
    [1.001, 1.002],
    ['#3', 2],
    ['2.0010', 3],
  ];
  const block = await loadTable({ points: 'id' }, workbook({ a: rows }));
  expect(pointsOf(block)).toBe('1.001 1.002; #3 2; 2.0010 3');
});
