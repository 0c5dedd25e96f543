import fc from 'fast-check';
import { expect, test } from 'vitest';
import { InputError } from '../../../../agent/base/errors.js';
import { matpower } from '../../../../agent/formats/matpower/matpower.js';
import { gridOf, sourceOf } from './support.js';

const { meters, caseText } = gridOf();
const rowsOf = async (text: string, lines = meters) =>
  (await matpower.read(sourceOf(lines, text))).tables.map(({ rows }) => rows);

test("MATLAB's ways to write the same case change nothing", async () => {
  const plain = await rowsOf(caseText);
  const edits = [
    (text) => text.replace(/(?<=\d);\n/g, '\n'),
    (text) => text.replaceAll('\t220', ' ... 1 2 3\n220'),
    (text) => text.replaceAll('\t', ', '),
    (text) => text.replaceAll('[\n', "[ % it's [a] remark; 1 2\n"),
    (text) => `${text}\n%{\nmpc.bus = [];\n%}\nmpc.bus_name = {\n'a % b}';\n};`,
    (text) => text.replaceAll('mpc.', ''),
    (text) => `\ufeff${text.replaceAll('\n', '\r\n')}`,
  ];
  await fc.assert(
    fc.asyncProperty(fc.subarray(edits), async (chosen) => {
      expect(await rowsOf(chosen.reduce((text, edit) => edit(text), caseText))).toEqual(plain);
    }),
    { numRuns: 30 },
  );
});

test("a branch's value that is lost, doubled or spoilt is refused with its line", () => {
  const lines = caseText.split('\n');
  return fc.assert(
    fc.asyncProperty(
      fc.integer({ min: lines.indexOf('mpc.branch = [') + 2, max: lines.length - 2 }),
      fc.constantFrom(0, 1, 2, 3, 4, 8, 9),
      fc.constantFrom([], ['1', '1'], ['NaN'], ['Inf'], ['1/3'], ['1,5'], ['pi']),
      async (at, column, replacement) => {
        const spoilt = lines[at].split('\t').toSpliced(column, 1, ...replacement);
        const text = lines.with(at, spoilt.join('\t')).join('\n');
        const error = await rowsOf(text).catch((thrown) => thrown);
        expect(error).toBeInstanceOf(InputError);
        expect(error.message).toMatch(`ring.m, line ${at + 1}: `);
      },
    ),
    { numRuns: 40 },
  );
});

test.each([
  [`${caseText}\nmpc.dcline = [10 30 1];`, 'line 23: the field "dcline" is not supported'],
  [`${caseText}\nmpc.branch(:, 3) = 0;`, 'line 23: "mpc.branch(:, 3) = 0;" is not supported'],
  [`${caseText}\nmpc.baseMVA = 100;`, 'line 23: baseMVA is given twice'],
  [caseText.slice(0, -2), 'line 14: branch has no closing ]'],
  [caseText.replace('\n30\t1\t', '\n10\t1\t'), 'line 7: the bus 10 is on line 5 too'],
])('case %# is refused', async (text, message) => {
  await expect(rowsOf(text)).rejects.toThrow(`ring.m, ${message}`);
});

test.each([
  ['i,10,,,1,1', '"i" is not supported'],
  ['p,10,20,,1,1', 'ring.m has 2 circuits in service between the buses 10 and 20'],
  ['p,10,20,3,1,1', 'ring.m has 2 circuits in service'],
  ['p,10,30,,1,1', 'ring.m has no branch between the buses 10 and 30'],
  ['p,11,,,1,1', 'ring.m does not list the bus 11'],
  ['v,10,20,,1,1', 'a meter of v is at one bus'],
  ['v,north,,,1,1', '"north" is no whole number'],
  ['v,10,,,,1', 'it is missing'],
  ['v,10,,,1,-1', 'it is -1'],
])('the meter %s is refused', async (meter, message) => {
  const error = await rowsOf(caseText, [meters[0], meter]).catch((thrown) => thrown);
  expect(error.message).toMatch('meters.csv, line 3');
  expect(error.message).toMatch(message);
});

test('a meter on an open branch is refused with the line of the branch', async () => {
  const text = caseText.replace(/(?<=\n30\t40\t.*)1;/, '0;');
  await expect(rowsOf(text, ['p,40,30,,1,1'])).rejects.toThrow('out of service (ring.m, line 17)');
});
