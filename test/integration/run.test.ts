import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { runCli } from '../support/cli.js';
import { expectRightCopy, folderOf, IDS, mixedProblem, resultOf } from './mixed-problem.js';

const run = (cwd: string, ...flags: string[]) =>
  runCli(['run', 'topology.json', ...flags], { cwd });
const tableIn = (cwd: string) =>
  parse(readFileSync(join(cwd, 'out/solution.csv')), { columns: true });

async function merged(cwd: string, ...flags: string[]) {
  const { code, stdout, stderr } = await run(cwd, '--json', ...flags);
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout);
}

test.each(['direct', 'accelerated', 'admm'])(
  "%s gives every agent ml-matrix's solution",
  async (method) => {
    const problem = mixedProblem();
    const cwd = folderOf(problem);
    const result = await merged(cwd, '--method', method);
    const copies = IDS.map((id) => resultOf(join(cwd, 'out'), id));
    for (const [k, copy] of copies.entries()) {
      expectRightCopy(problem, IDS[k], copy);
      expect([copy.rounds, copy.residualNorm]).toEqual([result.rounds, result.residualNorm]);
    }
    expect(result).toMatchObject({ version: 1, rows: 24, unknowns: 4, settings: { method } });
    expect(result.messages).toBe(copies.reduce((sum, { messages }) => sum + messages, 0));
    const written = tableIn(cwd).map(({ name, value }) => [name, Number(value)]);
    expect(Object.fromEntries(written)).toEqual(result.solution);
  },
);

test('names that a spreadsheet or JavaScript would act on stay text', async () => {
  const problem = mixedProblem({ names: ['=SUM(A1)', '__proto__'] });
  const cwd = folderOf(problem);
  const result = await merged(cwd, '--standard-errors', '__proto__');
  for (const id of IDS) expectRightCopy(problem, id, resultOf(join(cwd, 'out'), id));
  expect(Object.keys(result.solution)).toEqual(['intercept', '=SUM(A1)', '__proto__', 'glucose']);
  expect(Object.keys(result.standardErrors)).toEqual(['__proto__']);
  const names = tableIn(cwd).map(({ name }) => name);
  expect(names).toEqual(['intercept', "'=SUM(A1)", '__proto__', 'glucose']);
});

test('--standard-errors gives the centralised errors, and intervals', async () => {
  const problem = mixedProblem();
  const cwd = folderOf(problem);
  const { code, stdout } = await run(cwd, '--standard-errors');
  expect(code).toBe(0);
  expect(stdout).toMatch(
    /^mixed converged \(direct.*95% interval.*glucose .*\[.*solution\.csv\n$/s,
  );
  const table = tableIn(cwd);
  expect(table).toHaveLength(4);
  for (const { name, value, standardError, lower95, upper95 } of table) {
    expect(Number(standardError)).toBeCloseTo(problem.standardErrors.get(name), 8);
    // Student's t at 20 degrees of freedom.
    expect((upper95 - value) / standardError).toBeCloseTo(2.085963, 5);
    expect((value - lower95) / standardError).toBeCloseTo(2.085963, 5);
  }
});

test.each(['accelerated', 'admm'])('%s starts warm, also from its own --out', async (method) => {
  const cwd = folderOf(mixedProblem());
  const cold = await merged(cwd, '--method', method, '--out', 'first');
  expect(cold.rounds).toBeGreaterThan(5);
  const warm = await merged(cwd, '--method', method, '--warm-start', 'first');
  expect(warm.rounds).toBeLessThanOrEqual(5);

  const changed = mixedProblem({ shift: 0.01 });
  writeFileSync(join(cwd, 'ward/data.csv'), changed.files['ward/data.csv']);
  await merged(cwd, '--method', method, '--warm-start', 'out', '--out', 'out');
  for (const id of IDS) expectRightCopy(changed, id, resultOf(join(cwd, 'out'), id));
});

test('at the round limit it exits with 3, says what to try, and still writes', async () => {
  const cwd = folderOf(mixedProblem());
  const { code, stdout } = await run(cwd, '--method=admm', '--tolerance=0', '--max-rounds=7');
  expect(code).toBe(3);
  expect(stdout).toMatch(/did not converge.* 7 rounds/);
  const { notes } = resultOf(join(cwd, 'out'), 'hub');
  expect(stdout).toContain(notes[0]);
  expect(tableIn(cwd)).toHaveLength(4);
});

test("a failed run keeps an earlier one's solution, and says that it is old", async () => {
  const cwd = folderOf(mixedProblem());
  await merged(cwd);
  const before = tableIn(cwd);
  writeFileSync(join(cwd, 'ward/data.csv'), 'y,dose,age\n1,2,oops\n');
  const { code, stdout, stderr } = await run(cwd, '--json');
  expect([code, stdout]).toEqual([2, '']);
  expect(stderr).toContain('solution.csv is from an earlier run');
  expect(tableIn(cwd)).toEqual(before);
});

test('two runs at once keep apart', async () => {
  const problems = [0, 1].map((shift) => mixedProblem({ shift }));
  const folders = problems.map((problem) => folderOf(problem));
  await Promise.all(folders.map((cwd) => merged(cwd)));
  for (const [k, cwd] of folders.entries()) {
    expectRightCopy(problems[k], 'ward', resultOf(join(cwd, 'out'), 'ward'));
    expect(existsSync(join(cwd, 'out/solution.csv'))).toBe(true);
  }
});
