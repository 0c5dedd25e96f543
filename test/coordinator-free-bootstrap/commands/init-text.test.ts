// Columns of text, through init and on to the rows that the agents would read.
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { loadBlocks } from '../../../agent/data/load-blocks.js';
import { loadTopology } from '../../../agent/topology/load.js';
import { makePlan } from '../../../agent/topology/plan.js';
import { resolveSettings } from '../../../agent/topology/resolve-settings.js';
import { checkData } from '../../../coordinator-free-bootstrap/check/check-data.js';
import { initTopology } from '../../../coordinator-free-bootstrap/problems/init/init.js';
import { splitProblem } from '../../../coordinator-free-bootstrap/problems/split/split.js';
import { equations, refusal } from '../../agent/data/support.js';
import { runCli } from '../../support/cli.js';
import { tempFolder } from '../../support/temp-folder.js';

async function init(files, request) {
  const out = tempFolder(files);
  const paths = Object.keys(files).map((name) => join(out, name));
  const { path, notes } = await initTopology({ files: paths, out, ...request });
  const topology = await loadTopology(path);
  const read = await Promise.all(topology.agents.map(({ id }) => loadBlocks(topology, id)));
  return { levels: topology.levels, blocks: read.flat(), notes: notes.join('\n') };
}

/** A file for each list of x's cells, which are parted by |. */
const filesOf = (...sites) =>
  Object.fromEntries(
    sites.map((cells, site) => [
      `${'ab'[site]}.tsv`,
      `x\ty\n${cells
        .split('|')
        .map((cell, row) => `${cell}\t${row + 2.5}\n`)
        .join('')}`,
    ]),
  );
const initX = (sites, request = {}) => init(filesOf(...sites), { formula: 'y ~ x', ...request });
const dozens = (format) => Array.from({ length: 13 }, (_, k) => format(k + 10)).join('|');

describe('units', () => {
  test.each([
    [['12%|30%', '0.2|0.4'], [0.12, 0.3, 0.2, 0.4], /b.tsv, column "x": .*taken for fractions/],
    [['$5|$6', '7 USD'], [5, 6, 7], /"x" is read as numbers, in the currency \$/],
    [['€5|€6', '7|8'], [5, 6, 7, 8], /b.tsv, column "x": .*taken for amounts/],
    [['1970-01-05|NA', '1970-02-01'], [4, 31], /days since 1970-01-01/],
    [['13.01.1970|01.02.1970', '14.1.1970'], [12, 31, 13], /have the day first/],
    [['1/13/1970|1/2/1970', '1970-02-01'], [12, 1, 31], /have the month first/],
  ])('%j agree', async (sites, values, note) => {
    const { blocks, notes } = await initX(sites);
    expect(blocks.flatMap(equations).map(([, x]) => x)).toEqual(values);
    expect(notes).toMatch(note);
  });

  test.each([
    [
      ['12%|30%', '20|40'],
      /b.tsv, line 2, column "x": "20" is a plain number, but "12%" in .*a.tsv/,
    ],
    [['0.2%|0.5%', '0.3|0.4'], /is a plain number/],
    [['$5|$6', '7 €'], /b.tsv, line 2.*one currency/],
    [['2024-01-05', '45300'], /b.tsv, line 2.*all as dates/],
    [['01/02/2024|03/02/2024'], /a.tsv, line 2.*could be read two ways/],
    [[dozens((k) => `${k} kg`)], /"10 kg" is not a number.*--categorical/],
    [[dozens((k) => `20${k}-01`)], /"2010-01" is not a number.*--categorical/],
    [[dozens((k) => `${['Jan', 'May'][k % 2]} 20${k}`)], /"Jan 2010" is not a number/],
    [['13/01/2024|14/01/2024', '01/02/2024'], /a.tsv, line 2.*dateOrder/],
    [['13/01/2024', '01/14/2024'], /a.tsv, line 2.*dateOrder/],
    [[dozens((k) => `08:${k}`)], /"08:10" is not a number/],
    [[`${dozens((k) => `${k}%`)}|about 5%`], /line 15, column "x": "about 5%"/],
    [[`${dozens((k) => `2024-01-${k}`)}|unknown`], /"unknown" is not a number.*--missing-values/],
    [['0.5|<0.01'], /"<0.01" is not a number/],
  ])('%j are refused, unless they are a category', async (sites, message) => {
    expect(await refusal(initX(sites))).toMatch(message);
    expect((await initX(sites, { categorical: ['x'] })).levels.has('x')).toBe(true);
  });

  test('equations are compared too', async () => {
    const request = { equation: ['y ~ b * x'], start: ['b=1'] };
    expect(await refusal(init(filesOf('$5', '£6'), request))).toMatch(/one currency/);
  });

  test('so are the files of a topology that was written by hand, by check and by run', async () => {
    const cwd = tempFolder({
      ...filesOf('12%|30%', '20|40'),
      't.yaml': `{blockDefaults: {formula: y ~ x}, links: [[a, b]], agents: {a: {blocks: [{file: a.tsv}]}, b: {blocks: [{file: b.tsv}]}}}`,
    });
    const topology = await loadTopology(join(cwd, 't.yaml'));
    const message = /b.tsv, line 2, column "x": "20" is a plain number/;
    expect(await refusal(checkData(makePlan(topology), resolveSettings(topology)))).toMatch(
      message,
    );
    expect(await runCli(['run', 't.yaml'], { cwd })).toMatchObject({
      code: 2,
      stdout: '',
      stderr: expect.stringMatching(message),
    });
  });

  test('split fits percentages and amounts, and dates on request', async () => {
    const text = 'y,share,day,ion\n$1,5%,1970-01-02,K\n$3,7%,1970-01-05,Na\n';
    const file = join(tempFolder({ 't.csv': text }), 't.csv');
    const split = async (flags) => {
      const { problem, notes } = await splitProblem({ file, target: 'y', rows: 1, ...flags });
      return [equations(problem.agents[0].blocks[0]), notes.join('\n')];
    };
    expect(await split({ indicators: ['ion'], missing: 'drop' })).toEqual([
      [
        [0.05, 0, 1],
        [0.07, 1, 3],
      ],
      expect.stringMatching(/holds dates: "day".*--use/),
    ]);
    expect((await split({ use: ['day'] }))[0]).toEqual([
      [1, 1],
      [4, 3],
    ]);
  });
});

