import { describe, expect, test } from 'vitest';
import { calculate } from '../../../../agent/data/workbook/calculate.js';
import { workbook } from '../../../support/workbook.js';
import { equations, loadTable, refusal } from '../support.js';
import { HEADER, open, read } from './support.js';

const TO_CALCULATE = { settings: '<calcPr fullCalcOnLoad="1"/>' };
const DROP = { missing: 'drop' };
const formula = (text: string, saved = '', attributes = '') => ({
  xml: `><f ${attributes}>${text}</f>${saved}`,
});
const ZERO = '<v>0</v>';
const LOOKUP = 'VLOOKUP(A2,Other!A:B,2)';

/** How libraries leave a formula: what they save for its value, and the workbook's settings. */
const UNCALCULATED = [
  ['', {}],
  ['<v/>', TO_CALCULATE],
  [ZERO, TO_CALCULATE],
  ['<v>0.0</v>', { settings: '<calcPr calcMode="manual" calcOnSave="0"/>' }],
] as const;

describe.each(UNCALCULATED)('with %j saved and %j', (saved, extras) => {
  const rowsOf = (cellAt: (row: number) => object, header = HEADER) => [
    header,
    [3, cellAt(2)],
    [4, cellAt(3)],
  ];

  test('arithmetic is calculated, shared or not', async () => {
    const own = (row) => formula(`A${row}^2/2`, saved);
    const shared = (row) => formula(row === 2 ? 'A2^2/2' : '', saved, 't="shared" si="0"');
    for (const cellAt of [own, shared]) {
      const { values, notes } = await read(rowsOf(cellAt), extras);
      expect(values).toEqual([3, 4.5, 4, 8]);
      expect(notes).toMatch(/calculated 2 formulas.*from B2 on/);
    }
  });

  test.each([
    ['a lookup', () => formula(LOOKUP, saved)],
    ['a shared formula with no text', () => formula('', saved, 't="shared"')],
    ['a circle', (row) => formula(`B${row}+1`, saved)],
    [
      'an array formula',
      (row) =>
        row === 2 ? formula('A2:A3*2', saved, 't="array" ref="B2:B3"') : { xml: `>${saved}` },
    ],
  ])('%s is refused', async (_, cellAt) => {
    expect(await refusal(read(rowsOf(cellAt), extras, DROP))).toMatch(
      /^w.xlsx, cell B2, column "y": its formula was never calculated.*recalculate/,
    );
  });

  test('a column of ids is refused too', async () => {
    const rows = rowsOf(() => formula(LOOKUP, saved), ['x', 'id']);
    const loading = loadTable({ points: 'id' }, workbook({ a: rows }, extras));
    expect(await refusal(loading)).toContain('column "id": its formula was never calculated');
  });

  test('formulas in a title, an unused column or a row of totals do no harm', async () => {
    const rows = [
      ['Printed on', formula('TODAY()', saved)],
      [...HEADER, 'z'],
      [1, 2, formula(LOOKUP, saved)],
      [3, 4, formula(LOOKUP, saved)],
      [formula('SUM(A3:A4)', saved, 't="shared" si="0"'), formula('', saved, 't="shared" si="0"')],
    ];
    expect((await read(rows, extras)).values).toEqual([1, 2, 3, 4]);
  });
});

test('a formula waits for the others of its row, and fails with them', async () => {
  const rowsWith = (text) => [
    [...HEADER, 'z'],
    [3, formula('C2+1', ZERO), formula(text, ZERO)],
  ];
  expect((await read(rowsWith('A2*2'), TO_CALCULATE)).values).toEqual([3, 7]);
  expect(await refusal(read(rowsWith(LOOKUP), TO_CALCULATE))).toContain('cell B2');
});

test('one false zero gives the others away, whatever the workbook says', async () => {
  const rows = [
    [...HEADER, 'z'],
    [3, formula(LOOKUP, ZERO), formula('A2*2', ZERO)],
  ];
  expect(await refusal(read(rows))).toContain('cell B2');
});

test("an array formula's first value does not vouch for the rest", async () => {
  const rows = [HEADER, [3, formula('A2:A3*2', '<v>6</v>', 't="array" ref="B2:B3"')], [4, 0]];
  expect(await refusal(read(rows, TO_CALCULATE))).toContain('cell B3');
  expect((await read(rows.with(2, [4, 8]), TO_CALCULATE)).values).toEqual([3, 6, 4, 8]);
});

