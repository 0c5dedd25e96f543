// Studies with real processes, from the plan to the files.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { runTopology } from '../../dist/index.js';
import { cohort, definitionOf, filesOf, SITES } from '../agent/fit/study/support.js';
import { runCli } from '../support/cli.js';
import { commandsIn } from '../support/commands.js';
import { freePorts } from '../support/free-ports.js';
import { blocksOf, followBlocks } from '../support/manual.js';
import { posixTest } from '../support/platform.js';
import { tempFolder } from '../support/temp-folder.js';

const logistic = { formula: 'ill ~ arm + x', family: 'binomial' };
const cox = { formula: 'Surv(days, status == 2) ~ x + strata(site())', errors: 'HC0' };

function folderWith(plan: object) {
  const commands = commandsIn({
    ...filesOf(cohort()),
    'plan.json': JSON.stringify(definitionOf(plan)),
  });
  const tableOf = (path: string) =>
    parse(readFileSync(join(commands.cwd, path)), { columns: true });
  return { ...commands, tableOf };
}

posixTest("the guide's commands give what it shows, and the pooled answer", async () => {
  const cwd = tempFolder();
  await followBlocks(blocksOf('docs/studies.md', 'From one file to the paper'), cwd);
  const { code, stderr } = await runCli(['verify', 'trial/topology.yaml', '--out', 'results'], {
    cwd,
  });
  expect(code, stderr).toBe(0);
});

test.each([
  [0, { cox }],
  [2, { lacking: { formula: 'y ~ height' }, cox }],
  [
    3,
    {
      lacking: { formula: 'y ~ height' },
      separated: { formula: 'rare ~ ward', family: 'binomial' },
      cox,
    },
  ],
])('the exit code is the highest, %i, and the sound model is written', async (code, models) => {
  const { run, tableOf } = folderWith({ models });
  await run('run plan.json --out out', code);
  const [row] = tableOf('out/solution.csv').filter(({ model }) => model === 'cox');
  expect(row).toMatchObject({
    name: 'x',
    ratioOf: 'hazard',
    status: 'converged',
    event: 'status==2',
    rows: '195',
  });
  expect(Number(row.ratioLower95)).toBeCloseTo(
    Math.exp(row.value - 1.959964 * row.standardError),
    6,
  );
});

test("a model's name stays text, and makes no path", async () => {
  const names = ['=1+1', '../<b>"x",\'', '__proto__'];
  const { run, tableOf, linesOf } = folderWith({
    models: Object.fromEntries(names.map((name) => [name, cox])),
  });
  await run('run plan.json --out out');
  await run('report out');
  for (const file of ['solution', 'covariance'])
    expect(tableOf(`out/${file}.csv`).map(({ model }) => model)).toEqual(names.with(0, "'=1+1"));
  expect(linesOf('out/report.html').join()).not.toContain('../<b>');
});

test('verify does not pass a study of which it can compare nothing', async () => {
  const { run } = folderWith({
    models: { separated: { formula: 'rare ~ ward', family: 'binomial' } },
  });
  await run('run plan.json --out out', 3);
  expect(await run('verify plan.json --out out', 2)).toContain('nothing to compare');
});

test('a lead names the sites, their own too, and the levels that their file lacks', async () => {
  const { run, linesOf } = folderWith({});
  const init = 'init a.csv --formula y~arm+site() --out plan';
  expect(await run(`${init} --levels arm=none,low`, 2)).toMatch(
    /a.csv, line 4.*"high" is not in --levels/,
  );
  expect(await run(`${init} --sites west a`, 2)).toContain('"a", which is a site already');
  await run(`${init} --sites lead=a.csv west=w.xlsx east --levels arm=none,low,high,top`);
  expect(linesOf('plan/topology.yaml')).toEqual(
    expect.arrayContaining([
      '  arm: [none, low, high, top]',
      '  lead: {blocks: [{file: ../a.csv}]}',
      '  west: {blocks: [{file: w.xlsx}]}',
      '  east: {blocks: [{file: east.csv}]}',
    ]),
  );
});

test('a bundle has the same plan', async () => {
  const models = {
    crude: { ...logistic, formula: 'ill ~ arm', rowsOf: 'full' },
    full: { ...logistic, compare: 'crude', weight: { column: 'copies' } },
  };
  const { run } = folderWith({ models, describe: { variables: ['I(age >= 50)'], by: 'site()' } });
  await run('deploy compose plan.json --out bundle');
  expect(await run('diff plan.json bundle/topology.yaml')).not.toMatch(/model|baseline/);
});

test('a study that is stopped goes on from the model that it had reached, to the same bits', async () => {
  const slow = { formula: 'y ~ arm + x + age', loss: 'huber' };
  const models = Object.fromEntries(
    Array.from({ length: 30 }, (_, k) => [`m${k}`, k % 2 ? cox : slow]),
  );
  const ports = await freePorts(SITES.length);
  const agents = SITES.map((id, k) => [
    id,
    { address: `127.0.0.1:${ports[k]}`, blocks: [{ file: `${id}.csv` }] },
  ]);
  const { cwd } = folderWith({
    models,
    solver: { method: 'masked' },
    agents: Object.fromEntries(agents),
  });
  const topology = join(cwd, 'plan.json');
  const stop = new AbortController();
  const onProgress = ({ model }) => Number(model?.slice(1)) >= 3 && stop.abort();
  const options = {
    topology,
    out: join(cwd, 'out'),
    checkpoints: true,
    signal: stop.signal,
    onProgress,
  };
  await expect(runTopology(options)).rejects.toThrow(/abort/);
  const exits = await Promise.all(
    SITES.map((id) => runCli(['agent', topology, '--id', id, '--json'], { cwd })),
  );
  const calm = await runTopology({ topology });
  for (const { stdout, stderr } of exits) {
    expect(stderr).toContain('continuing from');
    for (const [name, { solution, standardErrors }] of Object.entries(calm.models))
      expect(JSON.parse(stdout).models[name]).toEqual(
        expect.objectContaining({ solution, standardErrors }),
      );
  }
  expect(existsSync(join(cwd, 'out/b/solution.csv'))).toBe(true);
});
