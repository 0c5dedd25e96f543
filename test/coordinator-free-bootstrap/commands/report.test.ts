import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runCli } from '../../support/cli.js';
import { withSlashes } from '../../support/platform.js';
import { tempFolder } from '../../support/temp-folder.js';
import { madeUpResult } from '../results/made-up.js';

const whole = madeUpResult({ ids: ['clinic', 'lab'] });
const resultOf = (site: number) =>
  JSON.stringify({ ...whole, agents: [whole.agents[site]], solution: { [`z${site}`]: site } });

async function report(words: string[], lab = resultOf(1)) {
  const cwd = tempFolder({ 'out/clinic/result.json': resultOf(0), 'out/lab/result.json': lab });
  const read = (file: string) => readFileSync(join(cwd, file), 'utf8');
  const { code, stdout, stderr } = await runCli(['report', ...words], { cwd });
  return { code, stdout: withSlashes(stdout), stderr: withSlashes(stderr), cwd, read };
}

test('writes report.html beside the results of all agents', async () => {
  const { code, stdout, read } = await report(['out']);
  expect({ code, stdout }).toEqual({ code: 0, stdout: 'Wrote out/report.html\n' });
  expect(read('out/report.html')).toMatch(/<th>z0<.*<th>z1</s);
});

test('works from one site’s folder, and writes where it is told', async () => {
  const { stdout, read } = await report(['out/lab', '--out', 'new/lab.html']);
  expect(stdout).toBe('Wrote new/lab.html, from the results of 1 of 2 agents\n');
  expect(read('new/lab.html')).toContain('<th>z1<');
  expect(read('new/lab.html')).not.toMatch(/[>"]z0[<"]/);
});

test('never writes over a file that is not a page', async () => {
  const { code, stderr, read } = await report(['out', '--out', 'out/lab/result.json']);
  expect([code, stderr]).toEqual([2, expect.stringContaining('a file is in the way')]);
  expect(read('out/lab/result.json')).toBe(resultOf(1));
});

test.each([
  ['a folder with no results', 'nowhere', resultOf(1), 'nowhere is not a folder with results'],
  ['a torn result', 'out', resultOf(1).slice(0, 99), 'out/lab/result.json is not a whole result'],
  ['a link to nobody', 'out/lab', resultOf(1).replace('[["clinic"', '[["x"'), 'links names "x"'],
  ['two runs', 'out', resultOf(1).replace('"rounds":2', '"rounds":3'), 'different runs'],
])('refuses %s', async (_, folder, lab, message) => {
  const { code, stderr, cwd } = await report([folder], lab);
  expect([code, stderr]).toEqual([2, expect.stringContaining(message)]);
  expect(existsSync(join(cwd, folder, 'report.html'))).toBe(false);
});
