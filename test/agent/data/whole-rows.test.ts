import { expect, test } from 'vitest';
import { loadBlocks } from '../../../agent/data/load-blocks.js';
import { parseTopology } from '../../../agent/topology/parse.js';
import { tempFolder } from '../../support/temp-folder.js';
import { dense, equations, refusal } from './support.js';

const BLOCK = { file: 'a.csv', columns: ['x'], rhs: { column: 'y' }, missing: 'drop' };

async function load(block, text, { keepRows, sharedRows } = {}) {
  const definition = { sharedRows, agents: { a: { blocks: [{ ...BLOCK, ...block }] } } };
  const topology = parseTopology(definition, { folder: tempFolder({ 'a.csv': text }) });
  return (await loadBlocks(topology, 'a', { keepRows }))[0];
}

test('kept rows are unweighted, and know their place in the file', async () => {
  const text = 'id,x,y,w\nb,1,2,4\nc,NA,3,1\nd,5,6,0\nb,7,8,9\n';
  const block = await load({ key: 'id', weight: { column: 'w' } }, text, { keepRows: true });
  expect(equations(block)).toEqual([
    [1, 2],
    [7, 8],
  ]);
  expect([...block.rowScales]).toEqual([2, 3]);
  expect([...block.rowNumbers]).toEqual([1, 4]);
  expect(block).toMatchObject({ keys: ['b', 'b'], rowCount: 2, droppedRows: 1 });
});

test('tall rows are kept whole on request, and leave a sample when they are folded', async () => {
  const xs = Array.from({ length: 140_000 }, (_, row) => row + 1);
  const text = `x,y\n${xs.map((x) => `${x},1\n`).join('')}`;
  const { matrix } = await load({ intercept: true }, text, { keepRows: true });
  expect(matrix.values.length).toBe(2 * xs.length);
  expect(matrix.values.every((value, at) => value === (at % 2 ? xs[at >> 1] : 1))).toBe(true);
  expect(matrix.columns.every((column, at) => column === at % 2)).toBe(true);

  const folded = await load({ intercept: true }, text);
  expect(folded.matrix.rowCount).toBe(3);
  expect(dense(folded.sample)).toEqual(xs.slice(0, 4096).map((x) => [1, x]));
});

const linked = (text, atMost) =>
  load({ rows: 'all', key: 'id' }, text, { sharedRows: { all: { atMost } } });

test('linked rows are the complete ones, in the order of their ids', async () => {
  const block = await linked('id,x,y\nc,1,2\nb,,4\na,5,6\n', 10);
  expect(equations(block)).toEqual([
    [5, 6],
    [1, 2],
  ]);
  expect([...block.rowNumbers]).toEqual([3, 1]);
  expect(block).toMatchObject({ keys: ['a', 'c'], rowCount: 2, droppedRows: 1 });
});

test('linked rows may not repeat an id, or pass their bound', async () => {
  expect(await refusal(linked('id,x,y\na,1,2\na,5,6\n', 10))).toMatch(/line 3.*duplicate/);
  expect(await refusal(linked('id,x,y\na,1,2\nb,5,6\n', 1))).toMatch(/at most 1. Raise atMost/);
});
