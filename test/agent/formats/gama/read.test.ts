import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { InputError } from '../../../../agent/base/errors.js';
import { gama } from '../../../../agent/formats/gama/gama.js';
import { Field, sourceOf } from './support.js';

const read = (content: string | Uint8Array) => gama.read(sourceOf(content));
const rowsOf = async (content) =>
  (await read(content)).tables.map(({ rows }) => ({ ...rows, lines: undefined }));

const field = new Field({ noise: 1 });
const TEXT = field.file([field.known('AB'), field.unknown('CDEF', 'xyz'), ...field.everything()]);

test('quotes, spaces, comments, prefixes, line ends, encodings and gzip change nothing', async () => {
  const plain = await rowsOf(TEXT);
  const edits = [
    (text) => text.replaceAll('"', "'"),
    (text) => text.replace(/(val|to)=(["'])(.*?)\2/g, '$1 =\n$2 $3 $2'),
    (text) => text.replaceAll('\n<', '\n<!-- <point id="Q"/> -->\n\t<'),
    (text) => text.replace(/<(\/?)(?=[a-z])/g, '<$1g:'),
    (text) => text.replaceAll('\n', '\r\n'),
    (text) => `\n<?xml version="1.0"?><!DOCTYPE gama-local SYSTEM "gama-local.dtd">${text}`,
  ];
  await fc.assert(
    fc.asyncProperty(
      fc.subarray(edits),
      fc.constantFrom<(text: string) => Uint8Array>(Buffer.from, gzipSync, (text) =>
        Buffer.from(`\ufeff${text}`, 'utf16le'),
      ),
      async (chosen, save) => {
        expect(await rowsOf(save(chosen.reduce((text, edit) => edit(text), TEXT)))).toEqual(plain);
      },
    ),
    { numRuns: 30 },
  );
});

test('a number that is spoilt, or an attribute that is misspelt, is refused with its line', () => {
  const numbers = [...TEXT.matchAll(/ (val|stdev|dist|[xyz]|d[xyz]|to_dh|dim)="[^"]*"/g)];
  return fc.assert(
    fc.asyncProperty(
      fc.constantFrom(...numbers),
      fc.constantFrom('="nan"', '="1e999"', '="1,5"', '="0x1f"', '="1 2"', '="-"', 's="1"'),
      async ({ 0: whole, 1: name, index }, spoilt) => {
        const before = TEXT.slice(0, index);
        const text = `${before} ${name}${spoilt}${TEXT.slice(index + whole.length)}`;
        const error = await read(text).catch((thrown) => thrown);
        expect(error).toBeInstanceOf(InputError);
        expect(error.message).toMatch(`net.gkf, line ${before.split('\n').length}: `);
      },
    ),
    { numRuns: 60 },
  );
});

test('a file that is cut short anywhere is refused', () =>
  fc.assert(
    fc.asyncProperty(fc.nat(TEXT.length - 1), async (length) => {
      await expect(read(TEXT.slice(0, length))).rejects.toBeInstanceOf(InputError);
    }),
    { numRuns: 30 },
  ));

test.each([
  ['<obs from="A"><distance to="B" val="2000"/></obs>', 'distance-stdev="3 2 2"', 0.011],
  ['<obs from="A"><distance to="B" val="2000"/></obs>', 'distance-stdev="3 2"', 0.007],
  ['<obs from="A"><direction to="B" val="1"/></obs>', 'direction-stdev="20"', 0.002],
  ['<obs from="A"><azimuth to="B" val="1-0-0"/></obs>', 'azimuth-stdev="36"', 0.01],
  ['<obs><dh from="A" to="B" val="1" dist="4"/></obs>', '', 0.02],
  ['<obs><dh from="A" to="B" val="1" dist="4" stdev="3"/></obs>', '', 0.003],
])('%s with %s has a sigma of %s', async (line, defaults, sigma) => {
  const [{ sigmas }] = await rowsOf(field.file([line]).replace('distance-stdev="2"', defaults));
  expect(sigmas[0]).toBeCloseTo(sigma, 12);
});

test.each([
  ['<obs from="A"><laser to="B"/></obs>', 'the element "laser" is not supported in <obs>'],
  ['<point id="A" lat="50"/>', 'the attribute "lat" of <point> is not supported'],
  ['<point id="A" x="1"/>', 'the point "A" has only one of x and y'],
  ['<point id="A" adj="x"/>', 'adj is "x"'],
  ['<point id="A" z="1" fix="z"/><point id="A" z="2"/>', 'the fixed point "A" has z = 2 here'],
  ['<point id="&secret;"/>', 'this is not well-formed XML: undefined entity'],
  ['A 1 2', 'the text "A 1 2" is in no tag'],
  ['<obs><direction to="B" val="1" stdev="1"/></obs>', '<obs> has directions, but no from'],
  ['<obs from="A"><direction to="B" val="1"/></obs>', '<direction> has no stdev'],
  ['<obs from="A"><distance to="A" val="1"/></obs>', '<distance> names "A" twice'],
  ['<obs from="A"><distance to="B" val="-1"/></obs>', 'val is -1'],
  ['<obs from="A"><azimuth to="B" val="1-61-0" stdev="1"/></obs>', 'val is "1-61-0"'],
  ['<vectors><vec from="A" to="B" dx="1" dy="1" dz="1"/></vectors>', '<vec> has no covariances'],
  [
    '<coordinates><point id="A" x="1" y="1"/><cov-mat dim="2" band="1">1 0</cov-mat></coordinates>',
    '<cov-mat> has 2 numbers, but its dim and band need 3',
  ],
  [
    '<coordinates><point id="A" x="1" y="1"/><cov-mat dim="2" band="1">1 2 1</cov-mat></coordinates>',
    'the covariance that begins with this observation is not positive definite',
  ],
])('%s is refused', async (line, message) => {
  await expect(read(field.file([line]))).rejects.toThrow(`net.gkf, line 4: ${message}`);
});

test('no entity is expanded', async () => {
  const declared = '<!DOCTYPE gama-local [<!ENTITY secret SYSTEM "other.gkf">]>';
  await expect(read(declared + TEXT)).rejects.toThrow('declares entities');
});

test("an id is read in the declared encoding, with XML's own entities", async () => {
  const text = field.file(['<point id="\xe8&amp;&#269;" z="1" fix="z"/>']);
  const declaration = '<?xml version="1.0" encoding="iso-8859-2"?>';
  expect((await read(Buffer.from(declaration + text, 'latin1'))).points.ids).toEqual(['č&č']);
});
