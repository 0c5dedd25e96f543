import { expect, test } from 'vitest';
import { loadBlocks } from '../../../agent/data/load-blocks.js';
import { parseTopology } from '../../../agent/topology/parse.js';
import { parseYaml } from '../../../agent/topology/yaml-source.js';
import { tempFolder } from '../../support/temp-folder.js';
import { equations, npy, refusal } from './support.js';

const LEVELS = { arm: ['placebo', 'low', 'high'], ill: ['No', 'Yes'] };

async function load(formula, text, { levels = LEVELS, values, ...block } = {}) {
  const definition = { levels, agents: { a: { blocks: [{ file: 'a.csv', formula, ...block }] } } };
  const topology = parseTopology(definition, { folder: tempFolder({ 'a.csv': text }) });
  return (await loadBlocks(topology, 'a', { values: values && [values] }))[0];
}

test('terms are computed row by row, and a level that the site lacks is zeros', async () => {
  const text = 'arm,x,ill,note\nplacebo,2,No,a\nhigh,3,Yes,b\n';
  expect(equations(await load('ill ~ arm * x + I(x^2)', text))).toEqual([
    [1, 0, 0, 2, 4, 0, 0, 0],
    [1, 0, 1, 3, 9, 0, 3, 1],
  ]);
});

test('the first factor of an interaction runs fastest', async () => {
  const block = await load('y ~ 0 + arm:ill', 'y,arm,ill\n7,high,No\n8,low,Yes\n');
  expect(equations(block)).toEqual([
    [0, 0, 1, 0, 0, 0, 7],
    [0, 0, 0, 0, 1, 0, 8],
  ]);
});

test('a row is dropped for a missing input, and its terms are then not computed', async () => {
  const text = 'y,x,arm,w\n1,0,NA,1\n2,,low,1\n3,0,low,\n4,1,low,4\n';
  const block = await load('y ~ I(x^0) + log(x) + arm', text, {
    missing: 'drop',
    weight: { column: 'w' },
  });
  expect(equations(block)).toEqual([[2, 2, 0, 2, 0, 8]]);
  expect(block.droppedRows).toBe(3);
});

test('tall rows with a formula are folded', async () => {
  const rows = Array.from({ length: 6000 }, (_, row) => `2,${LEVELS.arm[row % 3]}\n`);
  const block = await load('y ~ 0 + arm', `y,arm\n${rows.join('')}`);
  const triangle = equations(block);
  const squares = [0, 1, 2, 3].map((k) => triangle.reduce((sum, row) => sum + row[k] ** 2, 0));
  expect(triangle).toHaveLength(4);
  expect(squares.map(Math.round)).toEqual([2000, 2000, 2000, 24_000]);
});

test.each([
  ['y ~ log(x)', 'y,x\n1,2\n1,0\n', /a.csv, line 3: in row 2 .*"x" is 0, so "log\(x\)" is -Inf/],
  ['y ~ sqrt(x):arm', 'y,x,arm\n1,-1,low\n', /line 2: .*"sqrt\(x\)" is NaN/],
  ['I(y/x) ~ 1', 'y,x\n1,0\n', /"y" is 1 and "x" is 0, so "I\(y\/x\)" is Infinity/],
  ['y ~ x:z', 'y,x,z\n1,1e200,1e200\n', /"x:z" is Infinity/],
  ['y ~ arm', 'y,arm\n1,low\n2,mid\n', /line 3, .*"mid" is not one .*\[placebo, low, high, mid\]/],
  ['y ~ arm', 'y,arm\n1,low\n2,None\n', /line 3, .*"None" is not one of its levels/],
  [
    'y ~ x',
    'y,x\n1,1\n2,3+\n',
    /"3\+" is not a number.*If the column is a category.*x: \["1", "3\+"\]/,
  ],
  ['y ~ log(x)', 'y,x\n1,a\n', /"a" is not a number[^{]*$/],
  ['y ~ x', '1,2\n3,4\n', /no header row/],
  ['y ~ x', npy("'<f8'", '1, 2', Float64Array.of(1, 2)), /NumPy/],
])('%s refuses %j, even with missing: drop', async (formula, text, message) => {
  expect(await refusal(load(formula, text, { missing: 'drop' }))).toMatch(message);
});

test('the line in the refusal of text is all that it takes', async () => {
  const text = 'y,`s`,arm,town\n1,No,low,"a, b]: #c"\n2,Yes,mid,null x\n';
  const formula = 'y ~ `\\`s\\`` + arm + town';
  const message = await refusal(load(formula, text));
  expect(message).toMatch(/^a.csv, line 2, column "`s`": "No" is text/);
  const line = message.slice(message.indexOf('levels: {'));
  const levels = parseYaml(line, 'pasted').value.get('levels');
  expect(equations(await load(formula, text, { levels }))).toEqual([
    [1, 0, 1, 0, 0, 0, 1],
    [1, 1, 0, 0, 1, 1, 2],
  ]);
});

test('a matrix from memory suits a plain sum, and no other formula', async () => {
  const values = { matrix: [[2, 3]], rhs: [4] };
  expect(equations(await load('y ~ a + b', '', { values }))).toEqual([[1, 2, 3, 4]]);
  for (const formula of ['y ~ a + log(b)', 'y ~ arm', 'log(y) ~ a + b', 'y ~ a + a:b']) {
    expect(await refusal(load(formula, '', { values }))).toMatch(/a matrix from memory suits only/);
  }
});
