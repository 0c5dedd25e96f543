import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { loadBlocks } from '../../../agent/data/load-blocks.js';
import { loadTopology } from '../../../agent/topology/load.js';
import { makePlan } from '../../../agent/topology/plan.js';
import { resolveSettings } from '../../../agent/topology/resolve-settings.js';
import { unknownsOf } from '../../../agent/topology/topology.js';
import { parseYaml } from '../../../agent/topology/yaml-source.js';
import { yamlList } from '../../../agent/topology/yaml-text.js';
import { checkData } from '../../../coordinator-free-bootstrap/check/check-data.js';
import { initTopology } from '../../../coordinator-free-bootstrap/problems/init/init.js';
import { refusal } from '../../agent/data/support.js';
import { runCli } from '../../support/cli.js';
import { tempFolder } from '../../support/temp-folder.js';

// y = 1 + 2x, with 10 more for the arm "low" and 20 more for "Placebo".
const ROWS = {
  'north.csv': 'y,x,arm,ill,code\n3,1,high,no,1\n15,2,low,yes,10\n17,3,low,no,2\n',
  'St Mary #2.csv': 'x;y;arm;ill;code\n1,5;24;Placebo;no;2\n4;9;high;yes;1\n5;;high;yes;1\n',
  'results.csv': 'y,x,arm,ill,code\n21,0,Placebo,no,1\n1,0,high,no,2.0\n',
};
const COLUMNS = {
  'clinic.csv': 'id,y,age,ill,w\n1,5,30,no,1\n2,6,40,yes,2\n',
  'lab.csv': 'id,sugar,arm,age\n2,0.5,low,40\n1,0.7,high,30\n',
};

async function init(files, formula, request = {}) {
  const folder = tempFolder(files);
  const { path, notes } = await initTopology({
    files: Object.keys(files).map((name) => join(folder, name)),
    out: join(folder, 'trial'),
    formula,
    ...request,
  });
  const topology = await loadTopology(path);
  const blocks = topology.agents.flatMap((agent) => agent.blocks);
  return { ...topology, topology, notes: notes.join('\n'), unknowns: blocks.map(unknownsOf) };
}

test('from three files to a fit is two commands, of which it prints the second', async () => {
  const cwd = tempFolder(ROWS);
  const words = ['init', ...Object.keys(ROWS), '--formula', 'y ~ x + arm', '--out', 'trial'];
  const { stdout } = await runCli(words, { cwd });
  const next = stdout.trim().split('\n').at(-1).trim().split(' ').slice(1);
  const { solution } = JSON.parse((await runCli([...next, '--json'], { cwd })).stdout);
  const expected = { intercept: 1, x: 2, 'arm=low': 10, 'arm=Placebo': 20 };
  expect(Object.keys(solution)).toEqual(Object.keys(expected));
  for (const name in expected) expect(solution[name]).toBeCloseTo(expected[name], 8);

  const before = readFileSync(join(cwd, 'trial/topology.yaml'), 'utf8');
  expect(await runCli(words, { cwd })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('--force'),
  });
  expect(readFileSync(join(cwd, 'trial/topology.yaml'), 'utf8')).toBe(before);
});

test('a split by columns is fitted on the common ids, and verify agrees', async () => {
  // y = 1 + 2a + 3b, but for the ids that one file lacks.
  const cwd = tempFolder({
    'a.csv': 'id,y,a\n1,6,1\n2,5,2\n3,13,3\n4,21,4\n5,99,5\n7,99,\n',
    'b.csv': 'id,b\n4,4\n3,2\n2,0\n1,1\n6,9\n7,1\n',
  });
  await runCli('init a.csv b.csv --key id --formula y~a+b --out .'.split(' '), { cwd });
  const path = join(cwd, 'topology.yaml');
  // Every list of ids is padded to the bound, which takes time.
  writeFileSync(path, readFileSync(path, 'utf8').replace('atMost: 2000', 'atMost: 8'));
  const result = JSON.parse((await runCli(['run', path, '--json'], { cwd })).stdout);
  expect(result).toMatchObject({
    method: 'masked',
    rows: 4,
    solution: { intercept: expect.closeTo(1), a: expect.closeTo(2), b: expect.closeTo(3) },
  });
  expect(await runCli(['verify', path], { cwd })).toMatchObject({ code: 0 });
});

test('it names the fit and the agents, finds the levels, and masks', async () => {
  const found = await init(ROWS, 'ill ~ arm + code', { categorical: ['code'] });
  expect(found.name).toBe('ill');
  expect(found.agents.map(({ id }) => id)).toEqual(['north', 'St-Mary-2', 'results_2']);
  expect(Object.fromEntries(found.levels)).toEqual({
    ill: ['no', 'yes'],
    arm: ['high', 'low', 'Placebo'],
    code: ['1', '2', '10'],
  });
  expect(found.solver).toEqual({ method: 'masked', family: 'binomial', standardErrors: true });
});

