import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadBlocks } from '../../../agent/data/load-blocks.js';
import { withProbabilities } from '../../../agent/result/inference.js';
import { diagnosticsOf } from '../../../agent/store/diagnostics.js';
import { checkPointsSpared } from '../../../agent/store/points-file.js';
import { readResult } from '../../../agent/store/read-result.js';
import { residualsCsv } from '../../../agent/store/tables.js';
import { parseTopology } from '../../../agent/topology/parse.js';
import { DEFAULT_SETTINGS } from '../../../agent/topology/settings.js';
import { writeWholeRun } from '../../../coordinator-free-bootstrap/results/collect.js';
import { mergeResults } from '../../../coordinator-free-bootstrap/results/merge.js';
import { renderReport } from '../../../coordinator-free-bootstrap/results/report/page.js';
import { readRowFindings } from '../../../coordinator-free-bootstrap/results/row-findings.js';
import { formatSummary } from '../../../coordinator-free-bootstrap/results/summary.js';
import { tempFolder } from '../../support/temp-folder.js';
import { madeUpResult } from './made-up.js';

function resultOf(id: string, counts, changes) {
  const whole = madeUpResult({ ids: ['a', 'b'], equations: 'nonlinear', passes: 4, ...changes });
  const own = whole.agents.find((agent) => agent.id === id);
  return { ...whole, unknowns: 3, degreesOfFreedom: 197, agents: [{ ...own, points: counts }] };
}

const PARTS = [
  resultOf(
    'a',
    { used: 2, shared: 1 },
    {
      solution: { 'x[P]': -4291073.12345, 'y[P]': 2 },
      standardErrors: { 'x[P]': 0.003, 'y[P]': 0.5 },
      points: {
        names: ['x', 'y'],
        fixed: { 'x[A]': 0, 'y[A]': 1 },
        ellipses: { P: [0.5, 0.003, 90] },
      },
    },
  ),
  resultOf(
    'b',
    { used: 2, shared: 0 },
    {
      solution: { 'y[-Q, 2]': 7 },
      standardErrors: { 'y[-Q, 2]': null },
      points: { names: ['x', 'y'], fixed: { 'x[-Q, 2]': 6 }, ellipses: {} },
    },
  ),
];
const WHOLE = mergeResults(PARTS);

const topologyIn = (folder, equation, file = 'points.csv', id = 'a') =>
  parseTopology(
    {
      agents: {
        [id]: {
          blocks: [
            { file, points: 'id' },
            { file: 'rows.csv', equation },
          ],
        },
      },
    },
    { folder },
  );

test("the agents' points merge into one table, which reads back as a table of points", async () => {
  const out = tempFolder({ 'rows.csv': 'd,to\n1,P\n' });
  await writeWholeRun(WHOLE, out);
  expect(readFileSync(join(out, 'points.csv'), 'utf8').split('\n')).toEqual([
    'id,x,y,fixed,xStandardError,yStandardError,semiMajor,semiMinor,angle',
    `"'-Q, 2",6,7,x,,,,,`,
    'A,0,1,x y,,,,,',
    'P,-4291073.12345,2,,0.003,0.5,0.5,0.003,90',
    '',
  ]);
  const [{ pointTable }] = await loadBlocks(topologyIn(out, 'd ~ x[to] + y[to]'), 'a');
  expect(pointTable).toMatchObject({
    ids: ['-Q, 2', 'A', 'P'],
    columns: [
      { values: Float64Array.of(6, 0, -4291073.12345), isFixed: Uint8Array.of(1, 1, 0) },
      { values: Float64Array.of(7, 1, 2), isFixed: Uint8Array.of(0, 1, 0) },
    ],
  });
});

test('ids are sorted by the numbers in them', async () => {
  const out = tempFolder();
  const points = { names: ['x'], fixed: { 'x[B10]': 1, 'x[B2]': 2 } };
  await writeWholeRun(madeUpResult({ solution: { 'x[A30]': 3 }, points }), out);
  expect(readFileSync(join(out, 'points.csv'), 'utf8')).toBe(
    'id,x,fixed\nA30,3,\nB2,2,x\nB10,1,x\n',
  );
});

test('an indexed name keeps its heading', async () => {
  const out = tempFolder();
  await writeWholeRun({ ...WHOLE, points: { names: ['x', 'angle'], fixed: {} } }, out);
  expect(readFileSync(join(out, 'points.csv'), 'utf8')).toMatch(/^id,x,angle,.*,angle_\n/);
});

test("a run with no points removes an earlier run's table, and never a user's own", async () => {
  const [earlier, own] = [tempFolder(), tempFolder({ 'points.csv': 'id,x\n' })];
  await writeWholeRun(WHOLE, earlier);
  for (const out of [earlier, own]) await writeWholeRun(madeUpResult(), out);
  expect([earlier, own].map((out) => existsSync(join(out, 'points.csv')))).toEqual([false, true]);
});

