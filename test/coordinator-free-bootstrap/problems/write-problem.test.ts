import { existsSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadTopology } from '../../../agent/topology/load.js';
import { fiveUniqueProblem } from '../../../coordinator-free-bootstrap/problems/examples/paper.js';
import { writeProblem } from '../../../coordinator-free-bootstrap/problems/write-problem.js';
import { tempFolder } from '../../support/temp-folder.js';

const problem = fiveUniqueProblem();
const read = (...path: string[]) => readFileSync(join(...path), 'utf8');

test('one file in the way stops everything, before anything is written', async () => {
  const folder = tempFolder({ 'a4/own.mtx': 'mine' });
  await expect(writeProblem(problem, folder)).rejects.toThrow(/own\.mtx exists already.*--force/);
  expect(readdirSync(folder)).toEqual(['a4']);
  expect(read(folder, 'a4/own.mtx')).toBe('mine');
});

test('force replaces files of the same names, and no others', async () => {
  const folder = tempFolder({ 'a4/own.mtx': 'old', 'a4/notes': 'mine', 'a9/own.mtx': 'mine' });
  await writeProblem(problem, folder, { force: true });
  expect(read(folder, 'a4/own.mtx')).toMatch(/^%%MatrixMarket/);
  expect([read(folder, 'a4/notes'), read(folder, 'a9/own.mtx')]).toEqual(['mine', 'mine']);
});

test('force replaces a link, and not the file that it points to', async () => {
  const folder = tempFolder({ original: 'mine', 'a1/notes': '' });
  symlinkSync(join(folder, 'original'), join(folder, 'a1/own.mtx'));
  await writeProblem(problem, folder, { force: true });
  expect(read(folder, 'original')).toBe('mine');
});

test('not even force replaces the input', async () => {
  const folder = tempFolder({ 'a2/own.mtx': 'mine' });
  const options = { force: true, sources: [join(folder, 'a2/own.mtx')] };
  await expect(writeProblem(problem, folder, options)).rejects.toThrow(/is the input/);
  expect(existsSync(join(folder, 'a1'))).toBe(false);
});

test('a file in place of the folder is bad input', async () => {
  const file = join(tempFolder({ file: '' }), 'file');
  await expect(writeProblem(problem, file)).rejects.toMatchObject({ exitCode: 2 });
});

test('names and descriptions stay text', async () => {
  const columns = ['__proto__', 'a: [b], #c', '007', '1e3'];
  const [block] = problem.agents[0].blocks;
  const odd = {
    name: '*x: &y',
    description: 'one\nlinks: 5\rversion: 9',
    links: [],
    agents: [{ id: '__proto__', blocks: [{ ...block, columns }] }],
  };
  const topology = await loadTopology(await writeProblem(odd, tempFolder()));
  expect(topology).toMatchObject({
    name: odd.name,
    agents: [{ id: '__proto__', blocks: [{ columns: { runs: columns } }] }],
  });
});
