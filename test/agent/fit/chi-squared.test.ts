// χ² needs sigmas, wherever they come from. The mean of 1, 3, 5 and 7 leaves squares of 20.
import { expect, test } from 'vitest';
import { KeptBlocks } from '../../../agent/data/kept-blocks.js';
import { loadBlocks } from '../../../agent/data/load-blocks.js';
import { parseTopology } from '../../../agent/topology/parse.js';
import { solveInProcess } from '../../support/in-process.js';

const MATRIX = { columns: ['m'], rhs: {} };
const topologyOf = (block) =>
  parseTopology({
    links: [['a', 'b']],
    ...(block.equation && { start: { m: 0 } }),
    agents: { a: { blocks: [block] }, b: { blocks: [block] } },
  });
const rowsOf = (block, y) => (block.columns ? { matrix: [[1], [1]], rhs: y } : { table: { y } });

async function chiSquaredOf(block, atA, atB, method = 'direct') {
  const values = {
    a: [{ ...rowsOf(block, [1, 7]), ...atA }],
    b: [{ ...rowsOf(block, [3, 5]), ...atB }],
  };
  const outcomes = await solveInProcess(topologyOf(block), { values, settings: { method } });
  const [a, b] = [...outcomes.values()].map(({ summary }) => summary.chiSquared);
  expect(a).toBe(b);
  return a;
}

test.each([
  ['direct', MATRIX],
  ['masked', MATRIX],
  ['accelerated', MATRIX],
  ['direct', { formula: 'y ~ 1' }],
  ['direct', { equation: 'y ~ m' }],
])('%s gives χ² for a supplied sigma, with the block %j', async (method, block) => {
  const sigma = [2, 2];
  expect(await chiSquaredOf(block, { sigma }, { sigma }, method)).toBeCloseTo(20 / 4, 9);
  expect(await chiSquaredOf(block, {}, { sigma }, method)).toBeCloseTo(18 + 2 / 4, 9);
  expect(await chiSquaredOf(block, {}, {}, method)).toBeUndefined();
});

test("supplied weights in place of the topology's sigma give none", async () => {
  const weight = [4, 4];
  expect(await chiSquaredOf({ ...MATRIX, sigma: 2 }, { weight }, { weight })).toBeUndefined();
});

test.each([MATRIX, { equation: 'y ~ m' }])(
  'an open agent has sigmas until weights replace them, with the block %j',
  async (block) => {
    const kept = new KeptBlocks();
    const hasSigmasAfter = async (given) => {
      const load = (read) => loadBlocks(topologyOf(block), 'a', { values: [given], read });
      return (await kept.update(load))[0].hasSigmas;
    };
    expect(await hasSigmasAfter({ ...rowsOf(block, [1, 7]), sigma: [2, 2] })).toBe(true);
    expect(await hasSigmasAfter(rowsOf(block, [2, 7]))).toBe(true);
    expect(await hasSigmasAfter(undefined)).toBe(true);
    expect(await hasSigmasAfter({ weight: [1, 1] })).toBeUndefined();
  },
);
