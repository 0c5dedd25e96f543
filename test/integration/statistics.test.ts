// What a fit leaves on disk and says, with real processes, and what verify makes of it.
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { csvOf, patients, sitesFor, topologyOf } from '../agent/models/support.js';
import { runCli } from '../support/cli.js';

const tableIn = (...path) => parse(readFileSync(join(...path)), { columns: true });

function editResults(cwd, change) {
  for (const id of readdirSync(join(cwd, 'out'))) {
    const file = join(cwd, 'out', id, 'result.json');
    if (!existsSync(file)) continue;
    const result = JSON.parse(readFileSync(file, 'utf8'));
    change(result);
    writeFileSync(file, JSON.stringify(result));
  }
}

/** Heights, from the differences between all pairs of 8 points, and one more to a spur. */
function survey() {
  const points = [...'abcdefgh', '=spur,"x"'];
  const pairs = points
    .slice(0, 8)
    .flatMap((_, to) => [...Array(to).keys()].map((from) => [from, to]));
  const rows = [...pairs, [7, 8]].map(([from, to], k) => ({
    ...Object.fromEntries(
      points.slice(0, 8).map((name, at) => [name, (at === to) - (at === from)]),
    ),
    '"=spur,""x"""': Number(to === 8),
    rise: to - from + 0.002 * Math.sin(k * k) + (k === 20 ? 0.3 : 0),
    sd: 0.002,
    line: `=line ${k}`,
  }));
  const block = (file) => ({
    file,
    columns: points,
    rhs: { column: 'rise' },
    sigma: { column: 'sd' },
    key: 'line',
  });
  return topologyOf(
    { 'east.csv': csvOf(rows.slice(0, 14)), 'west.csv': csvOf(rows.slice(14)) },
    {
      links: [['east', 'west']],
      solver: { datum: ['a', 'b'], standardErrors: true },
      agents: { east: { blocks: [block('east.csv')] }, west: { blocks: [block('west.csv')] } },
    },
  );
}

test('a bad reading is named by file and row, and nothing of this run outlives the next', async () => {
  const { folder: cwd } = await survey();
  const { code, stdout } = await runCli(['run', 'topology.yaml', '--residuals', '--covariance'], {
    cwd,
  });
  expect(code).toBe(0);
  expect(stdout).toMatch(/worst rows.*\n +west\.csv, row 7 \(=line 20\) +west +0\.22/);
  expect(stdout).toMatch(/χ² test fails.*\nCheck row 7 of west\.csv at west/);
  expect(stdout).toContain(
    '1 row cannot be checked, because nothing else measures it: row 15 of west.csv',
  );

  const residuals = tableIn(cwd, 'out/west/residuals.csv');
  expect(residuals[6]).toMatchObject({ file: 'west.csv', row: '7', key: "'=line 20" });
  expect(residuals[14]).toMatchObject({ leverage: '1', standardised: '' });
  expect(readFileSync(join(cwd, 'out/west/result.json'), 'utf8')).not.toMatch(/line 20|leverage/);

  const covariance = tableIn(cwd, 'out/covariance.csv');
  expect(covariance.map(({ name }) => name)).toEqual(Object.keys(covariance[0]).slice(1));
  for (const { name, standardError } of tableIn(cwd, 'out/solution.csv')) {
    const variance = covariance.find((row) => row.name === name)[name];
    expect(Math.sqrt(variance) / standardError).toBeCloseTo(1, 9);
  }

  expect((await runCli(['verify', 'topology.yaml'], { cwd })).stdout).toMatch(
    /datum.*ok\n.*standard errors.*ok/,
  );
  editResults(cwd, ({ solution }) => {
    for (const name of Object.keys(solution)) solution[name] += 1;
  });
  expect((await runCli(['verify', 'topology.yaml'], { cwd })).stdout).toMatch(
    /solution.*ok.*datum.*DIFFERS/s,
  );

  await runCli(['run', 'topology.yaml'], { cwd });
  expect(
    readdirSync(join(cwd, 'out'), { recursive: true }).filter((name) =>
      /csv$|diagnostics/.test(name),
    ),
  ).toEqual(['solution.csv']);
});

test('an agent writes its own solution.csv, and names its own worst rows', async () => {
  const blocks = [{ file: 'all.csv', formula: 'y ~ a + b' }];
  const { folder: cwd } = await topologyOf(
    { 'all.csv': csvOf(patients()) },
    { agents: { one: { blocks } } },
  );
  const { stdout } = await runCli(
    ['agent', 'topology.yaml', '--id', 'one', '--residuals', '--standard-errors'],
    { cwd },
  );
  expect(stdout).toMatch(/R² .*\n +F .*on 2 and 57 degrees of freedom, p .*all\.csv, row \d+0 /s);
  const [first] = tableIn(cwd, 'out/one/solution.csv');
  expect(Object.keys(first).join()).toBe(
    'name,value,standardError,lower95,upper95,statistic,pValue',
  );
});

test.each([
  ['ill', ['--family', 'binomial']],
  ['visits', ['--family', 'poisson', '--ridge', '3']],
  ['y', ['--loss', 'huber']],
  ['y', ['--loss', 'huber', '--method', 'masked']],
])('verify checks a fit of %s with %j', async (response, flags) => {
  const split = flags.includes('masked') ? 'rows' : 'mixed';
  const { folder: cwd } = await sitesFor(patients(), split, { response, weight: 'w' });
  await runCli(['run', 'topology.yaml', ...flags, '--standard-errors'], { cwd });
  expect((await runCli(['verify', 'topology.yaml'], { cwd })).code).toBe(0);
  editResults(cwd, ({ solution }) => {
    solution.a *= 1.0001;
  });
  expect((await runCli(['verify', 'topology.yaml'], { cwd })).stdout).toMatch(/solution.*DIFFERS/);
});

test('separation ends as not converged, and verify vouches for nothing', async () => {
  const rows = patients().map((row) => ({ ...row, ill: Number(row.a > 0) }));
  const { folder: cwd } = await sitesFor(rows, 'rows', { response: 'ill' });
  const run = await runCli(['run', 'topology.yaml', '--family', 'binomial'], { cwd });
  expect([run.code, run.stdout]).toEqual([
    3,
    expect.stringMatching(/stalled after \d+ passes.*separation/s),
  ]);
  const verify = await runCli(['verify', 'topology.yaml'], { cwd });
  expect([verify.code, verify.stderr]).toEqual([
    2,
    expect.stringContaining('no answer to compare'),
  ]);
});
