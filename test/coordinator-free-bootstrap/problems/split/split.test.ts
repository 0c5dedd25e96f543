import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { Matrix } from 'ml-matrix';
import { describe, expect, test } from 'vitest';
import { makePlan } from '../../../../agent/topology/plan.js';
import { matrixMarketLines } from '../../../../coordinator-free-bootstrap/problems/block-text.js';
import { levellingProblem } from '../../../../coordinator-free-bootstrap/problems/examples/levelling.js';
import {
  denseRow,
  indices,
  matrixOfRows,
} from '../../../../coordinator-free-bootstrap/problems/problem.js';
import { Random } from '../../../../coordinator-free-bootstrap/problems/random.js';
import { sharingOf } from '../../../../coordinator-free-bootstrap/problems/split/sharing.js';
import { splitProblem } from '../../../../coordinator-free-bootstrap/problems/split/split.js';
import { loadWhole } from '../../../../coordinator-free-bootstrap/results/central/solve.js';
import { runCli } from '../../../support/cli.js';
import { tempFolder } from '../../../support/temp-folder.js';
import { readBack } from '../read-back.js';

function splitRows(rows: number[][], rhs: number[], flags = {}) {
  const folder = tempFolder({
    'H.mtx': [...matrixMarketLines(matrixOfRows(rows))].join('\n'),
    'h.txt': rhs.join('\n'),
  });
  return splitProblem({ file: join(folder, 'H.mtx'), rhs: join(folder, 'h.txt'), ...flags });
}

function splitText(text: string, flags = {}) {
  const file = join(tempFolder({ 'table.csv': text }), 'table.csv');
  return splitProblem({ file, target: 'y', ...flags });
}

/** The folder holds the same problem if [H h]ᵀ[H h] is the same, in whatever order rows now lie. */
async function expectSameProblem(problem, names: string[], rowsWithRhs: number[][]) {
  const topology = await readBack(problem);
  const whole = await loadWhole(topology);
  expect(whole.names.toSorted()).toEqual(names.toSorted());
  const found = indices(whole.matrix.rowCount).map((row) => {
    const values = denseRow(whole.matrix, row);
    return [...names.map((name) => values[whole.names.indexOf(name)]), whole.rhs[row]];
  });
  const [gram, expected] = [found, rowsWithRhs].map((rows) =>
    new Matrix(rows).transpose().mmul(rows),
  );
  expect(Matrix.sub(gram, expected).norm()).toBeLessThanOrEqual(1e-12 * expected.norm());
  return topology;
}

const FIRMS = [
  'firm,x,w,y',
  'Acme Inc.,1,2,3',
  'Bolt,2,0,5',
  'Acme Inc.,3,1,4',
  'Cog,5,7,1',
  'Bolt,4,4,9',
  'Cog,0,3,2',
].join('\n');
const FIRM_ROWS = [
  [1, 1, 2, 3],
  [1, 2, 0, 5],
  [1, 3, 1, 4],
  [1, 5, 7, 1],
  [1, 4, 4, 9],
  [1, 0, 3, 2],
];

