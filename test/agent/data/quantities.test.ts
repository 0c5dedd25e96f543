import { expect, test } from 'vitest';
import { readMatrix } from '../../../agent/data/read-matrix.js';
import { dense, equations, fileWith, loadTable, refusal } from './support.js';

const FORMULA = { formula: 'y ~ 0 + x' };
const tableOf = (cells, y = '1.5') => `x\ty\n${cells.map((cell) => `${cell}\t${y}\n`).join('')}`;
const xOf = (block) => equations(block).map(([x]) => x);
const read = (cells, options = {}) => loadTable({ ...FORMULA, ...options }, tableOf(cells));

test.each([
  [['7.1%', '-3 %', '(4%)', '0', '12.345％'], [0.071, -0.03, -0.04, 0, 0.12345], /50% is 0.5/],
  [['1,234\u202f%', '12,5\xa0%'], [0.01234, 0.125], /percentages/],
  [
    ['$1,234.50', '-$5', '$-6', '($7)', '$ (8.00)', '$ -', 'USD 9', '10 USD', '11'],
    [1234.5, -5, -6, -7, -8, 0, 9, 10, 11],
    /currency \$\.$/,
  ],
  [['$52,000', '$900'], [52_000, 900], /currency/],
  [['1.234 €', '1.234,50\xa0€', '−1 000,25 EUR', '€ 5,-'], [1234, 1234.5, -1000.25, 5], /€/],
  [["CHF 1'234.50", 'Fr. 20.–'], [1234.5, 20], /CHF/],
  [['5 Jan 1970', '01FEB1970', 'March 1, 1970'], [4, 31, 59], /days/],
  [['1970-01-02', '2024-02-29', '1969/12/31'], [1, 19_782, -1], /days since 1970-01-01/],
  [
    ['1970-01-02T06:00:00Z', '1970-01-02 12:00', '1970-01-02T00:00+06:00'],
    [1.25, 1.5, 0.75],
    /days/,
  ],
])('%j are numbers, with a note on the unit', async (cells, values, note) => {
  const supplied = {
    table: { x: cells.map((cell) => (/^\d+$/.test(cell) ? +cell : cell)), y: cells.map(() => 1) },
  };
  for (const block of [
    await read(cells),
    await loadTable(FORMULA, undefined, { values: supplied }),
  ]) {
    expect(xOf(block)).toEqual(values);
    expect(block.notes).toEqual([expect.stringMatching(note)]);
  }
});

test.each([
  [['5%', '7'], /line 3, column "x": "7" is a plain number, but "5%" in line 2/],
  [['0.05', '7%'], /line 3, column "x": "7%" is a percentage, but "0.05" in line 2/],
  [['$5', '7 €'], /"7 €" is an amount of the currency €, but "\$5".*one currency/],
  [['$5', 'C$7'], /one currency/],
  [['2024-01-05', '45000'], /"45000" is a plain number.*all as dates/],
  [['1.234 €', '900 €'], /"1.234 €" is ambiguous.*decimal/],
  [['1.5 €', '2,5 €'], /another decimal mark/],
  [['01/02/2024'], /line 2, column "x": "01\/02\/2024" is a date that could be read two ways/],
  [['05-Jan-24'], /is a date .*year first/],
  [['2023-02-29'], /no real date/],
  [['9999-12-31'], /no real date.*missingValues/],
  [['$4', '-$-5'], /"-\$-5" is not a number/],
  [['TOP 10', 'TOP 20'], /is text/],
])('%j is refused', async (cells, message) => {
  expect(await refusal(read(cells, { missing: 'drop' }))).toMatch(message);
});

test('dates with the year last are read in the stated order, and held to it', async () => {
  const cells = ['01/02/1970', '1.3.1970', '1-2-1970 12:00'];
  expect(xOf(await read(cells, { dateOrder: 'dmy' }))).toEqual([31, 59, 31.5]);
  expect(xOf(await read(cells, { dateOrder: 'mdy' }))).toEqual([1, 2, 1.5]);
  expect(await refusal(read(['1/13/1970'], { dateOrder: 'dmy' }))).toMatch(
    /no date in the order dmy/,
  );
  expect(await refusal(read(['1/2/70'], { dateOrder: 'dmy' }))).toMatch(/year first/);
});

test('the cures work, and a code for a missing value is no day', async () => {
  expect(xOf(await loadTable({ ...FORMULA, decimal: ',' }, tableOf(['1.234 €'], '1')))).toEqual([
    1234,
  ]);
  const codes = { missing: 'drop', missingValues: ['9999-12-31', 9999] };
  expect(xOf(await read(['9999-12-31', '1997-05-18', 'NA'], codes))).toEqual([9999]);
});

test('declared levels stay levels', async () => {
  const block = await loadTable(FORMULA, tableOf(['5%', '10%']), { levels: { x: ['10%', '5%'] } });
  expect([xOf(block), block.notes]).toEqual([[0, 1], undefined]);
});

test('dozens of measurements are not offered as levels', async () => {
  const cells = Array.from({ length: 13 }, (_, k) => `${k} kg`);
  expect(await refusal(read(cells))).toMatch(/"0 kg" is not a number[^{]*$/);
});

test('lists of columns, equations, bare grids and Dates are read alike', async () => {
  const listed = await loadTable({ columns: ['x'], rhs: { column: 'y' } }, 'x,y\n5%,$3\n');
  expect(equations(listed)).toEqual([[0.05, 3]]);
  const { equationRows } = await loadTable({ equation: 'y ~ z[p] * x' }, 'p,x,y\n5%,5%,$3\n');
  expect([equationRows.ids, [...equationRows.numbers].sort()]).toEqual([['5%'], [0.05, 3]]);
  expect(dense(await readMatrix(fileWith('5%\n7%\n')))).toEqual([[0.05], [0.07]]);
  const table = { x: [new Date('1970-01-03T12:00Z')], y: [1] };
  expect(xOf(await loadTable(FORMULA, undefined, { values: { table } }))).toEqual([2.5]);
});

test('a sigma in per cent is refused, unless readings are in per cent too', async () => {
  const block = { ...FORMULA, sigma: { column: 's' } };
  expect(await refusal(loadTable(block, 'x,y,s\n1,20,5%\n'))).toMatch(/"s": the standard dev/);
  expect(equations(await loadTable(block, 'x,y,s\n1,50%,25%\n'))).toEqual([[4, 2]]);
});