describe('levels', () => {
  test.each([
    [['Ca|Na|NA|K'], {}, 'Ca K Na', /"Na" is taken for a level/],
    [['Ca|Na|NA|K'], { missingValues: ['NA'] }, 'Ca K Na', /"Na" is taken for a level/],
    [['Ca|Na|K'], { missingValues: ['Na'] }, 'Ca K', /category/],
    [['DE|FR', 'NA'], {}, 'DE FR NA', /b.tsv, line 2, column "x": "NA" is taken for a level/],
    [['EMEA|APAC|NA'], {}, 'APAC EMEA NA', /--missing-values NA/],
    [['NY|TX|NA'], {}, 'NY TX', /"NA" is taken for a missing value.*--keep-labels NA/],
    [['NY|TX|NA'], { keepLabels: ['NA'] }, 'NA NY TX', /category/],
    [['present|null'], {}, 'null present', /"null" is taken for a level/],
    [['f|m|null'], {}, 'f m', /--keep-labels null/],
    [['None|5%|10%'], {}, '10% 5% None', /category/],
    [['5 mg|10 mg'], {}, '10 mg 5 mg', /each value of the column is a level/],
    [['a b|c', 'a\xa0b|\u200bc'], {}, 'a b c', /category/],
    [['3.1|3.10|3.2'], { categorical: ['x'] }, '3.1 3.10 3.2', /taken for two levels/],
    [['01|02', '1|2'], { categorical: ['x'] }, '1 2', /taken for one level/],
    [['1e3|20|100'], { categorical: ['x'] }, '20 100 1000', /against "20"/],
    [['a|b'], { formula: 'y ~ 0 + x' }, 'a b', /unknowns for every level: "a", "b"\.$/m],
  ])('%j with %j has %s', async (sites, request, levels, note) => {
    const found = await initX(sites, request);
    expect(found.levels.get('x').join(' ')).toBe(levels);
    expect(found.notes).toMatch(note);
  });

  test('NA is missing where the numbers beside it have that mark', async () => {
    const { levels } = await init(
      { 'a.csv': 'x,y\nDE,1\nFR,2\nNA,3\nFR,NA\n' },
      { formula: 'y ~ x' },
    );
    expect(levels.get('x')).toEqual(['DE', 'FR']);
  });

  test('dashes that look alike are refused', async () => {
    expect(await refusal(initX(['A-|B', 'A–']))).toMatch(/"A–" looks like "A-"/);
  });

  test('one with no complete row is left out, be it the baseline', async () => {
    const files = { 'a.csv': 'x,y,w\na,,1\nb,1,1\nc,2,1\nd,3,\n' };
    const { levels, blocks, notes } = await init(files, { formula: 'y ~ x', weight: 'w' });
    expect(levels.get('x')).toEqual(['b', 'c']);
    expect(equations(blocks[0])).toEqual([
      [1, 0, 1],
      [1, 1, 2],
    ]);
    expect(notes).toMatch(/No complete row has "a", "d" in "x"/);
  });

  test('one whose ids another file lacks is not the baseline', async () => {
    const files = { 'a.csv': 'id,y\n1,\n2,5\n3,6\n', 'b.csv': 'id,x\n1,a\n2,b\n3,c\n' };
    const request = { formula: 'y ~ x', key: 'id' };
    expect((await init(files, request)).levels.get('x')).toEqual(['b', 'c', 'a']);
    expect((await init(files, { ...request, missingValues: ['a'] })).levels.get('x')).toEqual([
      'b',
      'c',
    ]);
  });
});

describe('ids', () => {
  const column = (name, ids) =>
    `id,${name}\n${ids
      .split(' ')
      .map((id, k) => `${id},${k * k}\n`)
      .join('')}`;

  test.each([
    ['007 010 123', '7 10 123', '10 123 7', /"007" \(.*a.csv, line 2\) and "7" .* the same/],
    ['007 010', '007 010', '007 010', /^(?!.*The ids)/s],
    ['007 7 010', '7 10', '007 010 7', /"010" .* and "10" .* do not match/],
    ['P007 P8', 'p7 P8', 'P007 P8', /"P007" .* and "p7" .* do not match/],
  ])('%s beside %s are linked as %s', async (a, b, keys, note) => {
    const files = { 'a.csv': column('y', a), 'b.csv': column('x', b) };
    const { blocks, notes } = await init(files, { formula: 'y ~ x', key: 'id' });
    expect(blocks[0].keys.join(' ')).toBe(keys);
    expect(notes).toMatch(note);
  });

  test("so are an equation's points", async () => {
    const files = { 'a.csv': 'from,to,dh\n01,02,1\n', 'b.csv': 'from,to,dh\n2,3,1\n' };
    const { blocks } = await init(files, { equation: ['dh ~ z[to] - z[from]'] });
    expect(blocks.map(({ equationRows }) => equationRows.ids.toSorted())).toEqual([
      ['1', '2'],
      ['2', '3'],
    ]);
  });
});
