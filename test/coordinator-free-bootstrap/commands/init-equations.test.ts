import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadTopology } from '../../../agent/topology/load.js';
import { initTopology } from '../../../coordinator-free-bootstrap/problems/init/init.js';
import { refusal } from '../../agent/data/support.js';
import { runCli } from '../../support/cli.js';
import { tempFolder } from '../../support/temp-folder.js';

const LEVELLING = 'dh ~ z[to] - z[from]';
const RANGE = 'd ~ hypot(x[to] - x[from], y[to] - y[from])';
const DH = 'from,to,dh,sd\nA,B,1,0.1\n';
const Z = 'id,z,fixed\nA,10,z\n';

/** The files that `points` names are not among FILE…. */
async function init(contents, { points = [], ...request }) {
  const folder = tempFolder(contents);
  const pathOf = (name) => (name in contents ? join(folder, name) : name);
  const files = Object.keys(contents).filter((name) => !points.includes(name));
  const { path, notes } = await initTopology({
    files: files.map(pathOf),
    points: points.map(pathOf),
    equation: [LEVELLING],
    out: folder,
    ...request,
  });
  const topology = await loadTopology(path);
  const owned = topology.agents.map(({ id, blocks }) => [
    id,
    blocks.map(({ file, points }) => (points ? `${file}:${points}` : file)).join(' '),
  ]);
  return { ...topology, notes: notes.join('\n'), files: Object.fromEntries(owned) };
}

test.each([
  [
    'one table for all',
    { 'a.csv': DH, 'b.csv': DH, 'known.csv': 'Name,z\nA,1\n' },
    ['known.csv'],
    { a: 'known.csv:Name a.csv', b: 'known.csv:Name b.csv' },
  ],
  [
    'by folder, though a site has two files',
    { 'n/may.csv': DH, 'n/june.csv': DH, 's/may.csv': DH, 's/p.csv': Z, 'n/p.csv': Z },
    ['id'],
    { s: 's/p.csv:id s/may.csv', n: 'n/p.csv:id n/may.csv n/june.csv' },
  ],
  [
    'by name, though a site has no points',
    { 'a1-dh.csv': DH, 'a10-dh.csv': DH, 'a2-dh.csv': DH, 'z_a2.csv': Z, 'z_a1.csv': Z },
    ['id'],
    { a1: 'z_a1.csv:id a1-dh.csv', a10: 'a10-dh.csv', a2: 'z_a2.csv:id a2-dh.csv' },
  ],
  [
    'in order',
    { 'a.csv': DH, 'b.csv': DH, 'p.csv': 'z,nr\n1,A\n', 'q.csv': 'z,nr\n1,B\n' },
    ['q.csv', 'p.csv', 'nr'],
    { a: 'q.csv:nr a.csv', b: 'p.csv:nr b.csv' },
  ],
])('tables of points go to their sites: %s', async (_, contents, points, files) => {
  expect((await init(contents, { points })).files).toEqual(files);
});

test('each file takes the equations whose columns it has, with their own noise', async () => {
  const offsets = 'from,to,dx,dy,xx,xy,yy\n';
  const { agents, files, start } = await init(
    { 'a-gps.csv': offsets, 'b-gps.csv': offsets, 'b-compass.csv': 'from,to,angle\n' },
    {
      equation: ['dx ~ x[to] - x[from]', 'dy ~ y[to] - y[from]', 'angle ~ atan2(x[to], y[from])'],
      start: ['x=1, y = -2e-3'],
      covarianceColumns: 'xx,xy,yy',
      sigma: '0.02',
      period: '0,0,2*pi',
    },
  );
  expect(files).toEqual({ a: 'a-gps.csv', b: 'b-gps.csv b-compass.csv' });
  expect(Object.fromEntries(start)).toEqual({ x: 1, y: -0.002 });
  expect(agents[1].blocks).toMatchObject([
    { equation: { covariance: ['xx', 'xy', 'yy'], periods: [0, 0] } },
    { equation: { periods: [2 * Math.PI] }, sigma: { value: 0.02 } },
  ]);
});