test("files of one name take their folders', and a response of 0 and 1 gets a hint", async () => {
  const text = 'y,x\n0,TRUE\n1,false\n';
  const found = await init({ 'east/data.csv': text, 'west/data.csv': text }, 'y ~ x');
  expect(found.agents.map(({ id }) => id)).toEqual(['east', 'west']);
  expect(found.unknowns[0]).toEqual(['intercept', 'x=TRUE']);
  expect(found.solver.family).toBeUndefined();
  expect(found.notes).toMatch(/--family binomial/);
});

test('a bare header will do for a site, and missing values are no levels', async () => {
  const files = { 'a.csv': 'y,x,arm\n', 'b.csv': 'y,x,arm\n1,UNK,None\n2,3,UNK\n3,4,low\n' };
  const found = await init(files, 'y ~ x + arm', { missingValues: ['UNK'] });
  expect(found.unknowns[0]).toEqual(['intercept', 'x', 'arm=None']);
  expect((await loadBlocks(found.topology, 'b'))[0]).toMatchObject({ rowCount: 1, droppedRows: 2 });
});

test('a row of totals that is to be dropped is no level', async () => {
  const files = { 'a.csv': 'g,y\na,2\nb,5\na,3\nb,9\nTotal,19\n' };
  const found = await init(files, 'y ~ g', { totals: 'drop' });
  expect(found.levels.get('g')).toEqual(['a', 'b']);
  expect((await loadBlocks(found.topology, 'a'))[0].rowCount).toBe(4);
});

test.each([
  ['y ~ age + log(sugar) + arm', ['intercept age', 'log(sugar) arm=low']],
  ['y ~ age * arm', ['intercept', 'age arm=low age:arm=low']],
  ['y ~ 0 + arm + age', ['age', 'arm=high arm=low']],
  ['y ~ 0 + arm + ill', ['ill=no ill=yes', 'arm=low']],
])('with a key, %s is cut into %j, and gains a helper', async (formula, names) => {
  const found = await init(COLUMNS, formula, { key: 'id', weight: 'w' });
  expect(found.unknowns.map((own) => own.join(' '))).toEqual(names);
  expect(found.agents.map(({ id }) => id)).toEqual(['clinic', 'lab', 'helper']);
  expect([...found.linkedRows]).toEqual(['cases']);
  expect((await loadBlocks(found.topology, 'lab'))[0].keys).toEqual(['1', '2']);
});

test('it does not mask where that cannot serve, and says so', async () => {
  const found = await init(COLUMNS, 'ill ~ sugar', { key: 'id' });
  expect(found.solver).toEqual({ family: 'binomial', standardErrors: true });
  expect(found.agents).toHaveLength(2);
  expect(found.notes).toMatch(
    /not masked.*No method hides the columns in such a fit. `meshlsq check`/,
  );
});

test.each([
  [
    'two sites by rows',
    { 'a.csv': ROWS['north.csv'], 'b.csv': ROWS['north.csv'] },
    {},
    /Each can subtract/,
  ],
  ['a helper', COLUMNS, { key: 'id' }, /a site that hosts it/],
  ['one file', { 'a.csv': ROWS['north.csv'] }, {}, /One file makes one site, so nothing is hidden/],
])('it says what masks cannot do for %s', async (_, files, request, words) => {
  expect((await init(files, 'y ~ arm', request)).notes).toMatch(words);
});