describe('a matrix', () => {
  test('every cut and graph keeps the problem, with empty rows and columns too', async () => {
    const requests = fc.record({
      seed: fc.nat(),
      height: fc.integer({ min: 4, max: 30 }),
      width: fc.integer({ min: 3, max: 14 }),
      density: fc.constantFrom(0.1, 0.3, 0.9),
      rows: fc.integer({ min: 1, max: 4 }),
      columns: fc.integer({ min: 1, max: 3 }),
      inOrder: fc.boolean(),
      graph: fc.constantFrom('shared', 'line', 'ring', 'grid', 'star'),
    });
    const property = fc.asyncProperty(
      requests,
      async ({ seed, height, width, density, ...flags }) => {
        const random = new Random(seed);
        const entry = () => (random.uniform() < density ? random.normal() : 0);
        const rows = indices(height).map(() => indices(width).map(entry));
        const rhs = rows.map(() => random.normal());
        const { problem } = await splitRows(rows, rhs, flags).catch((error) => {
          // A band of a very sparse matrix may have fewer columns than are asked for.
          fc.pre(!/too few columns/.test(error.message));
          throw error;
        });
        expect(problem.agents).toHaveLength(flags.rows * flags.columns);
        const names = indices(width).map((k) => String(k + 1));
        const topology = await expectSameProblem(
          problem,
          names,
          rows.map((row, k) => [...row, rhs[k]]),
        );
        if (flags.graph !== 'shared') return;
        const { groups, partitions } = makePlan(topology);
        expect([...groups, ...partitions].flatMap(({ relays }) => relays)).toEqual([]);
      },
    );
    await fc.assert(property, { numRuns: 50 });
  });

  test('the partitioner finds the structure that shuffled rows hide', async () => {
    const blocks = levellingProblem({ rows: 12, columns: 12 }).agents.flatMap((a) => a.blocks);
    const ordered = blocks.flatMap(({ columns, matrix }) =>
      indices(matrix.rowCount).map((row) => {
        const values = denseRow(matrix, row);
        return indices(144).map((k) => values[columns.indexOf(String(k + 1))] ?? 0);
      }),
    );
    const rows = new Random(1).permutation(ordered.length).map((row) => ordered[row]);
    const cut = await splitRows(rows, indices(rows.length), { rows: 4 });
    const runs = await splitRows(rows, indices(rows.length), { rows: 4, inOrder: true });
    const [few, many] = [cut, runs].map(({ problem }) => sharingOf(problem.agents).unknownCount);
    // The four quarters of the network share 23 points.
    expect(few).toBeLessThanOrEqual(28);
    expect(many).toBeGreaterThan(120);
    expect(cut.notes).toContain(`Equal runs would share ${many} unknowns and 0 rows.`);
  });

  test.each([
    ['line', '1-2 2-3 3-4 4-5 5-6'],
    ['ring', '1-2 2-3 3-4 4-5 5-6 6-1'],
    ['star', '1-2 1-3 1-4 1-5 1-6'],
    ['grid', '1-2 1-3 2-4 3-4 3-5 4-6 5-6'],
  ])('--graph %s', async (graph, links) => {
    const { problem } = await splitRows(FIRM_ROWS, indices(6), { rows: 3, columns: 2, graph });
    expect(problem.links.map((link) => link.join('-').replaceAll('a', '')).join(' ')).toBe(links);
  });

  test.each([
    [{}, [1, 2], /h\.txt has 2 values, but .*H\.mtx has 6 rows/],
    [{ rows: 7 }, indices(6), /too few rows for --rows 7/],
    [{ rows: 1.5 }, indices(6), /--rows takes the number of parts/],
    [{ by: 'x' }, indices(6), /--by is for a table/],
    [{ target: 'y' }, indices(6), /either --target COLUMN.*or --rhs FILE/],
    [{ target: 'y', rhs: undefined }, indices(6), /is a matrix.*--rhs FILE/],
  ])('refuses %j', async (flags, rhs, message) => {
    await expect(splitRows(FIRM_ROWS, rhs, flags)).rejects.toThrow(message);
  });
});