test('no table of points that a run reads is replaced by its results', () => {
  const folder = tempFolder();
  const check = (file, out, id?) => () =>
    checkPointsSpared(topologyIn(folder, 'd ~ x[to]', file), join(folder, out), id);
  expect(check('points.csv', '.')).toThrow(/would replace points\.csv. Choose another folder/);
  expect(check('a/points.csv', '.', 'a')).toThrow(/would replace a\/points\.csv/);
  expect(check('points.csv', '.', 'a')).not.toThrow();
  expect(check('points.csv', 'out')).not.toThrow();
});

test('points.csv may be the id of an agent only where there are no points', () => {
  const blocks = [{ file: 'a.csv', formula: 'y ~ x' }];
  expect(() => parseTopology({ agents: { 'points.csv': { blocks } } })).not.toThrow();
  expect(() => topologyIn('.', 'd ~ x[to]', 'p.csv', 'Points.csv')).toThrow(/name of a file/);
});

test.each([
  [{ equations: 'curved' }, 'equations'],
  [{ points: { names: ['x'], fixed: { 'x[A]': null } } }, 'points.fixed'],
  [{ points: { names: ['x'], fixed: {}, ellipses: { A: [1] } } }, 'points.ellipses'],
  [{ agents: [{ ...PARTS[0].agents[0], points: { used: 1 } }] }, 'agents.0.points.shared'],
])('a damaged result is refused %#', async (damage, path) => {
  const folder = tempFolder({
    'whole.json': JSON.stringify(PARTS[0]),
    'damaged.json': JSON.stringify({ ...PARTS[0], ...damage }),
  });
  expect(await readResult(join(folder, 'whole.json'))).toEqual(PARTS[0]);
  await expect(readResult(join(folder, 'damaged.json'))).rejects.toThrow(`${path} is missing`);
});

test('a coordinate is shown down to its standard error, and is not tested against 0', async () => {
  const summary = await formatSummary(WHOLE);
  expect(summary).toMatch(/std\. error +95% interval\n/);
  expect(summary).toMatch(/x\[P\] +-4291073\.123[45] +0\.003 +\[-4291073\.1294, -4291073\.1175\]/);
  expect(summary).toMatch(/shared with others\n +b +2 +0\n +a +2 +1\n/);
  const page = (await renderReport(WHOLE)).replace(/<[^>]*>/g, ' ').replace(/\s+/g, ' ');
  expect(page).toMatch(
    /Standard error 95% from to x\[P\] -4291073\.123[45] 0\.003000 -4291073\.129/,
  );
  expect(page).toContain('Points Shared b 2 0 a 2 1');

  const mixed = { solution: { 'x[P]': 1, scale: 1 }, standardErrors: { 'x[P]': 1, scale: 1 } };
  const { pValues } = await withProbabilities({ ...WHOLE, ...mixed });
  expect(Object.keys(pValues)).toEqual(['scale']);
});

test('with absolute sigmas the intervals are normal, and the summary says why', async () => {
  const settings = { ...DEFAULT_SETTINGS, sigmas: 'absolute' };
  const summary = await formatSummary(
    madeUpResult({ settings, standardErrors: { intercept: 1 }, degreesOfFreedom: 2 }),
  );
  expect(summary).toMatch(/from the stated sigmas.* z +p .*\[18\.04004, 21\.95996\]/s);
});

test("a list's residuals name their equation", async () => {
  const plain = {
    file: 'gps.csv',
    rows: Int32Array.of(3, 3),
    residuals: Float64Array.of(1, 2),
    leverages: Float64Array.of(0.5, 0.5),
    standardised: Float64Array.of(1, 9),
  };
  const listed = { ...plain, equations: ['dx', '-dy'] };
  const linesOf = (blocks) => String(Buffer.concat([...residualsCsv(blocks)])).split('\n');
  expect(linesOf([plain])[0]).toBe('file,row,key,residual,leverage,standardised');
  expect(linesOf([listed, plain]).slice(0, 4)).toEqual([
    'file,row,key,residual,leverage,standardised,equation',
    'gps.csv,3,,1,0.5,1,dx',
    "gps.csv,3,,2,0.5,9,'-dy",
    'gps.csv,3,,1,0.5,1,',
  ]);
  const result = { ...PARTS[0], settings: { ...DEFAULT_SETTINGS, residuals: true } };
  const folder = tempFolder({
    'diagnostics.json': JSON.stringify(diagnosticsOf(result, [listed])),
  });
  const findings = await readRowFindings(result, () => folder);
  expect(await formatSummary(result, findings)).toMatch(/row 3, -dy .*Check -dy in row 3/s);
  expect(await renderReport(result, { findings })).toContain('gps.csv, -dy</th>');
});
