// Updates to the tables of an open agent, and what the launcher keeps of them for a new process.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { InputError } from '../../../agent/base/errors.js';
import { KeptBlocks } from '../../../agent/data/kept-blocks.js';
import { loadBlocks } from '../../../agent/data/load-blocks.js';
import { withUpdate } from '../../../agent/data/with-update.js';
import { Random } from '../../../coordinator-free-bootstrap/problems/random.js';
import { equations, pointsOf, RANGE, refusal, rowsOf, topologyWith } from './support.js';

/** Gives the function that updates the block. Its files are gone after the first reading. */
async function opened(block, text, { files = {}, ...top } = {}) {
  const all = { t: text, ...files };
  const topology = topologyWith({ file: 't', ...block }, all, top);
  const kept = new KeptBlocks();
  const update = async (values?: object) =>
    (await kept.update((read) => loadBlocks(topology, 'a', { values: [values], read })))[0];
  await update();
  for (const name of Object.keys(all)) rmSync(join(topology.folder, name));
  return update;
}

test("some of an equation's columns can be replaced, or all of them by other rows", async () => {
  const block = { equation: RANGE, sigma: { column: 's' }, missing: 'drop' };
  const update = await opened(block, 'Ranges\nfrom,to,d,s\nA,B,1,2\nB,C,NA,3');
  const read = async (values) => {
    const block = await update(values);
    return [rowsOf(block), ...block.equationRows.sigmas, block.notes?.length];
  };
  expect(await read({ table: { d: [4, 5] } })).toEqual(['B A 4; C B 5', 2, 3, 1]);
  expect(await read({ sigma: [6, 7] })).toEqual(['B A 4; C B 5', 6, 7, 1]);
  expect(await read({ table: { to: ['D', 'E'] } })).toEqual(['D A 4; E B 5', 6, 7, 1]);
  expect(await refusal(update({ table: { d: [1], to: ['B'] } }))).toMatch(
    /has 1 row, but the columns that it leaves out have 2\. .* supply "from" too/,
  );
  expect(await refusal(update({ table: { dd: [1, 1] } }))).toMatch(/Did you mean "d"/);
  expect(await refusal(update({ table: { d: [0, 0], s: [1, -1] } }))).toMatch(/row 2, column "s"/);
  expect(await read({})).toEqual(['D A 4; E B 5', 6, 7, 1]);
  const table = { from: ['P'], to: ['Q'], d: [8], s: [9], time: [0] };
  expect(await read({ table })).toEqual(['Q P 8', 9, undefined]);
});

test('sigmas from a file stay, and one number suits any count of rows', async () => {
  const files = { s: '2\n3' };
  const filed = await opened({ equation: 'y ~ z[i]', sigma: { file: 's' } }, 'i,y\nA,1\nB,2', {
    files,
  });
  expect([...(await filed({ table: { y: [5, 6] } })).equationRows.sigmas]).toEqual([2, 3]);
  const even = await opened({ columns: ['x'], rhs: { column: 'y' }, sigma: 2 }, 'x,y\n1,1');
  expect(equations(await even({ matrix: [[2], [4]], rhs: [6, 8] })).flat()).toEqual([1, 3, 2, 4]);
});

test('points come and go, but what is fixed never passes from one to another', async () => {
  const update = await opened({ points: 'id' }, 'id,x,y,z,fixed\nA,1,2,0,xyz\nB,3,4,0,');
  const read = async (table) => pointsOf(await update({ table }));
  expect(await read({ x: [5, 6] })).toBe('A 5! 2!; B 6 4');
  expect(await read({ id: ['A', 'B'], x: [7, 8], y: [9, 0] })).toBe('A 7! 9!; B 8 0');
  const others = { id: ['C', 'B'], x: [1, 1], y: [2, 2] };
  expect(await refusal(read(others))).toMatch(/row 1 .* the id "C", .* supply "fixed" too/);
  expect(await read({ id: ['C'], x: [1], y: [2], fixed: ['y'] })).toBe('C 1 2!');
});

test("a formula's terms and response are computed again from the columns", async () => {
  const top = { levels: { arm: ['a', 'b'] } };
  const update = await opened({ formula: 'I(y - x) ~ 0 + arm:I(x^2)' }, 'x,arm,y\n2,b,5', top);
  expect(equations(await update({ table: { x: [3] } }))).toEqual([[0, 9, 2]]);
  expect(equations(await update({ weight: [4] }))).toEqual([[0, 18, 4]]);
  expect(equations(await update({ table: { arm: ['a'], y: [4] } }))).toEqual([[18, 0, 2]]);
});

