import { expect, test } from 'vitest';
import { runCli } from '../../support/cli.js';
import { tempFolder } from '../../support/temp-folder.js';

const TOPOLOGY = `
sharedRows: {people: 2}
links: [[a, b]]
agents:
  a: {blocks: [{file: a.csv, columns: [age], rows: people, key: id, rhs: {column: y}}]}
  b: {blocks: [{file: b.csv, columns: [Age], rows: people, key: id}]}
`;

const check = (b: string) =>
  runCli(['check', 't.yaml'], {
    cwd: tempFolder({ 't.yaml': TOPOLOGY, 'a.csv': 'id,age,y\np,1,2\nq,3,4\n', 'b.csv': b }),
  });

test('reads all the files that are here, and points out names that look alike', async () => {
  const { code, stdout } = await check('id,Age\nq,5\np,6\n');
  expect(code).toBe(0);
  expect(stdout).toContain('different unknowns: "age" and "Age"');
  expect(stdout).toContain("Every agent's files were read without fault");
});

test('finds that two holders have different ids', async () => {
  const { code, stderr } = await check('id,Age\nq,5\nr,6\n');
  expect(code).toBe(2);
  expect(stderr).toMatch(/t\.yaml:6: the key column of b holds other ids than that of a/);
});
