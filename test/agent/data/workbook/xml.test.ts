import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { partsOf, rowXml, workbook, zipOf } from '../../../support/workbook.js';
import { equations, refusal } from '../support.js';
import { cellsOf, HEADER, open, textsOf } from './support.js';

const SHEET = 'xl/sheets/s0.xml';
const PARTS = partsOf(
  {
    a: [
      [{ xml: 't="s"><v>0</v>' }, 'y'],
      [1, 2],
      [3, 4],
    ],
  },
  { strings: ['<t>x</t>'] },
);

const rewritten = (change: (xml: string) => string | Buffer, rename = (path: string) => path) =>
  zipOf(
    Object.fromEntries(Object.entries(PARTS).map(([path, xml]) => [rename(path), change(xml)])),
  );

test.each([
  ['no addresses', () => rewritten((xml) => xml.replace(/ r="\w+"/g, ''))],
  ['no addresses on rows', () => rewritten((xml) => xml.replace(/ r="\d+"/g, ''))],
  ['no addresses on cells', () => rewritten((xml) => xml.replace(/ r="[AB]\d+"/g, ''))],
  ['prefixes', () => rewritten((xml) => xml.replace(/<\/?/g, '$&x:').replace('r:id', 'd3p1:id'))],
  [
    'strict namespaces',
    () => rewritten((xml) => xml.replace(/schemas.openxmlformats.org|2006\//g, 'purl.oclc.org/')),
  ],
  ['indentation', () => rewritten((xml) => xml.replaceAll('><', '>\r\n  <'))],
  ['a byte-order mark', () => rewritten((xml) => `\ufeff<?xml version="1.0"?>${xml}`)],
  ['UTF-16', () => rewritten((xml) => Buffer.from(`\ufeff${xml}`, 'utf16le'))],
  ['absolute paths', () => rewritten((xml) => xml.replace('"sheets/', '"/xl/sheets/'))],
  ['Windows paths', () => rewritten(String, (path) => path.replaceAll('/', '\\').toUpperCase())],
  ['gzip round it', () => gzipSync(zipOf(PARTS))],
  [
    'its parts elsewhere',
    () =>
      zipOf({
        '_rels/.rels': '<Relationship Type="a/officeDocument" Target="/book.xml"/>',
        'book.xml': PARTS['xl/workbook.xml'],
        '_rels/book.xml.rels': PARTS['xl/_rels/workbook.xml.rels'],
        'sheets/s0.xml': PARTS[SHEET],
        'xl/sharedStrings.xml': PARTS['xl/sharedStrings.xml'],
      }),
  ],
])('a workbook with %s is read', async (_, make) => {
  expect(equations(await open(make())).flat()).toEqual([1, 2, 3, 4]);
});

test('a cell with no address follows the one before, whichever have them', async () => {
  const cell = fc.record({ value: fc.option(fc.nat(99), { freq: 3 }), isAddressed: fc.boolean() });
  const rows = fc.array(fc.tuple(cell, cell, cell), { minLength: 1, maxLength: 6 });
  const property = fc.asyncProperty(rows, async (grid) => {
    const body = grid.map((cells, k) => {
      const xml = cells.map(({ value, isAddressed }, at) => {
        if (value === null) return isAddressed ? '' : `<c r="${'BCD'[at]}${k + 2}"/>`;
        const followsGap = cells[at - 1]?.value === null && cells[at - 1].isAddressed;
        return `<c${isAddressed || followsGap ? ` r="${'BCD'[at]}${k + 2}"` : ''}><v>${value}</v></c>`;
      });
      return `<row><c><v>${k}</v></c>${xml.join('')}</row>`;
    });
    const bytes = workbook({ a: rowXml(['x', 'b', 'c', 'd'], 0) + body.join('') });
    const expected = grid.map((cells, k) => [
      `${k}`,
      ...cells.map(({ value }) => `${value ?? ''}`),
    ]);
    expect(await cellsOf(bytes)).toEqual(expected);
  });
  await fc.assert(property, { seed: 1, numRuns: 25 });
});

test('a row that is wider than those of earlier batches widens them all', async () => {
  const rows = [HEADER, ...Array.from({ length: 2500 }, (_, k) => [k, 1]), [0, 1, null, 'late']];
  const cells = await cellsOf(workbook({ a: rows }));
  expect([cells.length, cells[0], cells[2499]]).toEqual([
    2501,
    ['0', '1', '', ''],
    ['2499', '1', '', ''],
  ]);
});

test('texts are read alike, shared or inline', async () => {
  const forms = {
    '<r><rPr><b/></rPr><t xml:space="preserve">red </t></r><r><t>oak</t></r>': 'red oak',
    '<t>東京</t><rPh sb="0" eb="2"><t>トウキョウ</t></rPh><phoneticPr fontId="1"/>': '東京',
    '<t>two_x000D_\nlines</t>': 'two lines',
    '<t>_x005F_x000D_</t>': '_x000D_',
    '<t>a&amp;b &#233;<![CDATA[<c>]]></t>': 'a&b é<c>',
    '<t>bell\x07</t>': 'bell\x07',
    '<t/>': '',
    [`<t>${'é'.repeat(70_000)}</t>`]: 'é'.repeat(70_000),
  };
  const strings = Object.keys(forms);
  const shared = strings.map((_, k) => ({ xml: `t="s"><v>${k}</v>` }));
  const inline = strings.map((inner) => ({ xml: `t="inlineStr"><is>${inner}</is>` }));
  for (const cells of [shared, inline]) {
    expect(await textsOf(cells, { strings })).toEqual(Object.values(forms));
  }
});

/** A workbook with a field of its sheet's central record overwritten. */
function stating(field: number, value: number) {
  const zip = zipOf(PARTS);
  zip.writeUInt32LE(value, zip.lastIndexOf('PK\x01\x02', undefined, 'latin1') + field);
  return zip;
}

const [CHECKSUM, PACKED_SIZE, SIZE] = [16, 20, 24];
const withSheet = (xml: string) => zipOf({ ...PARTS, [SHEET]: xml });
const ENTITY = '<!DOCTYPE a [<!ENTITY b "x"><!ENTITY c SYSTEM "w.xlsx">]>';

test.each([
  ['a huge sheet', () => stating(SIZE, 2 ** 31), /limit is 1024 MiB of XML/],
  ['a bomb', () => stating(SIZE, 2 ** 26), /limit is 200 times/],
  ['a bomb that lies', () => stating(SIZE, 100), /larger than it states/],
  ['a wrong checksum', () => stating(CHECKSUM, 1), /damaged.*checksum/],
  ['a part beyond the end', () => stating(PACKED_SIZE, 2 ** 20), /damaged.*cut short/],
  ['half a file', () => zipOf(PARTS).subarray(0, 300), /damaged/],
  ['half a sheet', () => withSheet(PARTS[SHEET].slice(0, 200)), /damaged.*unclosed/],
  ['an entity', () => withSheet(`${ENTITY}<a>&b;</a>`), /undefined entity/],
  ['an external entity', () => withSheet(`${ENTITY}<a>&c;</a>`), /undefined entity/],
  ['deep nesting', () => withSheet('<a>'.repeat(200)), /nested too deeply/],
  ['an endless text', () => withSheet(`<a>${' '.repeat(2 ** 24 + 2 ** 17)}`), /too long/],
  ['a lost text', () => workbook({ a: [[{ xml: 't="s"><v>0</v>' }]] }), /text that is missing/],
  ['rows out of order', () => workbook({ a: '<row r="2"/><row r="1"/>' }), /out of order/],
  [
    'one far cell',
    () => workbook({ a: '<row r="999999"><c r="XFD999999"><v>1</v></c></row>' }),
    /10,000,000 cells/,
  ],
  ['one far row', () => workbook({ a: '<row r="2000000000"/>' }), /1,048,576 rows/],
  ['one far column', () => workbook({ a: '<row><c r="ZZZZZZ1"/></row>' }), /in no column/],
  [
    'a long text in every cell',
    () =>
      workbook(
        { a: `<row>${'<c t="s"><v>0</v></c>'.repeat(1000)}</row>` },
        { strings: [`<t>${'a'.repeat(30_000)}</t>`] },
      ),
    /characters in a row/,
  ],
  ['another archive', () => zipOf({ 'a.npy': '1' }), /no .xlsx workbook/],
])('%s is refused', async (_, make, message) => {
  expect(await refusal(open(make()))).toMatch(message);
});
