import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { KeptBlocks } from '../../../agent/data/kept-blocks.js';
import { loadBlocks } from '../../../agent/data/load-blocks.js';
import { loadTopology } from '../../../agent/topology/load.js';
import { tempFolder } from '../../support/temp-folder.js';

async function site(block: object, table: string, more = {}) {
  const agents = { a: { blocks: [{ file: 'a.csv', ...block }] } };
  const folder = tempFolder({
    't.json': JSON.stringify({ version: 1, agents, ...more }),
    'a.csv': table,
  });
  const topology = await loadTopology(join(folder, 't.json'));
  const kept = new KeptBlocks();
  async function update(values?: object) {
    const [block] = await kept.update((read) =>
      loadBlocks(topology, 'a', { values: [values], read }),
    );
    rmSync(join(folder, 'a.csv'), { force: true });
    return [[...block.matrix.values], [...block.rhs]];
  }
  return update;
}

test('any part of a block can be replaced, and the rest stays, with no second look at its file', async () => {
  const block = { columns: ['x'], rhs: { column: 'y' }, sigma: { column: 's' }, missing: 'drop' };
  const update = await site(block, 'x,y,s\n2,4,2\n3,NA,1\n');
  expect(await update()).toEqual([[1], [2]]);
  expect(await update({ rhs: [8, 9] })).toEqual([
    [1, 3],
    [4, 9],
  ]);
  expect(await update({ weight: [4, 1] })).toEqual([
    [4, 3],
    [16, 9],
  ]);
  expect(await update({ matrix: [[5], [null]] })).toEqual([[10], [16]]);
  await expect(update({ rhs: [1], sigma: [1, 1] })).rejects.toThrow('has 1 value');
  await expect(update({ rsh: [1, 1] })).rejects.toThrow('Did you mean "rhs"');
  expect(await update({ rhs: [1, 1], matrix: undefined })).toEqual([[10], [2]]);
});

test('a new rhs goes with a supplied table, where the rows have an offset', async () => {
  const update = await site({ file: undefined, formula: 'y ~ 0 + x + offset(t)' }, '');
  const [entries] = await update({ table: { x: [2, 3], t: [0, 0], y: [1, 1] } });
  expect(await update({ rhs: [8, 9] })).toEqual([entries, [8, 9]]);
});

test("a new rhs for rows with ids is in the file's order", async () => {
  const block = { columns: ['x'], rhs: { column: 'y' }, rows: 'all', key: 'id' };
  const update = await site(block, 'id,x,y\nq,2,0\np,1,0\n', { sharedRows: { all: 2 } });
  expect(await update({ rhs: [20, 10] })).toEqual([
    [1, 2],
    [10, 20],
  ]);
  expect(await update({ rhs: [40, 30] })).toEqual([
    [1, 2],
    [30, 40],
  ]);
});

test('a response that a formula computes cannot be supplied', async () => {
  const update = await site({ formula: 'log(y) ~ 0 + x' }, 'x,y\n1,1\n');
  await update();
  await expect(update({ rhs: [1] })).rejects.toThrow('might be "log(y)"');
});

test("a formula's incomplete rows keep their own values when the missing part is supplied", async () => {
  const block = { formula: 'y ~ 0 + sqrt(x)', weight: { column: 'w' }, missing: 'drop' };
  const table = 'x,y,w\n1,5,1\n4,NA,1\nNA,7,1\n9,8,NA\n-1,NA,1\n';
  const update = await site(block, table);
  expect(await update()).toEqual([[1], [5]]);
  expect(await update({ weight: [1, 1, 1, 1, 1] })).toEqual([
    [1, 3],
    [5, 8],
  ]);
  const rhs = [10, 20, 30, 40, 50];
  expect(await update({ rhs })).toEqual([
    [1, 2, 3],
    [10, 20, 40],
  ]);
  const fresh = await site(block, table);
  expect(await fresh({ rhs })).toEqual([
    [1, 2],
    [10, 20],
  ]);
});
