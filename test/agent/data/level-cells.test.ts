import { expect, test } from 'vitest';
import { levelFinder, sortedLevels } from '../../../agent/formula/levels.js';
import { equations, loadTable, refusal } from './support.js';

test.each([
  [[['1e3', '20', '100', '.5']], ['0.5', '20', '100', '1000']],
  [
    [
      ['1', '2'],
      ['1.0', '2,00', '1e+05'],
    ],
    ['1', '2', '100000'],
  ],
  [[['3.2', '3.10', '3.1']], ['3.1', '3.10', '3.2']],
  [
    [
      ['3.1', '3.2'],
      ['3.10', '3.2'],
    ],
    ['3.1', '3.10', '3.2'],
  ],
  [
    [
      ['3.1', '3.2'],
      ['3.10', '3.20'],
    ],
    ['3.1', '3.2'],
  ],
  [[['1', '01', '2']], ['01', '1', '2']],
  [
    [
      ['01', '02'],
      ['1', '2'],
    ],
    ['1', '2'],
  ],
  [
    [
      ['low dose', 'caf\xe9'],
      ['low\xa0dose', '\x1b[31mlow dose\x1b[0m', 'low  dose\u200b', 'cafe\u0301'],
    ],
    ['caf\xe9', 'low dose'],
  ],
])('the files %j have the levels %j, and each cell is found', (files, levels) => {
  expect(sortedLevels(...files)).toEqual(levels);
  expect(new Set(files.flat().map(levelFinder(levels)))).toEqual(new Set(levels.keys()));
});

test('levels that were declared apart stay apart', () => {
  const find = levelFinder(['a b', 'a\xa0b', '1', '1.0', '3.1', '3.10']);
  expect(['a b', 'a\xa0b', '1', '1.0', '3,1', '3,10', '3.100'].map(find)).toEqual([
    0,
    1,
    2,
    3,
    4,
    5,
    undefined,
  ]);
});

const BLOCK = { formula: 'y ~ 0 + g', missing: 'drop' };
/** The same rows, from a file and from memory. */
const bothWays = (g, y, levels) => [
  () =>
    loadTable(BLOCK, `g,y\n${g.map((cell, row) => `${cell},${y[row] ?? ''}\n`).join('')}`, {
      levels: { g: levels },
    }),
  () => loadTable(BLOCK, undefined, { levels: { g: levels }, values: { table: { g, y } } }),
];

test('a value need be a level only if its row is complete', async () => {
  for (const load of bothWays(['c', 'None', 'b'], [null, null, 7], ['a', 'b']))
    expect(equations(await load())).toEqual([[0, 1, 7]]);
  for (const load of bothWays(['c', 'c'], [null, 7], ['a', 'b']))
    expect(await refusal(load())).toMatch(
      /(line 3|row 2), column "g".*"c" is not one of its levels/,
    );
  for (const load of bothWays(['None'], [7], ['a', 'b']))
    expect(await refusal(load())).toMatch(/"None" is not one of its levels/);
});

test.each([
  [['K', 'Na'], ['Ca', 'K'], /took "Na" for a missing value. If it is a level, add it/],
  [['3.1', '3.10'], ['3.1', '3.2'], /took "3.1" and "3.10" for one level/],
])('%j with the levels %j gets a note', async (cells, levels, note) => {
  for (const load of bothWays(cells, [1, 2], levels))
    expect((await load()).notes).toEqual([expect.stringMatching(note)]);
});
