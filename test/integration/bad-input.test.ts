import { expect, test } from 'vitest';
import { runCli } from '../support/cli.js';
import { withSlashes } from '../support/platform.js';
import { folderOf, mixedProblem } from './mixed-problem.js';

const problem = mixedProblem();
const topology = problem.files['topology.json'];

async function expectRefusal(words: string, changes: object, cause: RegExp) {
  const cwd = folderOf(problem, { ...changes });
  const { code, stdout, stderr } = await runCli(words.split(' '), { cwd });
  expect(withSlashes(stderr)).toMatch(cause);
  expect(stderr).not.toMatch(/^\s+at /m);
  expect([code, stdout]).toEqual([2, '']);
}

test.each([
  ['a missing file', { 'lab/data.csv': undefined }, /agent lab: .*lab\/data\.csv/],
  ['a wrong shape', { 'lab/data.csv': 'dose,glucose,y\n1,2,3\n' }, /lab\/data\.csv.*\b12\b/],
  ['a missing column', { 'ward/data.csv': 'y,dose\n1,2\n' }, /ward\/data\.csv.*age/],
  ['an infinity', { 'ward/data.csv': 'y,dose,age\n1,2,3\n4,1e999,6\n' }, /data\.csv.*3.*dose/],
  [
    'an unknown key',
    { 'topology.json': topology.replace('"links"', '"link"') },
    /topology\.json:7: link is an unknown key\. Did you mean "links"/,
  ],
])('run refuses %s', (_, changes, cause) => expectRefusal('run topology.json', changes, cause));

test.each([
  ['run absent.yaml', /absent\.yaml.*no such file/],
  ['run topology.json --out topology.json', /cannot write topology\.json/],
  ['run topology.json --warm-start absent', /absent/],
  ['run topology.json --rho -1', /--rho must be a number above 0/],
  ['run topology.json --peer-timeout soon', /--peer-timeout must be a number of seconds/],
  ['run topology.json --standard-errors agee', /Did you mean "age"/],
  ['run topology.json --metod admm', /metod.*meshlsq run --help/],
  ['agent topology.json --id nobody', /unknown agent "nobody"\. The agents are clinic, hub/],
  ['agent topology.json --id lab', /address/],
  ['agent topology.json', /\bid\b/],
  ['run --standard-errors topology.json', /takes all the words.*`meshlsq run <topology>`/],
  ['run topology.json --standard-error', /Unknown argument: standard-error\. See/],
  ['rnu topology.json', /Did you mean run/],
])('%s is refused', (words, cause) => expectRefusal(words, {}, cause));