describe('a table', () => {
  test.each([
    {},
    { columns: 2 },
    { rows: 2, columns: 2 },
    { by: 'firm' },
    { by: 'firm', columns: 2 },
  ])('is the same regression when cut by %j', async (flags) => {
    const { problem } = await splitText(FIRMS, flags);
    await expectSameProblem(problem, ['intercept', 'x', 'w'], FIRM_ROWS);
  });

  test('--by gives each value an agent with its rows alone', async () => {
    const { agents } = (await splitText(FIRMS, { by: 'firm' })).problem;
    expect(agents.map(({ id, blocks }) => [id, ...blocks[0].rhs])).toEqual([
      ['Acme-Inc', 3, 4],
      ['Bolt', 5, 9],
      ['Cog', 1, 2],
    ]);
  });

  test('values that look the same are one group', async () => {
    const text = 'g,x,y\nZ\u00fcrich AG,1,2\nZu\u0308rich\u00a0AG,3,4\n';
    expect((await splitText(text, { by: 'g' })).problem.agents).toHaveLength(1);
  });

  test('any values make ids that are distinct and stay inside the folder', async () => {
    const labels = [
      '../up',
      '/',
      'a',
      'A',
      '1935',
      'results',
      'Zürich',
      '__proto__',
      'x'.repeat(99),
    ];
    const text = ['g,x,y', ...labels.map((label, k) => `${label},${k},1`)].join('\n');
    const topology = await readBack((await splitText(text, { by: 'g' })).problem);
    const ids = [
      'up',
      'g',
      'a',
      'A_2',
      'g-1935',
      'results_2',
      'Zürich',
      '__proto__',
      'x'.repeat(48),
    ];
    expect(topology.agents.map(({ id }) => id)).toEqual(ids);
    expect(readdirSync(topology.folder).sort()).toEqual([...ids, 'topology.yaml'].sort());
  });

  test('text is left out with a note, or becomes indicators', async () => {
    expect((await splitText(FIRMS)).notes.join()).toMatch(/as it is text: "firm"/);
    const { problem } = await splitText(FIRMS, { indicators: ['firm'], ignore: ['w'], by: 'firm' });
    const rows = FIRM_ROWS.map(([one, x, , y], k) => [
      one,
      x,
      +[1, 4].includes(k),
      +[3, 5].includes(k),
      y,
    ]);
    await expectSameProblem(problem, ['intercept', 'x', 'firm=Bolt', 'firm=Cog'], rows);
  });

  test("a spreadsheet's export, with incomplete rows dropped", async () => {
    const text = '\ufeffReadings\r\n\r\nX;Y\r\n1,5;2\r\nNA;3\r\n2,25;4\r\n';
    const { problem, notes } = await splitText(text, { missing: 'drop', intercept: false });
    await expectSameProblem(
      problem,
      ['X'],
      [
        [1.5, 2],
        [2.25, 4],
      ],
    );
    expect(notes).toContain('Dropped 1 row with missing values.');
  });

  test('with no header, columns go by number or by --header', async () => {
    const text = '1,2,3\n1,2,3\n4,5,7\n';
    const rows = [
      [1, 1, 2, 3],
      [1, 1, 2, 3],
      [1, 4, 5, 7],
    ];
    const byNumber = await splitText(text, { target: '3', rows: 2 });
    await expectSameProblem(byNumber.problem, ['intercept', '1', '2'], rows);
    const byName = await splitText(text, { header: ['a,b,y'] });
    await expectSameProblem(byName.problem, ['intercept', 'a', 'b'], rows);
  });

  test('odd names come through as they are', async () => {
    const names = ['=SUM(A1)', '__proto__', 'a, "b"', '# c', 'no', '007'];
    const header = names.map((name) => `"${name.replaceAll('"', '""')}"`);
    const rows = [
      [1, 2, 3, 4, 5, 6, 7],
      [2, 3, 5, 7, 11, 13, 17],
    ];
    const text = [[...header, 'y'], ...rows].join('\n');
    for (const flags of [{ rows: 2 }, { columns: 6 }]) {
      const { problem } = await splitText(text, { ...flags, intercept: false });
      await expectSameProblem(problem, names, rows);
    }
  });

  test.each([
    ['x,y\n1,2\n3o,4\n', {}, /table\.csv, line 3, column "x": "3o" is not a number/],
    ['x,y\n1,2\n,4\n', {}, /line 3, column "x".*--missing/],
    ['x,z\n1,2\n', {}, /no column "y"/],
    ['x,x,y\n1,2,3\n', {}, /"x" twice/],
    ['intercept,y\n1,2\n', {}, /--no-intercept/],
    ['1..5,y\n1,2\n', {}, /as a range/],
    ['t,y\na,2\n', {}, /no column of numbers/],
    [FIRMS, { use: ['y'] }, /both --target and --use/],
    [FIRMS, { by: 'firm', rows: 2 }, /--by and --rows/],
    [FIRMS, { columns: 3 }, /too few columns/],
  ])('refuses %j with %j', async (text, flags, message) => {
    await expect(splitText(text, flags)).rejects.toMatchObject({
      exitCode: 2,
      message: expect.stringMatching(message),
    });
  });
});

