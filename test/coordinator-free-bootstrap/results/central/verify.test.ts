import { cpSync, readFileSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { makeExample } from '../../../../coordinator-free-bootstrap/problems/examples/catalogue.js';
import { indices } from '../../../../coordinator-free-bootstrap/problems/problem.js';
import { writeProblem } from '../../../../coordinator-free-bootstrap/problems/write-problem.js';
import { runCli } from '../../../support/cli.js';
import { tempFolder } from '../../../support/temp-folder.js';

async function solved(name: string, flags: string[] = []) {
  const cwd = tempFolder();
  await writeProblem(makeExample(name), cwd);
  await runCli(['run', 'topology.yaml', ...flags], { cwd });
  return cwd;
}

function edit(file: string, change: (text: string) => string) {
  writeFileSync(file, change(readFileSync(file, 'utf8')));
}

function editResult(cwd: string, id: string, change: (result) => void) {
  edit(join(cwd, 'out', id, 'result.json'), (text) => {
    const result = JSON.parse(text);
    change(result);
    return JSON.stringify(result);
  });
}

let sites: string;
beforeAll(async () => {
  sites = await solved('sites', ['--standard-errors']);
});

/** Verifies a copy of the solved example, after `spoil` has had its way with it. */
function verifyAfter(spoil: (cwd: string) => void, flags: string[] = []) {
  const cwd = tempFolder();
  cpSync(sites, cwd, { recursive: true, preserveTimestamps: true });
  spoil(cwd);
  return runCli(['verify', 'topology.yaml', ...flags], { cwd });
}

const nudge = (cwd: string) =>
  editResult(cwd, 'west', ({ solution }) => {
    solution.age *= 1.0001;
  });

test('a good run agrees', async () => {
  const { code, stdout } = await verifyAfter(() => {}, ['--json']);
  expect(code).toBe(0);
  const verdict = JSON.parse(stdout);
  expect(verdict).toMatchObject({ version: 1, agrees: true, unique: true, rank: 7 });
  expect(verdict.comparisons.map(({ quantity }) => quantity)).toEqual([
    'solution',
    'residual norm',
    'standard errors',
  ]);
  expect(Object.keys(verdict.agents)).toHaveLength(4);
  expect(Object.keys(verdict.solution)).toHaveLength(7);
});

test('one wrong copy is found and named, though the merged result does not show it', async () => {
  const { code, stdout } = await verifyAfter(nudge);
  expect(code).toBe(1);
  expect(stdout).toMatch(/The copies that differ: west \(\S+\)\./);
  expect((await verifyAfter(nudge, ['--max-difference', '1e-3'])).code).toBe(0);
});

test('an unknown that one holder leaves out is a difference', async () => {
  const { code, stdout } = await verifyAfter((cwd) =>
    editResult(cwd, 'south', ({ solution }) => delete solution.age),
  );
  expect([code, stdout]).toEqual([1, expect.stringContaining('south (Infinity)')]);
});

test('a wrong standard error is a difference', async () => {
  const { code, stdout } = await verifyAfter((cwd) =>
    editResult(cwd, 'north', ({ standardErrors }) => {
      standardErrors.age *= 1.01;
    }),
  );
  expect([code, stdout]).toEqual([1, expect.stringMatching(/standard errors .* DIFFERS/)]);
});

test('results older than the data differ, and the file is named', async () => {
  const { code, stdout } = await verifyAfter((cwd) => {
    const file = join(cwd, 'east/data.csv');
    edit(file, (text) => `${text}50,80,5,5,2,0,150\n`);
    utimesSync(file, new Date(), new Date(Date.now() + 5000));
  });
  expect([code, stdout]).toEqual([
    1,
    expect.stringContaining('Changed since the run: east/data.csv.'),
  ]);
});

test.each([
  [
    'a missing result',
    (cwd) => rmSync(join(cwd, 'out/west'), { recursive: true }),
    /west.result\.json does not exist/,
  ],
  [
    "another agent's result",
    (cwd) => cpSync(join(cwd, 'out/east'), join(cwd, 'out/west'), { recursive: true }),
    /not the result of west/,
  ],
  [
    'results of another problem',
    (cwd) => edit(join(cwd, 'topology.yaml'), (text) => text.replace('name: sites', 'name: other')),
    /comes from "sites", not from topology\.yaml/,
  ],
  [
    'results of an earlier topology',
    (cwd) => edit(join(cwd, 'topology.yaml'), (text) => text.replace(', smoker]', ']')),
    /comes from another version of topology\.yaml/,
  ],
  [
    'a result of another run',
    (cwd) => editResult(cwd, 'west', (result) => result.rounds++),
    /different runs/,
  ],
])('refuses %s', async (_, spoil, message) => {
  const { code, stderr } = await verifyAfter(spoil);
  expect([code, stderr]).toEqual([2, expect.stringMatching(message)]);
});

test.each([
  ['five-deficient', [], 0, /The rank is 3.*fits, Hz, are compared/],
  ['columns', ['--ridge', '500'], 0, /The ridge is the run's, 500/],
  ['five', ['--method', 'admm', '--max-rounds', '5'], 1, /ended as round-limit/],
])('%s, run with %j, gives %i', async (name, flags, expected, message) => {
  const { code, stdout } = await runCli(['verify', 'topology.yaml'], {
    cwd: await solved(name, flags),
  });
  expect([code, stdout]).toEqual([expected, expect.stringMatching(message)]);
});

test('an ill-conditioned problem is allowed what rounding can cause, and no more', async () => {
  const powers = indices(10).map((k) => k + 1);
  const rows = indices(40).map((k) => [...powers.map((p) => (8 + k / 4) ** p), Math.sin(k / 6)]);
  const cwd = tempFolder({ 'fit.csv': [[...powers.map((p) => `x${p}`), 'y'], ...rows].join('\n') });
  await runCli(['split', 'fit.csv', '--target', 'y', '--rows', '2', '--out', '.'], { cwd });
  await runCli(['run', 'topology.yaml'], { cwd });
  const codeAfterScaling = async (factor: number) => {
    editResult(cwd, 'a2', ({ solution }) => {
      solution.x5 *= factor;
    });
    return (await runCli(['verify', 'topology.yaml'], { cwd })).code;
  };
  expect(await codeAfterScaling(1 + 1e-5)).toBe(0);
  expect(await codeAfterScaling(1 + 1e-2)).toBe(1);
});
