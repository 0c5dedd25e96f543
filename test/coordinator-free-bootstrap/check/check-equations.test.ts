import { join } from 'node:path';
import { expect, test } from 'vitest';
import { chooseMethod } from '../../../agent/fit/choose-method.js';
import { loadTopology } from '../../../agent/topology/load.js';
import { makePlan } from '../../../agent/topology/plan.js';
import { resolveSettings } from '../../../agent/topology/resolve-settings.js';
import { checkData } from '../../../coordinator-free-bootstrap/check/check-data.js';
import { describePlan } from '../../../coordinator-free-bootstrap/check/describe-plan.js';
import { refusal } from '../../agent/data/support.js';
import { tempFolder } from '../../support/temp-folder.js';

const FILES = {
  't.yaml': `
links: [[a, b], [b, c]]
start: {scale: 1}
blockDefaults: {equation: 'd ~ scale * hypot(x[to] - x[from], y[to] - y[from])', covariance: [v]}
agents:
  a: {blocks: [{file: a.csv}, {file: p.csv, points: id}]}
  b: {blocks: [{file: b.csv}, {file: p.csv, points: id}]}
  c: {blocks: [{file: c.csv}, {file: q.csv, points: id}]}
`,
  'a.csv': 'from,to,d,v\nA,B,1,1\nA,C,1,1\n',
  'b.csv': 'from,to,d,v\nB,D,1,1\n',
  'c.csv': 'from,to,d,v\nE,F,1,1\n',
  'p.csv': 'id,x,y,fixed\nA,0,0,x y\nB,1,0,\nC,0,1,\n',
  'q.csv': 'id,x,y\nD,1,1\nE,2,2\nF,2,3\n',
};

async function check(changes = {}, { id = undefined, ...overrides } = {}) {
  const topology = await loadTopology(join(tempFolder({ ...FILES, ...changes }), 't.yaml'));
  const [plan, settings] = [makePlan(topology), resolveSettings(topology, overrides)];
  const facts = await checkData(plan, settings, id);
  return describePlan(plan, chooseMethod(plan, settings), settings, facts, id);
}

test('it describes the unknowns, and with all the files the points that are shared', async () => {
  const text = await check();
  expect(text).toContain('1 plain unknown and the unknowns x[ID], y[ID]');
  expect(text).toMatch(/Equations \(nonlinear.*Plain unknowns: scale.*find which ids they share/s);
  expect(text).toMatch(/a +3 +1\n +b +2 +1\n +c +2 +0\nWarning: no other site uses any point of c/);
  expect(text).not.toContain('count twice');
});

test('digests go up the tree, and names go to all only with the covariance', async () => {
  const [root, leaf] = [await check({}, { id: 'b' }), await check({}, { id: 'a' })];
  expect(root).toMatch(/from a: a digest of each id.*confirms any guess.*starts and fixed values/);
  expect(leaf).toMatch(/from b: which of its own ids are named elsewhere too/);
  expect(leaf).toMatch(/each pass, for new values.*how many unknowns each set of sites holds\n/s);
  expect(leaf).not.toContain('digest');
  expect(await check({}, { id: 'a', covariance: true })).toContain('the name of every unknown');
});

test.each([
  [{ 'b.csv': 'from,to,d,v\nB,G,1,1\n' }, /b\.csv, row 1: "x\[G\]" has no start/],
  [{ 'b.csv': 'from,to,d,v\nB,D,1,-1\n' }, /b\.csv, row 1: the covariance in v is not positive/],
  [{ 'q.csv': 'id,x,y\nD,1,0\nE,2,2\nF,2,3\n' }, /"B" and "D"|"D" and "B"/],
  [
    { 'q.csv': 'id,x,y,fixed\nA,0,5,y\n' },
    /"y\[A\]" is fixed at 5, but p\.csv, row 1 fixes it at 0/,
  ],
])('it refuses what a run would, case %#', async (changes, message) => {
  expect(await refusal(check(changes))).toMatch(message);
});

test("one site's files do not show that a start is missing", async () => {
  expect(await check({ 'b.csv': 'from,to,d,v\nB,G,1,1\n' }, { id: 'b' })).toContain('is valid');
});
