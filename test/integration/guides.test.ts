// The commands of the guides to surveys and grids, as they are written there, with real processes.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { trueBus } from '../../coordinator-free-bootstrap/problems/examples/power.js';
import { trueMark } from '../../coordinator-free-bootstrap/problems/examples/survey.js';
import { commandsIn } from '../support/commands.js';

/** Runs the commands that follow "Then:", on the example's files. */
async function follow(page: string, example: string) {
  const commands = commandsIn();
  await commands.run(`example ${example} --out .`);
  const text = readFileSync(new URL(`../../docs/${page}`, import.meta.url), 'utf8');
  const [, script] = /Then:\n\n```sh\n(.*?)\n```/s.exec(text.replace(/\\\n +/g, ''));
  for (const line of script.split('\n')) await commands.run(line.replace('meshlsq ', ''));
  const tableOf = (path: string) => {
    const [names, ...rows] = commands.linesOf(path).map((line) => line.split(','));
    return rows.map((cells) => Object.fromEntries(names.map((name, k) => [name, cells[k]])));
  };
  return { ...commands, tableOf };
}

test('the survey finds every mark within five standard errors', async () => {
  const { run, tableOf, linesOf } = await follow('surveys.md', 'survey');
  const marks = tableOf('adjusted/results/points.csv').filter(({ fixed }) => !fixed);
  expect(marks).toHaveLength(41);
  for (const mark of marks) {
    const place = Number(mark.id.slice(1)) - 1;
    const truth = trueMark([Math.floor(place / 9), place % 9]);
    for (const [k, name] of ['x', 'y', 'z'].entries())
      expect(Math.abs(mark[name] - truth[k])).toBeLessThan(5 * mark[`${name}StandardError`]);
  }
  expect(linesOf('adjusted/results/report.html').join()).toContain('<ellipse');
  await run('verify adjusted/topology.yaml --out adjusted/results');
});

test("the grid's wrong meter is dropped at its own zone, and the state is right", async () => {
  const { run, tableOf } = await follow('grids.md', 'power');
  const rejected = ['north', 'centre', 'south'].map((id) =>
    tableOf(`state/results/${id}/rejected.csv`).map(({ row, equation }) => `${row} ${equation}`),
  );
  expect(rejected).toEqual([[], ['1 p'], []]);
  const buses = tableOf('state/results/points.csv');
  expect(buses).toHaveLength(30);
  for (const { id, vm, va } of buses) {
    expect(Math.abs(vm - trueBus(Number(id)).vm)).toBeLessThan(0.005);
    expect(Math.abs(va - trueBus(Number(id)).va)).toBeLessThan(0.3);
  }
  await run('verify state/topology.yaml --out state/results');
});

test('init chooses nothing that would refuse reject, and verify leaves the same rows out', async () => {
  const { run } = commandsIn();
  await run('example sites --size 40 --out .');
  const files = 'north/data.csv south/data.csv east/data.csv';
  await run(`init ${files} --formula pressure~age+weight --reject 2.5 --out trial`);
  expect(await run('run trial/topology.yaml --out out')).toMatch(/Rejected \d+ rows in all/);
  await run('verify trial/topology.yaml --out out');
});
