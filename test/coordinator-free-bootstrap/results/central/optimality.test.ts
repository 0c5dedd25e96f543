import { appendFileSync, cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { loadTopology } from '../../../../agent/topology/load.js';
import { passes, verify } from '../../../../coordinator-free-bootstrap/results/central/verify.js';
import { runCli } from '../../../support/cli.js';
import { tempFolder } from '../../../support/temp-folder.js';

// A braced square with a centre, far from the origin, and one bar of known length.
const NORTH = 5_000_000;
const PLACES = { A: [0, 0], B: [100, 0], C: [100, 100], D: [0, 100], E: [40, 55] };
const starts = (fixed: string) =>
  `id,x,y,fixed\n${Object.entries(PLACES)
    .map(([id, [x, y]]) => `${id},${x},${NORTH + y},${fixed.includes(id) ? 'x y' : ''}\n`)
    .join('')}`;
const filesOf = (fixed: string) => ({
  'topology.yaml': `
links: [[a, b]]
solver: {standardErrors: true}
blockDefaults: {equation: 'd ~ hypot(x[to] - x[from], y[to] - y[from])', sigma: {column: sd}}
agents:
  a: {blocks: [{file: a.csv}, {file: starts.csv, points: id}]}
  b: {blocks: [{file: b.csv}]}
`,
  'starts.csv': starts(fixed),
  'a.csv':
    'from,to,d,sd\nA,B,100.01,.01\nA,D,99.99,.01\nA,C,141.43,.01\nB,D,141.40,.02\nC,D,100.02,0\n',
  'b.csv':
    'from,to,d,sd\nB,C,100.01,.01\nA,E,68.02,.01\nB,E,81.38,.01\nC,E,75.01,.01\nD,E,60.31,.01\nE,A,68.00,.01\n',
});

const CURVE = {
  'topology.yaml':
    'start: {b: 1}\nagents: {a: {blocks: [{file: a.csv, equation: y ~ exp(b * x)}]}}\n',
  'a.csv': 'x,y\n0,1.03\n1,1.31\n2,1.87\n3,2.41\n4,4.9\n5,4.52\n6,6.01\n',
};

const RUNS = {
  coarse: [CURVE, ['--loss', 'huber', '--method', 'masked']],
  fixed: [filesOf('AB'), []],
  free: [filesOf(''), ['--datum', 'all', '--sigmas', 'absolute']],
  huber: [filesOf('AB'), ['--loss', 'huber']],
  ridge: [filesOf('AB'), ['--ridge', '1e-6']],
} as const;
const folders = Object.fromEntries(
  Object.entries(RUNS).map(([name, [files]]) => [name, tempFolder(files)]),
);

beforeAll(async () => {
  for (const [name, [, flags]] of Object.entries(RUNS)) {
    expect((await runCli(['run', 'topology.yaml', ...flags], { cwd: folders[name] })).code).toBe(0);
  }
});

/** The comparisons that fail, after `spoil` has changed a copy of the run's folder. */
async function failures(name: string, spoil = (_folder: string) => {}) {
  const folder = tempFolder();
  cpSync(folders[name], folder, { recursive: true });
  spoil(folder);
  const topology = await loadTopology(join(folder, 'topology.yaml'));
  const { comparisons } = await verify(topology, join(folder, 'out'));
  return comparisons.filter((one) => !passes(one)).map(({ quantity }) => quantity);
}

const inResults =
  (change, ids = ['a', 'b']) =>
  (folder: string) => {
    for (const id of ids) {
      const file = join(folder, 'out', id, 'result.json');
      const result = JSON.parse(readFileSync(file, 'utf8'));
      change(result);
      writeFileSync(file, JSON.stringify(result));
    }
  };
const moving = (names: RegExp, metres: number, ids?) =>
  inResults(({ solution }) => {
    for (const name of Object.keys(solution)) if (names.test(name)) solution[name] += metres;
  }, ids);
const inFile = (name: string, from: string, to: string) => (folder: string) =>
  writeFileSync(join(folder, name), readFileSync(join(folder, name), 'utf8').replace(from, to));

test.each(Object.keys(RUNS))('a right result passes: %s', async (name) => {
  expect(await failures(name)).toEqual([]);
});

test.each(['fixed', 'free', 'huber', 'ridge'])(
  'a point that is 0.1 mm out is found: %s',
  async (name) => {
    expect(await failures(name, moving(/y\[E\]/, 1e-4))).toContain('step');
  },
);

test.each([
  ['one wrong copy', 'fixed', moving(/x\[C\]/, 1e-4, ['b']), 'copies'],
  [
    'a copy left out',
    'fixed',
    inResults(({ solution }) => delete solution['x[C]'], ['b']),
    'copies',
  ],
  ['a broken constraint', 'fixed', moving(/x\[C\]/, 1e-3), 'constraints'],
  ['a shifted datum', 'free', moving(/x/, 1e-4), 'datum'],
  ['a wrong norm', 'fixed', inResults((result) => (result.residualNorm *= 1.001)), 'residual norm'],
  [
    'a wrong scale',
    'huber',
    inResults((result) => (result.residualStandardDeviation *= 1.01)),
    'scale',
  ],
  [
    'a wrong error',
    'free',
    inResults((result) => (result.standardErrors['x[C]'] *= 1.01)),
    'standard errors',
  ],
  [
    'errors that are not absolute',
    'free',
    inResults(({ settings }) => (settings.sigmas = 'relative')),
    'standard errors',
  ],
  [
    'a turned ellipse',
    'fixed',
    inResults(({ points }) => (points.ellipses.C[2] += 5)),
    'standard errors',
  ],
  ['a changed reading', 'fixed', inFile('b.csv', '75.01', '75.011'), 'step'],
  ['a changed fixed value', 'fixed', inFile('starts.csv', 'B,100,', 'B,100.001,'), 'copies'],
  [
    'a new point',
    'fixed',
    (folder) => appendFileSync(join(folder, 'b.csv'), 'E,F,5,.01\n'),
    'copies',
  ],
  [
    'a row that is undefined',
    'fixed',
    (folder) => appendFileSync(join(folder, 'b.csv'), 'E,E,5,.01\n'),
    'step',
  ],
])('it finds %s', async (_, name, spoil, quantity) => {
  expect(await failures(name, spoil)).toContain(quantity);
});
