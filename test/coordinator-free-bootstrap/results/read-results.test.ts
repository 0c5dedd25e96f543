import { utimesSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { mergeResults } from '../../../coordinator-free-bootstrap/results/merge.js';
import { readResults } from '../../../coordinator-free-bootstrap/results/read-results.js';
import { tempFolder } from '../../support/temp-folder.js';
import { madeUpResult } from './made-up.js';

function resultOf(id: string, changes = {}) {
  const whole = madeUpResult({ ids: ['a', 'b'], ...changes });
  return { ...whole, agents: whole.agents.filter((agent) => agent.id === id) };
}

const folderOf = (...results) =>
  tempFolder(
    Object.fromEntries(
      results.map((one) => [`${one.agents[0].id}/result.json`, JSON.stringify(one)]),
    ),
  );
const idsIn = async (folder: string) => (await readResults(folder)).map((one) => one.agents[0].id);

test("reads a run's folder or one agent's, and passes over an older topology's agents", async () => {
  const folder = folderOf(resultOf('old', { ids: ['a', 'old'] }), resultOf('a'), resultOf('b'));
  utimesSync(join(folder, 'old/result.json'), 0, 0);
  expect(await idsIn(folder)).toEqual(['a', 'b']);
  expect(await idsIn(join(folder, 'b'))).toEqual(['b']);
  await expect(idsIn(join(folder, 'c'))).rejects.toThrow(/not a folder with results/);
});

test("merging adds up the traffic, and keeps the first agent's copy", () => {
  const a = resultOf('a', { solution: { x: 1, y: 2 } });
  const b = resultOf('b', { solution: { y: 2.5, z: 3 } });
  expect(mergeResults([b, a])).toMatchObject({
    solution: { x: 1, y: 2, z: 3 },
    messages: a.messages + b.messages,
    agents: [{ id: 'a' }, { id: 'b' }],
  });
});

test.each([
  [resultOf('b', { residualNorm: 3 }), /different runs: they differ in residualNorm/],
  [resultOf('b', { topologyDigest: 'other' }), /differ in topologyDigest/],
  [resultOf('a'), /two results of a/],
])('merging refuses results that do not belong together %#', (other, cause) => {
  expect(() => mergeResults([resultOf('a'), other])).toThrow(cause);
});