test('the command writes a folder once, and again only with --force', async () => {
  const cwd = tempFolder({ 'firms.csv': FIRMS });
  const words = ['split', 'firms.csv', '--target', 'y', '--by', 'firm', '--out', 'cut'];
  expect(await runCli(words, { cwd })).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('3 agents'),
  });
  expect(existsSync(join(cwd, 'cut/Bolt/data.csv'))).toBe(true);
  const again = await runCli(words, { cwd });
  expect(again.code).toBe(2);
  expect(again.stderr).toMatch(/exists already.*--force/);
  expect((await runCli([...words, '--force'], { cwd })).code).toBe(0);
});

describe('a table as programs export it', () => {
  const headed = (heading: string) =>
    FIRMS.split('\n')
      .map((line, row) => `${row || heading},${line}`)
      .join('\n');
  const said = async (text: string, flags = {}) => (await splitText(text, flags)).notes.join('\n');

  test.each(['rownames', 'X', 'Unnamed: 0', 'record_id', '...1'])(
    '%s is not fitted',
    async (name) => {
      const { problem, notes } = await splitText(headed(name));
      await expectSameProblem(problem, ['intercept', 'x', 'w'], FIRM_ROWS);
      expect(notes.join()).toContain(`only numbers the rows: "${name}"`);
      expect(await said(headed(name), { use: [name] })).toContain(`"intercept", "${name}"`);
    },
  );

  test('another column that counts the rows is fitted, with a warning', async () => {
    expect(await said(headed('day'))).toContain(
      'Fitted, though it may only number the rows: "day"',
    );
  });

  test('NA is a missing label, unless it is a code or is kept', async () => {
    const flags = { indicators: ['firm'], missing: 'drop', rows: 2 };
    const text = `${FIRMS}\nNA,1,1,1\nNone,2,2,2`;
    expect(await said(text, flags)).toMatch(/"firm=Cog", "firm=None"\..*Dropped 1 row/s);
    expect(await said(text, { ...flags, keepLabels: ['NA'] })).toContain('"firm=NA"');
    expect(await said('firm,y\nDE,1\nNA,2\nFR,4', flags)).toContain('"firm=NA"');
  });

  test('totals are refused, and the flag leaves them out', async () => {
    const text = `${FIRMS}\nAll,15,17,24`;
    await expect(splitText(text)).rejects.toThrow(/line 8.*the flag --totals/);
    const { problem } = await splitText(text, { totals: 'drop' });
    await expectSameProblem(problem, ['intercept', 'x', 'w'], FIRM_ROWS);
  });

  test.each([{ rows: 2 }, { columns: 2 }])('weights follow their rows, cut by %j', async (cut) => {
    const text = 'x,v,w,y\n5,1,4,3\n2,0,1,5\n3,2,9,4\n1,7,0.25,1';
    const { problem } = await splitText(text, { weight: 'w', ...cut });
    const weighted = [
      [2, 10, 2, 6],
      [1, 2, 0, 5],
      [3, 9, 6, 12],
      [0.5, 0.5, 3.5, 0.5],
    ];
    await expectSameProblem(problem, ['intercept', 'x', 'v'], weighted);
  });
});