test('after a matrix, a table needs every column of it', async () => {
  const update = await opened({ columns: ['p', 'q'], rhs: { column: 'y' } }, 'p,q,y\n1,2,3');
  const matrix = { rowStarts: [0, 1], columns: [1], values: [5] };
  expect(equations(await update({ matrix }))).toEqual([[0, 5, 3]]);
  expect(await refusal(update({ table: { p: [6] } }))).toMatch(/no column "q"/);
  expect(equations(await update({ table: { p: [6], q: [7] } }))).toEqual([[6, 7, 3]]);
});

const [SIGMA, LISTS] = [{ sigma: { column: 's' } }, ['sigma', 'weight']];
test.each([
  [{ columns: ['p', 'q'], rhs: { column: 'y' }, ...SIGMA }, [...LISTS, 'rhs', 'matrix']],
  [{ formula: 'y ~ log(p) + q', ...SIGMA }, [...LISTS, 'rhs']],
  [{ equation: 'y ~ z[p] * q', ...SIGMA }, LISTS],
])(
  'a new process, given the sum of the good updates, has the same block: %j',
  async (block, keys) => {
    const text = 'p,q,y,s\n1,2,3,4\n5,6,7,8';
    const topology = topologyWith({ file: 't', ...block }, { t: text });
    const [spec] = topology.agents[0].blocks;
    const contentOf = (loaded) =>
      loaded.equationRows ? [rowsOf(loaded), loaded.equationRows.sigmas] : equations(loaded);
    const random = new Random(1);
    let goodUpdates = 0;
    for (let run = 0; run < 10; run++) {
      const update = await opened(block, text);
      let sum = {};
      for (let step = 0; step < 12; step++) {
        const length = random.uniform() < 0.8 ? 2 : 3;
        const list = () => Array.from({ length }, () => 1 + Math.floor(9 * random.uniform()));
        const some = (names, share, make) =>
          Object.fromEntries(
            names.filter(() => random.uniform() < share).map((name) => [name, make(name)]),
          );
        const given = {
          ...some(keys, 0.2, (key) => (key === 'matrix' ? list().map((p) => [p, 1]) : list())),
          ...some(['table'], 0.6, () => some(['p', 'q', 'y', 's'], 0.7, list)),
        };
        const updated = await update(given).catch((error) => error);
        if (updated instanceof InputError) continue;
        goodUpdates++;
        sum = withUpdate(spec, sum, given);
        const [fresh] = await new KeptBlocks().update((read) =>
          loadBlocks(topology, 'a', { values: [sum], read }),
        );
        expect(contentOf(fresh)).toEqual(contentOf(updated));
      }
    }
    expect(goodUpdates).toBeGreaterThan(40);
  },
);

test('a new rhs alone gives the block that reading the rows again would give', async () => {
  const random = new Random(7);
  const choose = (options) => options[Math.floor(random.uniform() * options.length)];
  const cell = () => choose([0, 1, 2.5, 3, 7, 0.1, 0.3, 1e300, Number.NaN]);
  let reused = 0;
  for (let trial = 0; trial < 150; trial++) {
    const weighting = choose([
      {},
      { sigma: 1e-9 },
      { sigma: { column: 's' } },
      { weight: { column: 's' } },
    ]);
    const block = { columns: ['x'], rhs: { column: 'y' }, missing: 'drop', ...weighting };
    const text = `x,y,s\n1,${choose([2, 2, 'NA'])},3\n4,5,${weighting.weight ? choose([0, 7]) : 7}`;
    const topology = topologyWith({ file: 't', ...block }, { t: text });
    const options = choose([
      {},
      {},
      { keepRows: true },
      { countValues: true },
      { sketchRows: true },
    ]);
    const [quick, whole] = [new KeptBlocks(), new KeptBlocks()];
    const update = (kept: KeptBlocks, values?: object) =>
      kept
        .update((read) => loadBlocks(topology, 'a', { ...options, values: [values], read }))
        .then(([one]) => one, String);
    let last = await update(quick);
    await update(whole);
    for (let step = 0; step < 4; step++) {
      const values = choose([
        { rhs: [cell(), cell()] },
        { rhs: [cell(), cell()] },
        { rhs: [1] },
        { sigma: [3, 9] },
      ]);
      const next = await update(quick, values);
      // A second key, even an empty one, has the rows read again.
      expect(next).toEqual(await update(whole, { ...values, table: undefined }));
      if (next.matrix && next.matrix === last.matrix) reused++;
      last = next;
    }
  }
  expect(reused).toBeGreaterThan(20);
});
