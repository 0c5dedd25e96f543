// Runs a walk-through's commands as the manual has them, and holds it to the output that it shows.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runCli } from '../support/cli.js';
import { tempFolder } from '../support/temp-folder.js';

const MANUAL = readFileSync(new URL('../../docs/walk-throughs.md', import.meta.url), 'utf8');

async function outputOf(command: string, cwd: string): Promise<string> {
  const [program, ...words] = command.split(' ');
  if (program === 'head') {
    const lines = readFileSync(join(cwd, words[1]), 'utf8').split('\n');
    return lines.slice(0, -Number(words[0])).join('\n');
  }
  const { code, stdout } = await runCli(words, { cwd });
  expect([command, code]).toEqual([command, 0]);
  return stdout;
}

/** An ellipsis stands for any part of a line. */
const patternOf = (line: string): RegExp =>
  new RegExp(`^${line.replace(/[$()*+.?[\]^{|}\\]/g, '\\$&').replaceAll('…', '.*')}$`, 'm');

test('a field of sensors is located by direct and by Algorithm 1', async () => {
  const [section] = /## A field of sensors.*?\n## /s.exec(MANUAL.replaceAll('\r', ''));
  const steps = [...section.matchAll(/```sh\n(.*?)\n```\s+```\n(.*?)\n```/gs)];
  expect(steps).toHaveLength(2);
  const cwd = tempFolder();
  for (const [, commands, shown] of steps) {
    let output = '';
    for (const command of commands.split('\n')) output += await outputOf(command, cwd);
    for (const line of shown.split('\n')) expect(output).toMatch(patternOf(line));
  }
});