test.each([
  ['among other values', formula(LOOKUP, ZERO), formula(LOOKUP, '<v>5</v>'), 5],
  ['that arithmetic confirms', formula('IF(A2>9,1,0)', ZERO), formula('A3-3.9-0.1', ZERO), 0],
])('a zero %s is real', async (_, first, second, value) => {
  const rows = [HEADER, [3, first], [4, second]];
  expect(await read(rows, TO_CALCULATE)).toEqual({ values: [3, 0, 4, value], notes: '' });
});

test('a saved value is never calculated again', async () => {
  expect((await read([HEADER, [3, formula('A2', '<v>9</v>')]], TO_CALCULATE)).values).toEqual([
    3, 9,
  ]);
});

test('a column of zeros that may be real is read, with a note', async () => {
  const rows = [HEADER, [3, formula(LOOKUP, ZERO)]];
  const mixed = rows.with(1, [formula(LOOKUP, '<v>3</v>'), formula(LOOKUP, ZERO)]);
  for (const { values, notes } of [await read(rows), await read(mixed, TO_CALCULATE)]) {
    expect(values).toEqual([3, 0]);
    expect(notes).toMatch(/cell B2, column "y": every formula of this column gives 0/);
  }
  expect((await read(mixed)).notes).toBe('');
});

test('a sheet or a header of formulas with no values says so', async () => {
  const link = formula('Raw!A1');
  for (const rows of [
    [[link, link]],
    [
      [link, 'y'],
      [1, 2],
    ],
  ]) {
    expect(await refusal(read(rows))).toMatch(/formulas, from A1 on, have no saved value/);
  }
});

test('an error is no id or level, but may be declared missing', async () => {
  const error = { xml: 't="e"><f>Gone!A1</f><v>#REF!</v>' };
  const bytes = workbook({ a: [[error], ['id', 'x', 'y'], ['A', 1, 2], [error, error, 4]] });
  expect(await refusal(loadTable({ points: 'id' }, bytes))).toMatch(
    /cell A4, column "id": "#REF!" is a formula's error/,
  );
  const block = await open(bytes, { ...DROP, missingValues: ['#REF!'] });
  expect(equations(block)).toEqual([[1, 2]]);
});

describe('calculate', () => {
  const row = [2, 3, 2.675];
  const resultOf = (text, shift = 0) =>
    calculate({ text, row: 5, column: 4 }, 4 + shift, (at) => row[at] ?? Number.NaN);

  test.each([
    ['=1 + A5*B5', 7],
    ['-A5^2', 4],
    ['A5^B5^2', 64],
    ['A5^-1', 0.5],
    ['12/A5/B5-1-1', 0],
    ['(A5+B5)*50%', 2.5],
    ['ROUND(C5,2)', 2.68],
    ['ROUND(-2.5,0)', -3],
    ['LOG(1E3)+LN(EXP(A5))+SQRT(ABS(-16))', 9],
    ['SUM(A5:B5,1)*AVERAGE($A5:B5)+MAX(A5,B5)', 18],
    ['0.1+0.2=0.3', true],
    ['(A5>=2)*B5', 3],
    ['IF(A5<>2,1/0,B5)', 3],
  ])('%s is %s', (text, value) => expect(resultOf(text)).toBe(value));

  test('a shared formula moves, but for its absolute columns', () => {
    expect(resultOf('10*A5+$A5', 1)).toBe(32);
  });

  test.each([
    ...[
      'A4',
      'A$5',
      'Other!A5',
      "'B5'!A5",
      'D5',
      'D5^0',
      '0^0',
      '1/(1/0)',
      'LN(0)',
      'A5&B5',
      'A5 B5',
    ],
    ...[
      'A5:B5',
      'SUM(A4:A5)',
      'IF(D5,1,2)',
      'IF(A5="",0,1)',
      '(A5>1)>5',
      'RAND()',
      'rate',
      '(1',
      '',
    ],
  ])('%s is left to a spreadsheet', (text) => expect(resultOf(text)).toBeNaN());
});