describe('it writes privacy where the files pass, and otherwise a comment', () => {
  /** So many of the 240 people are women on placebo, and so many of those are ill. */
  const people = (women, ill = 4) =>
    Array.from({ length: 240 }, (_, k) => {
      const cell = k < women ? 0 : 1 + (Math.floor(k / 6) % 3);
      const isIll = k < women ? k < ill : k % 2;
      return [
        k,
        20 + ((k * 7) % 50),
        'FM'[cell & 1],
        ['placebo', 'rx'][cell >> 1],
        isIll ? 'yes' : 'no',
      ];
    });
  const csv = (header, rows) => [header, ...rows].join('\n');
  const byRows = (rows) =>
    Object.fromEntries(
      [0, 1, 2].map((site) => [
        `s${site}.csv`,
        csv(
          'id,age,sex,arm,ill',
          rows.filter(([k]) => k % 3 === site),
        ),
      ]),
    );
  const byColumns = (rows, from = 0) => ({
    'a.csv': csv(
      'id,age',
      rows.slice(from).map((row) => row.slice(0, 2)),
    ),
    'b.csv': csv(
      'id,sex,arm',
      rows.map(([id, , sex, arm]) => [id, sex, arm]),
    ),
  });
  const usual = { minRows: 10, minCount: 5 };
  const key = { key: 'id' };

  test.each([
    [byRows(people(5)), 'age ~ sex * arm', {}, usual],
    [byRows(people(8)), 'ill ~ sex * arm', {}, { ...usual, minEvents: 3 }],
    [byRows(people(15)), 'age ~ sex * arm', { solver: { method: 'direct' } }, usual],
    [byColumns(people(5)), 'age ~ sex * arm', key, usual],
  ])('%#: passes', async (files, formula, request, privacy) => {
    const found = await init(files, formula, request);
    expect([found.privacy, found.notes]).toEqual([privacy, expect.not.stringContaining('comment')]);
  });

  test.each([
    [
      byRows(people(1)),
      'age ~ 0 + sex:arm',
      {},
      'the cell "sex=F:arm=placebo" in fewer than 5 rows',
    ],
    [byRows(people(8, 1)), 'ill ~ sex * arm', {}, '"sex=F:arm=placebo" with fewer than 3 events'],
    [
      byRows(people(12)),
      'age ~ sex * arm',
      { solver: { method: 'direct' } },
      'at agent "s0", the term',
    ],
    [byColumns(people(5), 1), 'age ~ sex * arm', key, 'the cell "sex=F:arm=placebo"'],
    [byColumns(people(0), 60), 'age ~ sex * arm', key, 'for the 180 rows'],
  ])('%#: does not', async (files, formula, request, words) => {
    const { privacy, notes, file, topology } = await init(files, formula, request);
    expect([privacy, notes]).toEqual([undefined, expect.stringContaining(words)]);
    // The topology goes to every site, so the cell is not named there. With the # gone, check agrees.
    const text = readFileSync(file, 'utf8');
    expect(text).not.toContain('sex=F');
    writeFileSync(file, text.replace('# privacy:', 'privacy:'));
    const checking = checkData(makePlan(await loadTopology(file)), resolveSettings(topology));
    await expect(checking).rejects.toThrow(words.replace('at agent "s0", ', ''));
  });

  test.each([
    ['y ~ x', 'it has 4 private rows. Add rows, or lower the limit. Then remove the #.'],
    ['y ~ 0 + arm', 'the cell "arm=rare" in fewer than 5 rows of all sites. Merge levels'],
  ])('small sites are told the fault in %s, and its own cure', async (formula, words) => {
    const site = (k, arm) => `y,x,arm\n1${k},2${k},${arm}\n5,3,usual\n7,4,usual\n9,6,usual\n`;
    const files = {
      'a.csv': site(1, 'rare'),
      'b.csv': site(2, 'usual'),
      'c.csv': site(3, 'usual'),
    };
    expect((await init(files, formula, {})).notes).toContain(words);
  });
});

test.each([
  [
    COLUMNS,
    'y ~ ill:arm',
    { key: 'id' },
    /"ill:arm" needs more than one file: "ill" is in .*clinic/,
  ],
  [COLUMNS, 'y ~ suger', { key: 'id' }, /no file has the column "suger"/],
  [COLUMNS, 'y ~ age', { key: 'id' }, /lab.csv has no column of the formula/],
  [COLUMNS, 'y ~ sugar', { key: 'nr' }, /no column "nr"/],
  [COLUMNS, 'y ~ sugar', {}, /with --key/],
  [ROWS, 'y ~ x', { solver: { family: 'poisson', loss: 'huber' } }, /for the family gaussian/],
  [ROWS, '~ x', {}, /in --formula "~ x", there is no response/],
  [ROWS, 'y ~ factor(code)', {}, /--categorical/],
  [ROWS, 'y ~ log(arm)', {}, /line 2, column "arm": "high" is not a number/],
  [ROWS, 'y ~ x', { categorical: ['z'] }, /--categorical names "z"/],
  [{ 'a.csv': 'y,x\n1,2\n2,3kg\n' }, 'y ~ x', {}, /line 3, column "x": "3kg" is not a number/],
  [{ 'a.csv': 'y,x\n1,male\n2,Male\n' }, 'y ~ x', {}, /"Male" looks like "male"/],
  [{ 'a.csv': 'y,x\n1,a\n2,a\n' }, 'y ~ x', {}, /only the value "a"/],
])('it refuses case %#, and writes nothing', async (files, formula, request, message) => {
  const out = join(tempFolder(), 'trial');
  expect(await refusal(init(files, formula, { ...request, out }))).toMatch(message);
  expect(existsSync(out)).toBe(false);
});

test("users' text stays text, for us and for readers of YAML 1.1", () => {
  const tricky = fc.constantFrom('no', '~', '1e3', '<<', '*a', 'a: b', 'a #b', 'a:\xa0b', '\u2028');
  const texts = fc.array(fc.oneof(tricky, fc.string(), fc.string({ unit: 'binary' })));
  const check = (items) => {
    expect(parseYaml(yamlList(items), 't').value).toEqual(items);
    expect(parse(yamlList(items), { version: '1.1' })).toEqual(items);
  };
  fc.assert(fc.property(texts, check), { numRuns: 300 });
});