test('--sigma is a column or a number, for formulas too, and --exact makes constraints', async () => {
  const blockOf = async (request) => (await init({ 'a.csv': DH }, request)).agents[0].blocks[0];
  expect((await blockOf({ sigma: 'sd' })).sigma).toEqual({ column: 'sd' });
  expect((await blockOf({ exact: true })).equation.exact).toBe(true);
  const formula = { formula: 'dh ~ sd', equation: undefined, points: [], sigma: '2' };
  expect((await blockOf(formula)).sigma).toEqual({ value: 2 });
});

test('plain unknowns are masked, and the topology runs', async () => {
  const rows = (xs) => `x,y\n${xs.map((x) => `${x},${3 * Math.exp(-x / 2)}\n`).join('')}`;
  const cwd = tempFolder({ 'a.csv': rows([0, 1, 2]), 'b.csv': rows([3, 4, 5]) });
  const words = 'init a.csv b.csv --equation y~a*exp(b*x) --start a=2 b=-1 --out .';
  await runCli(words.split(' '), { cwd });
  const { stdout } = await runCli(['run', 'topology.yaml', '--json'], { cwd });
  expect(JSON.parse(stdout)).toMatchObject({
    method: 'masked',
    solution: { a: expect.closeTo(3, 8), b: expect.closeTo(-0.5, 8) },
  });
  const { solver, notes } = await init({ 'a.csv': DH, 'b.csv': DH }, {});
  expect([solver.method, notes]).toEqual([undefined, expect.stringContaining('not masked')]);
});

test('the topology is not named after a column', async () => {
  expect((await init({ 'a.csv': DH }, {})).name).toBe('fit');
});

const ONE = { 'a.csv': DH };

test.each([
  [ONE, { equation: undefined }, /either --formula.*or --equation/],
  [ONE, { formula: 'dh ~ sd' }, /either --formula.*or --equation/],
  [ONE, { key: 'to' }, /--key is for --formula/],
  [ONE, { equation: ['dh ~ a * sd'] }, /no unknown. Give each plain one a value in --start/],
  [ONE, { equation: ['dh ~ a * sd + b'], start: ['a=1'] }, /no column "b".*--start/],
  [ONE, { equation: ['dh ~ z[to] - z[A]'] }, /no column "A".*An index is a column of ids/],
  [
    { 'slope.csv': 'from,to,s,sd\n', 'vec.csv': 'from,to,dx,dh\n' },
    { equation: ['s ~ x[to] + x[from]', 'dx ~ x[to] - x[from]', 'dz ~ z[to] - z[from]'] },
    /vec\.csv has no column "dz"/,
  ],
  [ONE, { start: ['z'] }, /--start has "z". Write a name and a number/],
  [ONE, { start: ['z=1', 'z=2'] }, /"z" twice/],
  [ONE, { start: ['w=1'] }, /"w", which no equation uses/],
  [ONE, { sigma: 'sigma' }, /no column "sigma" in .*a\.csv/],
  [ONE, { sigma: '1,2' }, /--sigma has 2 items, for 1 equation/],
  [ONE, { covarianceColumns: 'zz' }, /no file has all the columns "zz"/],
  [ONE, { points: ['id'] }, /none of the files is a table of points/],
  [ONE, { points: ['nowhere.csv'] }, /nowhere\.csv/],
  [{ ...ONE, 'p.csv': Z }, {}, /p\.csv has no column "dh". If it is a table of points/],
  [{ ...ONE, 'p.csv': 'id,h\nA,1\n' }, { points: ['p.csv'] }, /p\.csv has no column for z/],
  [{ ...ONE, 'p.csv': 'z,nr\n1,A\n' }, { points: ['p.csv'] }, /Add that column's name/],
  [{ 'a.csv': 'from,to,d\n' }, { equation: [RANGE] }, /each x\[ID\] needs a start/],
  [
    { ...ONE, 'b.csv': 'from,to,dh,sdd\n' },
    { equation: [LEVELLING, 'sd ~ z[to]'] },
    /b\.csv has no column "sd"/,
  ],
  [
    { ...ONE, 'b.csv': DH, 'c.csv': DH, 'p.csv': Z, 'q.csv': Z },
    { points: ['id'] },
    /not clear to which of the 3 sites/,
  ],
])('it refuses case %#, and writes nothing', async (contents, request, message) => {
  const out = join(tempFolder(), 'trial');
  expect(await refusal(init(contents, { ...request, out }))).toMatch(message);
  expect(existsSync(out)).toBe(false);
});
