// What the readers report reaches the user: notes in the result, and a want of memory by its name.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ExitCode, isOutOfMemory } from '../../../agent/base/errors.js';
import { readResult } from '../../../agent/store/read-result.js';
import { describeFailure } from '../../../coordinator-free-bootstrap/failure.js';
import { runCli, startNode } from '../../support/cli.js';
import { tempFolder } from '../../support/temp-folder.js';
import { load, refusal } from './support.js';

test("each agent keeps its own notes, and the merged result has everyone's", async () => {
  const agent = (file) => ({ blocks: [{ file, columns: ['x'], rhs: { column: 'y' } }] });
  const cwd = tempFolder({
    'a.csv': 'x,y\nmg,g\n1,2\n2,5',
    'b.csv': 'x,y\n3,6\n(1 row)',
    't.yaml': JSON.stringify({
      links: [['a', 'b']],
      agents: { a: agent('a.csv'), b: agent('b.csv') },
    }),
  });
  const filesIn = ({ notes }) => notes.map((note) => note.slice(0, 5));
  const { stdout } = await runCli(['run', 't.yaml', '--json', '--out', 'out'], { cwd });
  expect(filesIn(JSON.parse(stdout))).toEqual(['a.csv', 'b.csv']);

  // As PowerShell would copy it.
  const file = join(cwd, 'out', 'b', 'result.json');
  writeFileSync(file, `\ufeff${readFileSync(file, 'utf8')}`, 'utf16le');
  expect(filesIn(await readResult(file))).toEqual(['b.csv']);
});

const TOO_MUCH = 2 ** 52;

test.each([
  () => new ArrayBuffer(TOO_MUCH),
  () => new Float64Array(TOO_MUCH / 8),
  () => 'x'.repeat(2 ** 30),
])('%s is a want of memory, and no bug', async (allocate) => {
  const error = await Promise.resolve()
    .then(allocate as () => unknown)
    .catch((thrown) => thrown);
  expect(describeFailure(error)).toMatchObject({
    exitCode: ExitCode.badInput,
    message: expect.stringContaining('ran out of memory'),
  });
  const row = Object.defineProperty({ length: 1 }, 0, { get: allocate });
  const reading = load({ columns: ['x'], rhs: {} }, {}, { values: { matrix: [row], rhs: [1] } });
  expect(await refusal(reading)).toContain('ran out of memory while reading');
});

test('a full heap is told by its last words, and a bug is still a bug', async () => {
  const fill = 'for (const all = []; ; ) all.push({ n: all.length })';
  const { stderr } = await startNode(['--max-old-space-size=16', '-e', fill], { cwd: tempFolder() })
    .exit;
  expect(isOutOfMemory(stderr)).toBe(true);
  expect(describeFailure(new RangeError('Invalid typed array length: -1')).exitCode).toBe(
    ExitCode.bug,
  );
});
